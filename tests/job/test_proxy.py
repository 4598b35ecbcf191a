"""The standalone proxy."""
import json
import signal
import socket

import numpy as np
import pytest

import far
import small
from lab import DRIFTER, PROGRAMS, finish, wait_until
from network import Proxy, tcp_sockets, wire


def names(lab, **variables):
    return [job["job"] for job in lab.steer("list", **variables)]


def test_one_proxy_serves_several_jobs_and_each_key_reaches_its_own(lab):
    proxy = Proxy(lab, "login", shares_folder=True)
    jobs = [far.running(lab, STEER_PROXY="login", STEER_JOB=name) for name in "ab"]
    proxy.wait_for_jobs(2)
    proxy.wait_for_log("is here", 2)
    assert [(job["job"], job["proxy"], job["endpoint"]) for job in lab.steer("list")] == [
        (name, "login", proxy.endpoint) for name in "ab"]
    assert len(tcp_sockets(jobs[0].processes[0].pid, "listening")) == 1, "it has a port for clients of its own"
    assert far.check_watching(lab, 2, "--job", "a") is None, "on one host, memory is still shared"
    assert far.check_watching(lab, 2, "--job", "b", STEER_TRANSPORT="relay")["relayed"]
    lab.steer("set", "x=2", "--job", "b")
    a, b = (json.loads((lab.steer_dir / f"{name}.contact").read_text()) for name in "ab")
    lab.write("mixed", json.dumps({**b, "client_secret_key": a["client_secret_key"]}))
    assert "another job" in lab.refusal("set", "x=3", "--contact", "mixed")
    lab.steer("contact", "--job", "b", "--read-only", "-o", "reader")
    assert "read-only" in lab.refusal("set", "x=3", "--contact", "reader")
    assert lab.value("x", "--contact", "reader") == 2
    assert [job.do("data['x']") for job in jobs] == [[1, 1], [2, 2]]
    assert jobs[0].errors() == ["", ""]
    proxy.wait_for_log(f'the job "a" (process {jobs[0].processes[0].pid} on {socket.gethostname()}) has ended')
    assert names(lab) == ["b"]


def test_proxies_chain_and_a_link_shares_frames_among_its_streams(lab):
    login = Proxy(lab, "login")
    node = Proxy(lab, "node", "--link", login.file, shares_folder=True)
    job = far.running(lab, 3, 1000, STEER_PROXY="node", STEER_STREAMS=2)
    between = wire(lab, login.endpoint)
    laptop = Proxy(lab, "laptop", "--link", login.file, "--via", between.place, "--streams", 3)
    laptop.wait_for_jobs()
    at_home = {"STEER_DIR": laptop.folder, "STEER_COMPRESS": "off"}
    assert far.check_watching(lab, 3, rows=1000, **at_home)["relayed"]
    assert len(between.carried) == 4 and sorted(between.carried)[1] > far.field(3, 1000).nbytes / 8
    lab.steer("set", "x=5", **at_home)
    assert job.do("data['x']") == [5] * 3

    # The other way round.
    small.running(lab, 1, STEER_DIR=laptop.folder, STEER_PROXY="laptop")
    node.wait_for_jobs(2)
    assert lab.value("x", "--job", "small") == 1
    assert job.errors() == [""] * 3
    wait_until(lambda: [path.name for path in laptop.folder.glob("*.contact")] == ["small.contact"])


def test_two_proxies_that_dial_each_other_list_a_job_once_and_forget_it(lab):
    one = Proxy(lab, "one", shares_folder=True)
    other = Proxy(lab, "other", "--link", one.file)
    one.kill()
    one.command += ["--link", other.file]
    one.start()
    one.wait_for_log('the link to the proxy "other" is up')  # no command shows the links
    job = small.running(lab, STEER_PROXY="one")
    other.wait_for_jobs()
    lab.steer("set", "x=2", STEER_DIR=other.folder)
    assert job.do("data['x']") == [2, 2]
    assert names(lab) == names(lab, STEER_DIR=other.folder) == ["small"]
    assert job.errors() == ["", ""]
    wait_until(lambda: not list(other.folder.glob("*.contact")))


def test_a_lossless_watcher_behind_a_proxy_has_every_frame_of_a_job_that_exits(lab):
    proxy = Proxy(lab, "login")
    job = far.standing(lab, STEER_PROXY=proxy.file)
    proxy.wait_for_jobs()
    lab.steer("contact", "-o", "contact", STEER_DIR=proxy.folder)
    frames = lab.connect(contact=lab.folder / "contact").frames("u", lossless=True)
    job.tell(f"walk('{far.TURN} ' * 5 + '-time') + steer.steer_exit()")
    assert [(frame.place, np.array_equal(frame["u"], far.field(2))) for frame in frames] == [
        (f"time[{turn}]", True) for turn in range(2, 7)]
    assert job.results() == [0, 0]


def test_a_proxy_is_killed_and_restarted_under_a_job_that_loses_nothing(lab):
    proxy = Proxy(lab, "login", shares_folder=True)
    job = far.standing(lab, rows=10, STEER_PROXY="login")
    proxy.wait_for_jobs()
    frames = lab.connect(transport="relay").frames("u", "x", lossless=True)
    writer = lab.pending("action", "act", "once")
    proxy.kill()
    assert job.do(f"walk('{far.TURN} ' * 5), heard") == [[0, ["once"]]] * 2
    endpoint = proxy.endpoint
    proxy.start()
    assert proxy.endpoint == endpoint
    assert json.loads(finish(writer)[0])["place"] == "time[2]"
    for turn in range(2, 7):
        frame = next(frames)
        assert frame.place == f"time[{turn}]" and np.array_equal(frame["u"], far.field(2, 10))
    frames.close()
    assert job.do("walk('@time'), heard") == [[0, ["once"]]] * 2


def test_a_job_starts_and_runs_while_its_proxy_is_down_and_attaches_later(lab):
    proxy = Proxy(lab, "login", shares_folder=True)
    proxy.process.terminate()
    finish(proxy.process)
    job = small.running(lab, STEER_PROXY="login")
    assert 'through the proxy "login"' in lab.refusal("status")
    proxy.start()
    lab.steer("set", "x=2")
    assert job.do("data['x']") == [2, 2]
    proxy.process.send_signal(signal.SIGSTOP)
    assert job.errors() == ["", ""]


@pytest.mark.parametrize("step", ["asked", "decided", "fired on one rank"])
@pytest.mark.parametrize("victim", ["client", "proxy", "rank"])
def test_a_death_at_any_step_of_a_write_leaves_it_whole_or_undone(lab, victim, step):
    proxy = Proxy(lab, "login", shares_folder=True)
    job = small.standing(lab, 3, STEER_PROXY="login", STEER_JOURNAL="journal")
    proxy.wait_for_jobs()
    if step == "asked":
        job.processes[2].send_signal(signal.SIGSTOP)
        client = lab.start("steer", "set", "x=2")
        assert "waiting for" in client.read_error_line()  # `steer pending` would wait for the stopped rank
    else:
        client = lab.pending("set", "x=2")
    if step == "fired on one rank":
        assert job[0].do("walk('@time'), data['x']") == [[0, 2]]
    {"client": client, "proxy": proxy.process, "rank": job.processes[2]}[victim].kill()
    job.processes[2].send_signal(signal.SIGCONT)
    if victim == "rank":
        assert "rank 2" in finish(client, 1)[1].splitlines()[-1]
        job = job[:2]
    values = set(job.do("walk('@time @time') or data['x']"))
    # Until the stopped rank has answered, either outcome is right, unless it never does.
    assert values in ([{2}] if step != "asked" else [{1}] if victim == "rank" else [{1}, {2}])
    assert values == {1} or '"decided"' in (lab.folder / "journal").read_text()


def test_mistakes_are_named(lab):
    def refusal(*words, status):
        return finish(lab.start("steer-proxy", *words), status)[1]

    def failure_to_start(**variables):
        job = lab.start(PROGRAMS / "drifter", DRIFTER, 1, **variables)
        return finish(job, 1)[1]

    assert "Start steer-proxy" in failure_to_start(STEER_PROXY="login")
    proxy = Proxy(lab, "login", shares_folder=True)
    assert 'Did you mean "login"?' in failure_to_start(STEER_PROXY="logn")
    assert "lacks the keys" in failure_to_start(STEER_PROXY=proxy.endpoint)
    card = json.loads(proxy.file.read_text())
    for change, cause in [({"host": "other"}, "Start it with --interface"), ({"protocol": 99}, "Upgrade this one"),
                          ({"link_secret_key": 1}, '"link_secret_key" is not text')]:
        assert cause in failure_to_start(STEER_PROXY=lab.write("x.proxy", json.dumps({**card, **change})))
    assert "is running, as process" in refusal("--name", "login", status=1)
    assert "in use" in refusal("--ports", proxy.endpoint.rpartition(":")[2], status=1)
    other_key = lab.write("x.proxy", json.dumps({**card, "link_secret_key": card["server_public_key"]}))
    assert "does not know this key" in refusal("--link", other_key, status=1)
    Proxy(lab, "lost", "--link", proxy.file, "--via", Proxy(lab, "other").endpoint).wait_for_log("does not answer")
    assert "contact file of a job" in refusal("--link", lab.write("job", '{"steer_contact": 1}'), status=1)
    for words, cause in [("--prots 1", 'Did you mean "--ports"?'), ("--ports 9-1", "range of ports"),
                         ("--streams 0", "from 1 to 16"), ("--via a:1", "--via is for --link"),
                         ("--interface 10.0.0.0/99", "not a network"), ("--name a/b", "plain word"),
                         ("--link", "needs a value"), ("login", "not an option")]:
        assert cause in refusal(*words.split(), status=2)
