"""What is said of a job or a model that does not simply run."""
import sys

import pytest

from coupled import Coupled
from lab import finish, wait_until

JOB = """import sys, time, numpy, steer
sim = steer.Simulation('<simulation id="j"><data><field id="u" type="double" dimension="1"/></data>'
                       '<htg><loop id="time"/></htg></simulation>')
u = numpy.zeros(1000)
sim.publish("u", u)
for turn in sim.loop("time", 10 ** 9):
    time.sleep(0.001)
    if sys.argv[1:] == ["fails"]:
        sim.fail("it blew up")
"""


def states(lab):
    return lab.steer("status", "--wait")["state"], lab.steer("top", "--once")["state"], lab.connect().status().state


def test_a_job_that_has_failed_is_not_running(lab):
    lab.start(sys.executable, lab.write("job.py", JOB), "fails", STEER_HOLD="10m")
    wait_until(lambda: states(lab) == ("failed",) * 3)
    assert finish(lab.start("steer", "status"))[0].startswith("j has failed. It has 1 rank")
    assert "has failed" in finish(lab.start("steer", "resume"))[0]


@pytest.mark.parametrize("leaving, ending", [("1 / 0", "(job.py:8), in time[3]\n"), ("break", "(job.py:9)\n")])
def test_an_exception_names_the_turn_that_it_has_ended(lab, leaving, ending):
    code = f"""import steer
with steer.Simulation('<simulation id="j"><htg><loop id="time"><task id="a"/></loop></htg></simulation>') as sim:
    for turn in sim.loop("time"):
        with sim.task("a"):
            pass
        if turn < 3:
            continue
        {leaving}
    1 / 0
"""
    assert f"division by zero {ending}" in finish(lab.start(sys.executable, lab.write("job.py", code)), 1)[1]


def test_a_job_has_failed_though_its_failed_rank_has_gone(lab):
    job = lab.puppets('<simulation id="j"><htg><loop id="time"/></htg></simulation>', 3)
    job[1].do("steer.steer_fail(b'it blew up'), steer.steer_exit()")
    wait_until(lambda: lab.steer("status")["exited"] == 1 and states(lab) == ("failed",) * 3)
    assert finish(lab.start("steer", "status"))[0].startswith("j has failed. It has 3 ranks")


def test_a_job_that_a_lossless_subscription_holds_is_not_running(lab):
    lab.start(sys.executable, lab.write("job.py", JOB))
    with lab.connect(wait=True).frames("u", lossless=True, buffer_bytes=1):
        wait_until(lambda: states(lab) == ("held",) * 3)
        assert "waits for the client of a lossless recording" in finish(lab.start("steer", "status"))[0]
    wait_until(lambda: states(lab) == ("running",) * 3)


def chain(lab):
    model = Coupled(lab)
    loop = '<htg><loop id="time"/></htg>'
    model.add("gate", """
        for turn in sim.loop("time", 10 ** 9):
            if sim.should_stop:
                break
            sim.send("out", turn, 1.)
            time.sleep(0.001)
        """, sections=loop)
    for name in "middle", "last":
        model.add(name, """
            for turn in sim.loop("time", 10 ** 9):
                if (message := sim.receive("in")) is None:
                    break
                sim.send("out", *message)
            """, sections=loop)
    model.join(("gate", "middle"), ("middle", "last"))
    return model


def test_a_component_names_the_paused_one_that_it_waits_for(lab):
    model = chain(lab)
    model.start()
    lab.steer("pause", "--job", "gate", "--wait")
    waits = model.wait_for(gate="paused", middle="waiting", last="waiting")
    assert waits["last"]["waiting"] == "last.in waits for a message from middle.out, and gate is paused"
    wait_until(lambda: lab.steer("status", "--job", "middle").get("waiting") == "a message from gate.out")
    errors = finish(lab.start("steer", "pause", "--job", "middle", "--timeout", 3), 1)[1]
    assert "while the job waits for a message from gate.out" in errors
    lab.steer("resume", "--job", "gate")
    wait_until(lambda: "waiting" not in lab.steer("status", "--job", "middle"))


def test_the_messages_that_a_stopped_component_never_read_are_told(lab):
    model = Coupled(lab)
    model.add("sender", """
        for k in range(3):
            sim.send("out", k, 1.)
        touch("sent")
        wait_for("left")
        sim.send("out", 3, 1.)
        """)
    model.add("receiver", """
        sim.receive("in")
        wait_for("sent")
        touch("read one")
        while not sim.should_stop:
            time.sleep(0.005)
        sim.close()
        touch("left")
        """)
    model.join(("sender", "receiver"))
    run = model.start()
    wait_until((lab.folder / "read one").exists)
    model.change("stop", "receiver")
    assert "receiver.in never read 3 messages from sender.out, since it was told to stop" in finish(run)[1]
