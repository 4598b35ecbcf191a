"""`steer run`: its processes, their failures and their files, deadlocks, and rewiring from outside."""
import json
import os
import signal
from pathlib import Path

import pytest

from coupled import CAUSE, EFFECT, PORTS, Coupled, results_of
from lab import finish, wait_until

LOOP = """<data><scalar id="x" type="double"/></data><htg><loop id="time"/></htg>
<interaction><writing data="x"><point node="time" position="iterate"/></writing></interaction>"""


@pytest.fixture
def model(lab):
    return Coupled(lab)


def command_of(pid):
    try:
        return Path(f"/proc/{pid}/cmdline").read_text()
    except OSError:
        return ""


def proxy_of(lab):
    return wait_until(lambda: [pid for pid in lab.survivors() if "steer-proxy\0" in command_of(pid)])[0]


@pytest.mark.parametrize("code, told", [
    ("print('no water', file=sys.stderr); sys.exit(3)",
     "the component b has exited with status 3. Its last output:\n  no water"),
    ("os.kill(os.getpid(), 11)", "the component b was killed by signal 11")])
def test_a_failure_is_named_and_ends_every_process(lab, model, code, told):
    model.add("a", """
        import signal, subprocess
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        print(subprocess.Popen(["sleep", "1000"], start_new_session=True).pid, file=open("daemon", "w"), flush=True)
        sim.send("out", 0, 0)
        time.sleep(1000)
        """)
    model.add("b", "sim.receive('in'); " + code, prefix="exec ")
    model.join("ab")
    assert told in model.failure()
    assert not Path("/proc", (lab.folder / "daemon").read_text().strip()).exists()
    assert [path.name for path in lab.steer_dir.iterdir() if not path.is_dir()] == []


def test_a_failure_does_not_hide_its_cause(model):
    model.add("a", EFFECT)
    model.add("b", CAUSE, prefix="exec ")
    errors = model.failure()
    assert "the component a has exited with status 4" in errors
    assert "the component b has exited with status 1. Its last output:\n  the cause" in errors


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_launcher_that_is_interrupted_or_killed_leaves_no_process(lab, model, how):
    model.add("a", "time.sleep(1000)", ranks=2)
    model.add("b", "sim.receive('in')")
    model.join("ab")
    run = model.start()
    model.wait_for(a="running", b="waiting")
    run.send_signal(how)
    assert "the run was interrupted" in finish(run, 1 if how == signal.SIGINT else -how)[1]
    wait_until(lambda: lab.survivors() == [])


def test_a_command_that_is_missing_a_bad_model_and_a_time_limit_are_named(lab, model):
    model.add("a", "time.sleep(1000)")
    assert "timed out after 1 s" in model.failure("--timeout", 1)
    assert "STEER_DISABLE" in model.failure(STEER_DISABLE=1)
    model.component("b", "a.xml", "./absent")
    assert "the component b has exited with status 127" in model.failure()
    model.join("ac")
    assert 'm-model.xml:4:25: no component is called "c"' in model.failure()


@pytest.mark.parametrize("way", ["auto", "tcp"])
def test_a_sender_that_never_starts_steer_or_just_exits_constrains_nobody(model, way):
    model.add("a", "sim.send('out', 3, 1); import ctypes; ctypes.CDLL(None).exit(0)", regulating=True)
    model.component("b", "a.xml", "true", regulating=True)
    model.add("c", "sim.advance(1e9); say(list(sim.messages('in')))", constrained=True)
    model.join("ac", "bc")
    assert model.results(STEER_TRANSPORT=way)["c"] == [[[3, [1]]]]


@pytest.mark.parametrize("way", ["auto", "relay"])
def test_a_deadlock_is_named_while_others_run_on(model, way):
    for name in "ab":
        model.add(name, "sim.send('out', 0, 0); sim.receive('in'); sim.receive('in')")
    model.add("busy", "time.sleep(1000)")
    model.join("ab", "ba")
    errors = model.failure(STEER_TRANSPORT=way)
    assert "deadlock" in errors and "busy" not in errors
    assert "a.in waits for a message from b.out" in errors and "b.in waits for a message from a.out" in errors


def test_a_deadlock_of_clocks_is_named(model):
    model.add("a", "sim.receive('in')", regulating=True, lookahead=1)
    model.add("b", "sim.advance(2); sim.send('out', 2, 0)", constrained=True)
    model.join("ab", "ba")
    assert "b.in waits for a.out to pass the time 2, with its clock at 0" in model.failure()


def test_a_model_that_waits_only_for_a_conduit_says_so(model):
    model.add("a", "say(sim.receive('in'))")
    model.add("b", "sim.receive('in')")
    model.join("ab")
    run = model.start()
    run.read_error_line("until `steer model connect` gives a conduit to a.in.")
    model.change("stop")
    assert results_of(run) == {"a": [None]}


def test_a_paused_component_is_steered_and_is_no_deadlock(lab, model):
    model.add("a", """
        x = sim.scalar("x", 0.0)
        for turn in sim.loop("time", lambda: x.value == 0):
            sim.send("out", turn, 0)
            sim.receive("in")
        """, sections=LOOP)
    model.add("b", "for time, values in sim.messages('in'): sim.send('out', time, values)")
    model.join("ab", "ba")
    run = model.start()
    lab.steer("pause", "--job", "a", "--wait")  # which may be before the first turn, where x cannot be written
    place = lab.steer("step", "--job", "a")["place"]
    seen = model.wait_for(a="paused", b="waiting")
    assert (seen["a"]["place"], seen["b"]["waits_for"]) == (place, ["a"])
    assert sorted(job["job"] for job in lab.steer("list")) == ["a", "b"]
    page = lab.run("steer", "top", "--interval", 1)
    assert "b.in waits for a message from a.out" in page and "a.out → b.in" in page and "paused" in page
    assert "It is a model" in lab.refusal("status", "--job", "m")
    assert model.change("policy", "a", "regulating")["dates"]["a"]["place"] == place
    lab.steer("set", "x=1", "--job", "a")
    lab.steer("resume", "--job", "a")
    finish(run)


def test_each_component_has_a_log_and_a_folder_with_its_files(lab, model):
    (lab.folder / "in put").mkdir()
    for index in range(2):
        lab.write(f"in put/{index}.txt", f"water {index}")
    model.add("a", """
        print(open("given").read().upper(), file=open("made", "w"))
        sim.advance(2.5)
        sim.log(f"in {os.path.basename(os.getcwd()) == sim.component.folder.name}\\x1b")
        """, instances=2, stage_in=[("in put/{index}.txt", "given")], stage_out=[("made", "results/{index}")])
    output, errors = finish(model.start("-o", "run é", "--label", "--json"))
    assert json.loads(output)["folder"] == str(lab.folder / "run é")
    assert "a[1]: [a[1] at 2.5] in True\\x1b\n" in errors
    assert sorted(path.read_text() for path in (lab.folder / "run é").glob("*.log")) == [
        f"[a[{i}] at 2.5] in True\\x1b\n" for i in range(2)]
    assert (lab.folder / "results/1").read_text() == "WATER 1\n"
    assert "journal of an earlier run" in model.failure("-o", "run é")
    (lab.folder / "in put/1.txt").unlink()
    assert "Correct its <stage-in>" in model.failure()


COUNTER = """
    count = 0
    while not sim.should_stop:
        count += 1
        sim.send("out", count, count)
        sim.advance(count)
        time.sleep(0.001)
    """


@pytest.mark.parametrize("way", ["auto", "tcp"])
def test_rewiring_is_dated_and_journalled_and_loses_doubles_and_reorders_nothing(lab, model, way):
    model.add("a", COUNTER)
    model.add("b", "say([time for time, _ in sim.messages('in')])")
    model.add("c", "say([time for time, _ in sim.messages('in')])", start="manual", joined=False)
    model.subscribe("c.in", "news")
    run = model.start(STEER_TRANSPORT=way)
    model.wait_for(a="running", b="waiting", c="unstarted")

    def clock_at(*words):
        return model.change(*words)["dates"]["a"]["clock"]

    spans = [(clock_at("connect", "a.out", "b.in"), clock_at("disconnect", "a.out", "b.in")) for _ in range(3)]
    model.change("publish", "a.out", "news", "--note", 'for "c"')
    first = clock_at("join", "c")
    model.change("start", "c")
    model.wait_for(c="waiting")
    last = clock_at("resign", "c")
    for words, told in [("connect a.out b.inn", 'Did you mean "in"?'), ("resign c", "resigned already"),
                        ("start a", "is running already"), ("policy a regulated", 'Did you mean "regulating"?'),
                        ("unsubscribe b.in news", "does not subscribe")]:
        assert told in lab.refusal("model", *words.split())
    assert "write it as `steer model connect OUTPUT INPUT`" in lab.refusal("model", "connect", "a.out", status=2)
    lab.steer("contact", "--job", "m", "--read-only", "-o", "reader")
    assert "read-only" in lab.refusal("model", "stop", "--contact", "reader")
    log = model.change("log", "--contact", "reader")
    assert [entry["what"] for entry in log[5:]] == ["disconnect a.out b.in", "publish a.out news", "join c", "start c",
                                                    "resign c"]
    assert log[6]["note"] == 'for "c"' and log[-1]["dates"]["a"]["clock"] == last
    model.change("stop", "a")
    model.wait_for(a="exited")
    model.change("stop")
    results = results_of(run)

    # A change that falls between a send and its advance has the clock before that message.
    for name, wired in [("b", spans), ("c", [(first, last)])]:
        got, = results[name]
        assert got == sorted(set(got))
        assert {t for begin, end in wired for t in range(int(begin) + 2, int(end) + 1)} <= set(got)
        assert set(got) <= {t for begin, end in wired for t in range(int(begin) + 1, int(end) + 2)}
    assert results["c"][0]


def test_a_stop_loses_no_result_and_a_restart_brings_back_only_its_own_parts(lab, model):
    model.add("a", """
        values = [value for _, (value,) in sim.messages("in")]
        sim.receive("never")
        sim.send("out", 0, values)
        """, PORTS + '<in id="never" type="double" optional="true"/>')
    model.add("b", "got = list(sim.messages('in')); wait_for('end'); say(got)")
    for name, value in [("own", 1), ("shared", 2)]:
        model.source(name, value=value)
    model.mapper("onward", "duplicate")
    model.sink("kept", file="kept.csv")
    model.leave_open(model.sink("spare").port("in"))
    model.join(("own", "a"), ("shared", "a"), ("shared", "b"), ("a", "onward"), ("onward", "kept"))
    run = model.start()
    model.wait_for(a="waiting", own="exited", shared="exited")
    model.change("stop", "a")
    model.wait_for(a="exited", onward="exited", kept="exited")
    model.change("start", "a")
    model.wait_for(a="waiting", own="exited")
    assert "no file" in lab.refusal("model", "connect", "b.out", "spare.in", "--filter", "plugin library=absent.so")
    model.change("stop")
    lab.write("end", "")
    assert results_of(run) == {"b": [[[0, [2]]]]}
    assert [sorted(row.split(",")) for row in (lab.folder / "kept.csv").read_text().split()] == [list("012"),
                                                                                                 list("01")]


def test_a_conduit_that_comes_back_has_its_old_number(lab, model):
    for name, value in zip("ab", (1, 2)):
        model.add(name, f"wait_for('go'); sim.send('out', 0, {value})")
    model.add("c", "wait_for('go'); say([sim.receive('in', conduit).values for conduit in (0, 1)])")
    model.join("ac", "bc")
    run = model.start()
    model.wait_for(a="running", b="running", c="running")
    model.change("resign", "a")
    model.change("join", "a")
    lab.write("go", "")
    assert results_of(run) == {"c": [[[1], [2]]]}


def test_a_component_is_stopped_and_started_again(model):
    model.add("a", "sim.send('out', 0, 1); sim.receive('in')")
    model.add("b", """
        while not sim.should_stop:
            say(message) if (message := sim.try_receive("in")) else time.sleep(0.005)
        """)
    model.join("ab", "ba")
    run = model.start()
    for _ in range(2):
        assert json.loads(run.read_line()) == ["b", [0, [1]]]
        model.change("stop", "a")
        model.wait_for(a="exited")
        model.change("start", "a")
    assert json.loads(run.read_line()) == ["b", [0, [1]]]
    model.change("stop")
    assert results_of(run) == {}


@pytest.mark.parametrize("way", ["auto", "relay"])
def test_a_model_runs_on_without_its_proxy_which_comes_back_with_the_wiring(lab, model, way):
    model.add("a", COUNTER)
    model.add("b", """
        times = []
        for time, _ in sim.messages("in"):
            times.append(time)
            touch(f"seen {len(times) // 100}")
        say(times)
        """)
    run = model.start(STEER_TRANSPORT=way)
    model.wait_for(a="running", b="waiting")
    model.change("connect", "a.out", "b.in")
    for file in lab.folder.glob("*.xml"):
        file.write_text("edited during the run")
    for _ in range(2):
        proxy = proxy_of(lab)
        os.kill(proxy, signal.SIGSTOP)
        seen = len(list(lab.folder.glob("seen*")))
        if way == "auto":
            wait_until(lambda: len(list(lab.folder.glob("seen*"))) > seen)
        os.kill(proxy, signal.SIGKILL)
        assert "started again" in run.read_error_line()
        wait_until(lambda: len(list(lab.folder.glob("seen*"))) > seen)
        model.wait_for(a="running")
    assert model.change("stop", "a")["change"] == 2
    times, = results_of(run)["b"]
    assert times == list(range(int(times[0]), int(times[-1]) + 1)) and len(times) >= 100


def test_a_change_waits_for_a_component_that_is_frozen_and_says_so(lab, model):
    model.add("a", "say(os.getpid()); sim.receive('in')")
    model.add("b", "sim.receive('in')")
    run = model.start()
    pid = json.loads(run.read_line())[1]
    os.kill(pid, signal.SIGSTOP)
    client = lab.start("steer", "model", "stop")
    assert "waiting for a to answer" in client.read_error_line()
    assert "change 1 still waits for a" in lab.refusal("model", "stop", "b")
    model.wait_for(a="silent")
    os.kill(pid, signal.SIGCONT)
    finish(client)
    finish(run)
