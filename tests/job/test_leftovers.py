"""Jobs on other hosts that have ended or cannot be reached, and the names that batch systems give."""
import json
import os
import signal
import socket

import pytest

import faulty
import small
from hosts import Hosts, child_of
from lab import PROGRAMS, finish
from network import tcp_sockets


def start_on(lab, hosts, host, **variables):
    return small.running(lab, 1, host_of=lambda rank: hosts.on(host), **variables)


def kill(job):
    os.kill(child_of(job.processes[0]), signal.SIGKILL)
    job.processes[0].wait()


def states(hosts, host="login"):
    return {job["job"]: job["state"] for job in json.loads(hosts.do(host, "steer list --json"))}


@pytest.mark.parametrize("variables, name, batch_job", [
    (dict(PBS_JOBID="12.head"), "small", "12.head"),
    (dict(PBS_JOBID="12[4].head", PBS_ARRAY_INDEX=4), "small.4", "12[4].head"),
    (dict(LSB_JOBID=12, LSB_JOBINDEX=0), "small", "12"),
    (dict(LSB_JOBID=12, LSB_JOBINDEX=4), "small.4", "12[4]"),
    (dict(SGE_ROOT="/", JOB_ID=12, SGE_TASK_ID="undefined"), "small", "12"),
    (dict(SGE_ROOT="/", JOB_ID=12, SGE_TASK_ID=4, STEER_JOB="mine"), "mine", "12.4"),
    (dict(FLUX_JOB_ID="ƒ2", FLUX_ENCLOSING_ID="ƒD2e"), "small", "ƒD2e"),
    (dict(FLUX_URI="local:///run/flux/local"), "small", None)])
def test_a_job_of_any_batch_system_is_reached_from_another_host(lab, variables, name, batch_job):
    hosts = Hosts(lab, "n0", "login")
    start_on(lab, hosts, "n0", **variables)
    job, = json.loads(hosts.do("login", "steer list --json"))
    assert (job["job"], job["batch_job"], job["state"]) == (name, batch_job, "live")


def test_a_batch_job_whose_host_has_no_address_still_starts(lab):
    hosts = Hosts(lab, "n0")
    hosts.do("n0", "hostname nameless")
    job = small.running(lab, 2, host_of=lambda rank: hosts.on("n0"), PBS_JOBID=1)
    assert {address for address, _ in tcp_sockets(child_of(job.processes[0]), "listening")} == {"127.0.0.1"}


def test_a_job_that_cannot_be_reached_is_listed_and_is_never_skipped_or_cleared(lab):
    hosts = Hosts(lab, "n0", "n1", "login")
    start_on(lab, hosts, "n0", STEER_JOB="alone")
    start_on(lab, hosts, "n1", STEER_JOB="walled", STEER_INTERFACE="fast")
    reached = start_on(lab, hosts, "n0", STEER_JOB="reached", STEER_INTERFACE="fast")
    hosts.wall("login", "n1")
    assert states(hosts) == {"alone": "unreachable", "reached": "live", "walled": "unreachable"}
    errors = finish(lab.start(*hosts.on("login"), "steer", "set", "x=2", "--all"), 1)[1]
    assert "listens on that host alone" in errors and "walled: " in errors and "2 of 3 jobs failed" in errors
    assert reached.do("data['x']") == [2]
    assert states(hosts, "n1")["walled"] == states(hosts, "n0")["alone"] == "live"


def test_a_job_that_was_killed_behind_a_wall_or_on_a_loopback_has_ended(lab):
    hosts = Hosts(lab, "n0", "n1", "login")
    kill(start_on(lab, hosts, "n0", STEER_JOB="alone"))
    kill(start_on(lab, hosts, "n1", STEER_JOB="walled", STEER_INTERFACE="fast"))
    hosts.wall("login", "n1")
    assert hosts.do("login", "steer list").count(" ended ") == 3
    assert states(hosts) == states(hosts, "n0") == states(hosts, "n1") == {}
    assert list(lab.steer_dir.iterdir()) == []


def test_a_job_whose_port_another_has_taken_has_ended(lab):
    hosts = Hosts(lab, "n0", "n1", "login")
    settings = dict(STEER_INTERFACE="fast", STEER_PORTS="7100-7101")
    kill(start_on(lab, hosts, "n0", **settings))
    start_on(lab, hosts, "n0", STEER_DIR=lab.folder / "other", **settings)
    assert states(hosts) == {} and not (lab.steer_dir / "small.contact").exists()


def test_a_live_job_that_was_taken_for_ended_is_listed_again_on_its_own_host(lab):
    """As where a firewall refuses connections, and the file system keeps locks on each host."""
    hosts = Hosts(lab, "n0", "login")
    start_on(lab, hosts, "n0", STEER_INTERFACE="fast")
    file = lab.steer_dir / "small.contact"
    file.write_text(json.dumps({**json.loads(file.read_text()), "holds_lock": False, "endpoint": "tcp://n0:9"}))
    assert states(hosts) == {} and not file.exists()
    assert states(hosts, "n0") == {"small": "live"} and list(lab.steer_dir.iterdir()) == [file]


@pytest.mark.parametrize("command, descriptors", [("list", 1024), ("status", 64)])
def test_a_thousand_files_of_ended_jobs_are_cleared_at_once(lab, command, descriptors):
    hosts = Hosts(lab, "n0", "login")
    start_on(lab, hosts, "n0", STEER_INTERFACE="fast")
    contact = json.loads((lab.steer_dir / "small.contact").read_text())
    for number in range(1100):
        copy = dict(contact, job=f"old-{number}", id=f"{number:016x}", endpoint=f"tcp://n0:{1000 + number}")
        (lab.steer_dir / f"old-{number}.contact").write_text(json.dumps(copy))
    output = hosts.do("login", f"ulimit -n {descriptors}; steer {command}")
    assert "small" in output and len(output.splitlines()) <= 3
    assert [path.name for path in lab.steer_dir.iterdir()] == ["small.contact"]


def test_a_job_that_is_stopped_on_this_host_is_suspended(lab):
    job = small.running(lab, 1)
    with faulty.stopped(job.processes[0]):
        assert [(one["host"], one["state"]) for one in lab.steer("list")] == [(socket.gethostname(), "suspended")]


def test_start_up_does_not_wait_for_a_file_system_to_forget_that_a_name_was_missing(lab):
    ranks = lab.drifters(3, LD_PRELOAD=PROGRAMS / "libname_cache.so", STEER_INIT_TIMEOUT=60)
    assert lab.steer("status", "--wait", "--timeout", 50)["ranks"] == 3
    assert (lab.folder / "remembered").exists() and all(rank.poll() is None for rank in ranks)
