"""Models whose components are a few lines of Python each."""
import json
import shlex
import sys
import textwrap

import steer
from lab import finish, wait_until

PORTS = '<in id="in" type="double" optional="true"/><out id="out" type="double" optional="true"/>'

PROLOGUE = """import json, os, sys, time
import numpy as np
import steer
if {ranks} > 1:
    from mpi4py.MPI import COMM_WORLD as comm
else:
    comm = None

def say(value):
    os.write(1, (json.dumps([sim.component.id, value], default=lambda array: array.tolist()) + "\\n").encode())

def refusal(call, *arguments):
    try:
        call(*arguments)
    except steer.PortError as failure:
        return failure.kind, str(failure)

def wait_for(name):
    while not os.path.exists(name):
        time.sleep(0.005)

def touch(name):
    open(name, "w").close()

{before}
sim = steer.Simulation({description!r}, comm)
"""

# Two programs. The first closes its ports and is slow to fail, and the second fails for that reason.
CAUSE = "sim.close(); touch('closed'); wait_for('failing'); time.sleep(0.2); sys.exit('the cause')"
EFFECT = "wait_for('closed'); touch('failing'); os._exit(4)"


class Coupled(steer.Model):
    def __init__(self, lab, name="m"):
        super().__init__(name)
        self.lab = lab
        self.name = name

    def add(self, name, code, ports=PORTS, sections="", before="", prefix="", **attributes):
        """The code has `sim`. Each value that it gives to `say` is a result."""
        description = self.lab.write(f"{name}.xml",
                                     f'<simulation id="{name}"><ports>{ports}</ports>{sections}</simulation>')
        prologue = PROLOGUE.format(ranks=attributes.get("ranks", 1), description=description, before=before)
        program = self.lab.folder / self.lab.write(f"{name}.py", prologue + textwrap.dedent(code) + "\n")
        return self.component(name, description, prefix + shlex.join([sys.executable, str(program)]), **attributes)

    def join(self, *pairs):
        for pair in pairs:
            self.connect(pair[0] + ".out", pair[1] + ".in")

    def file(self):
        return self.save(self.lab.folder / f"{self.name}-model.xml").name

    def start(self, *words, prefix=(), **variables):
        return self.lab.start(*prefix, "steer", "run", self.file(), *words, OPENBLAS_NUM_THREADS=1, **variables)

    def results(self, *words, **variables):
        return results_of(self.start(*words, **variables))

    def failure(self, *words, **variables):
        errors = finish(self.start(*words, **variables), 1)[1]
        assert self.lab.survivors() == []
        return errors

    def change(self, *words, **variables):
        return self.lab.steer("model", "--wait", *words, **variables)

    def wait_for(self, **states):
        """The components by id, once these are in these states."""
        def look():
            components = {one["id"]: one for one in self.change("status")["components"]}
            return all(components[name]["state"] == state for name, state in states.items()) and components
        return wait_until(look)


def results_of(run):
    """What each component has said, in order."""
    results = {}
    for line in finish(run)[0].splitlines():
        name, value = json.loads(line)
        results.setdefault(name, []).append(value)
    return results
