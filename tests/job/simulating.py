"""Python simulations for the tests. Most run in the test's own process, with a client on a thread."""
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import steer
from lab import PATIENCE, PREFIX, PROGRAMS

HEAT = PREFIX / "share/steer/examples/heat-python/heat.py"
needs_mpi = pytest.mark.skipif(not (PROGRAMS.parents[1] / "examples/heat/heat").exists(),
                               reason="Steer was built without MPI. Install libopenmpi-dev, and build again.")
TOP = '<point node="time" position="iterate"/>'
GRAPH = """<htg>
  <loop id="time"><task id="solve"/><loop id="inner"><task id="sweep"/></loop>
    <switch id="output"><case id="quiet"/><case id="dump"/></switch><breakpoint id="checked"/></loop>
  <task id="finish"/></htg>"""


def describe(data="", writable="", actions=""):
    interactions = [f'<writing data="{name}">{TOP}</writing>' for name in writable.split()]
    interactions += [f'<action id="{name}">{TOP}</action>' for name in actions.split()]
    return f'<simulation id="py"><data>{data}</data>{GRAPH}<interaction>{"".join(interactions)}</interaction>' \
           '</simulation>'


def ask(sim, request, turn=lambda: None):
    """Runs the loop, without ever ending it, until a client has done `request(job)`."""
    def client():
        with steer.connect(timeout=PATIENCE) as job:
            return request(job)

    if not hasattr(sim, "is_in_loop"):
        sim.is_in_loop = True
        sim.begin("time")
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(client)
        while not answer.done():
            sim.iterate("time")
            turn()
            os.sched_yield()
        return answer.result()


def place():
    with steer.connect(timeout=PATIENCE) as job:
        return job.status().place


def program(lab, body, description=describe(), *arguments, **variables):
    lab.write("py.xml", description)
    lab.write("main.py", "import os, signal, sys\nimport numpy as np\nimport steer\n" + body)
    return lab.start(sys.executable, "main.py", *arguments, **variables)
