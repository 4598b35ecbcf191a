"""Jobs on several hosts, each with several interfaces."""
import json
import os
import signal

import far
import small
from hosts import Hosts, child_of
from lab import DRIFTER, PROGRAMS, finish
from network import Proxy, resident, tcp_sockets


def test_ranks_meet_by_their_hosts_names_and_a_client_reaches_each(lab):
    hosts = Hosts(lab, "n0", "n1", "login")
    job = far.running(lab, 4, host_of=lambda rank: hosts.on(f"n{rank // 2}"))
    assert not far.check_watching(lab, 4, prefix=hosts.on("login"))["relayed"]
    # Half by shared memory.
    assert far.check_watching(lab, 4, prefix=hosts.on("n0"))["bytes"] < 0.6 * far.field(4).nbytes
    lab.run(*hosts.on("login"), "steer", "set", "x=2")
    assert job.do("data['x']") == [2] * 4
    assert hosts.bytes_through("n1", "fast") < 10000


def test_the_interface_and_the_ports_can_be_chosen_and_a_walled_rank_is_relayed(lab):
    hosts = Hosts(lab, "n0", "n1", "login")
    job = far.running(lab, 4, host_of=lambda rank: hosts.on(f"n{rank // 2}"), STEER_INTERFACE="ib9, 10.1.0.0/16",
                      STEER_PORTS="7100-7102")
    listening = [tcp_sockets(child_of(process), "listening") for process in job.processes]
    assert sorted(listening[0] + listening[1]) == [("10.1.0.1", port) for port in (7100, 7101, 7102)]
    assert all(address == "10.1.0.2" and 7100 <= port <= 7102 for address, port in listening[2] + listening[3])
    hosts.wall("login", "n1")
    assert far.check_watching(lab, 4, prefix=hosts.on("login"))["relayed"]
    assert hosts.bytes_through("n1", "slow") < 10000

    def failure(**variables):
        return finish(lab.start(*hosts.on("n0"), PROGRAMS / "drifter", DRIFTER, 1, **variables), 1)[1]

    assert "7100-7102 are all in use. Give STEER_PORTS" in failure(STEER_INTERFACE="fast", STEER_PORTS="7100-7102")
    assert "fast (10.1.0.1)" in failure(STEER_INTERFACE="10.9.0.0/16")


def test_ranks_that_cannot_reach_each_other_say_so_and_run_on(lab):
    hosts = Hosts(lab, "n0", "n1")
    hosts.wall("n1", "n0")
    job = lab.puppets(far.DESCRIPTION, 2, host_of=lambda rank: hosts.on(f"n{rank}"), fails=True, STEER_INIT_TIMEOUT=8)
    assert job.do("walk('+time @time')") == [0, 0]
    assert "rank 1 could not connect to tcp://n0:" in job.errors()[0]


def test_a_job_that_accepts_no_connection_dials_out_through_a_chain(lab):
    hosts = Hosts(lab, "node", "login", "laptop")
    hosts.wall("laptop", "node")
    login = Proxy(lab, "login", "--interface", "fast", shares_folder=True, prefix=hosts.on("login"))
    laptop = Proxy(lab, "laptop", "--link", login.file, prefix=hosts.on("laptop"))
    job = far.running(lab, 2, host_of=lambda rank: hosts.on("node"), STEER_PROXY="login")
    listening = [address for rank in job.processes for address, _ in tcp_sockets(child_of(rank), "listening")]
    assert listening == ["127.0.0.1"] * 2
    laptop.wait_for_jobs()
    assert far.check_watching(lab, 2, prefix=hosts.on("login"))["relayed"]
    assert far.check_watching(lab, 2, prefix=hosts.on("laptop"), STEER_DIR=laptop.folder)["relayed"]


def test_a_job_that_was_killed_on_another_host_gives_up_its_name_and_a_live_one_does_not(lab):
    hosts = Hosts(lab, "n0", "n1")

    def start(host):
        return small.running(lab, 1, host_of=lambda rank: hosts.on(host), STEER_INTERFACE="fast")

    def listed():
        return {job["job"]: job["host"] for job in json.loads(hosts.do("n1", "steer list --json"))}

    first, second = start("n0"), start("n1")
    assert listed() == {"small": "n0", "small-2": "n1"}
    second.errors()
    os.kill(child_of(first.processes[0]), signal.SIGKILL)
    first.processes[0].wait()
    assert listed() == {}
    start("n1")
    assert listed() == {"small": "n1"}


def test_rank_0_has_no_more_connections_or_memory_in_a_larger_job(lab):
    def measure(size):
        ranks = lab.drifters(size, seed=size, STEER_FAN_OUT=3, STEER_START="paused", STEER_JOB=f"of{size}")
        client = lab.connect(job=f"of{size}", wait=True)
        client.step("time:iterate")
        for _ in range(20):
            assert client.status().state == "paused" and client.reduce("grid").finite == 37 * 23
        return len(tcp_sockets(ranks[0].pid, "connected")), resident(ranks[0].pid)

    few, many = measure(4), measure(48)
    assert few[0] == many[0] == 3 + 1 and many[1] < few[1] + 1
