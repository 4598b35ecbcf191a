"""The actions and hooks of a Python simulation, and the signals that meet them."""
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import steer
from lab import PATIENCE, finish
from simulating import ask, describe, place, program


def test_an_exception_fails_its_action_and_nothing_else(simulate, capfd):
    sim = simulate(describe('<scalar id="x" type="long"/>', actions="act"))
    x = sim.scalar("x", 0)

    def generator():
        yield

    for function, argument, words in [(lambda text: int(text), "é", r"ValueError: .*'é' \(test_python_actions.py:"),
                                      (lambda: sys.exit("enough"), "", "SystemExit: enough"),
                                      (lambda one, two: None, "", "TypeError"), (generator, "", "generator")]:
        sim.on_action("act", function)
        with pytest.raises(steer.Error, match=words) as failure:
            ask(sim, lambda job: job.action("act", argument))
        assert failure.value.kind == "failed"

    @sim.action("act")
    def add(amount="10"):
        x.value += int(amount)
        if x.value > 10:
            sim.on_action("act", None)

    assert ask(sim, lambda job: (job.action("act"), job.action("act", 3), job.get("x"))[2]) == 13
    with pytest.raises(steer.Error, match="no callback"):
        ask(sim, lambda job: job.action("act"))
    assert capfd.readouterr().err == "" and sim.error == ""


def test_a_read_hook_computes_its_datum_only_on_demand(simulate):
    sim = simulate(describe('<field id="u" type="double" dimension="1"/>'))
    calls = []
    sim.on_read("u", lambda name: (calls.append(name), sim.publish(name, np.full(2, 3.0))))
    assert ask(sim, lambda job: job.get("u")).tolist() == [3, 3] and calls == ["u"]


@pytest.mark.parametrize("number, exception", [(signal.SIGINT, KeyboardInterrupt), (signal.SIGTERM, SystemExit)])
def test_a_signal_in_an_action_fails_it_and_reaches_the_program(simulate, number, exception):
    sim = simulate(describe(actions="act"))
    sim.on_action("act", lambda: signal.raise_signal(number))
    before = signal.signal(number, signal.default_int_handler if number == signal.SIGINT else lambda *_: sys.exit())
    try:
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(lambda: steer.connect(timeout=PATIENCE).action("act"))
            with pytest.raises(exception):
                for _ in sim.loop("time", lambda: not answer.done()):
                    os.sched_yield()
            assert exception.__name__ in str(answer.exception()) and place() == "time:end"
    finally:
        signal.signal(number, before)


INTERRUPTED = """signal.signal(signal.SIGINT, signal.default_int_handler)
with steer.Simulation("py.xml") as sim:
    sim.on_action("act", lambda: print("acted"))
    print("started")
    try:
        list(sim.loop("time"))
    except KeyboardInterrupt:
        print("interrupted")"""


@pytest.mark.parametrize("then", ["resume", "interrupt"])
def test_ctrl_c_in_a_pause_waits_for_its_end_and_a_second_kills(lab, then):
    paused = program(lab, INTERRUPTED, describe(actions="act"))
    job = lab.connect(wait=True)
    job.pause("time:iterate")
    paused.send_signal(signal.SIGINT)
    assert "Press it again" in paused.read_error_line()
    if then == "interrupt":
        paused.send_signal(signal.SIGINT)
        assert finish(paused, -signal.SIGINT) == ("started\n", "")
    else:
        with pytest.raises(steer.Error, match="KeyboardInterrupt"):
            job.action("act")
        job.resume()
        assert finish(paused) == ("started\ninterrupted\n", "")
