"""`--all`: one command for the members of an ensemble."""
import json
import os
import re
import signal
import subprocess

import numpy as np
import pytest

from lab import PATIENCE, PREFIX, ROOT, finish, wait_until

DESCRIPTION = """<simulation id="run">
  <data>
    <scalar id="gain" type="double" min="0"/><scalar id="member" type="int"/><scalar id="stop" type="bool"/>
    <field id="u" type="double" dimension="1"/>
  </data>
  <htg><loop id="time"><breakpoint id="checked"/></loop></htg>
  <interaction>
    <writing data="gain"><point node="time" position="iterate"/></writing>
    <writing data="stop"><point node="time" position="iterate"/></writing>
    <action id="kick"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>"""

# Under MPI each pair of ranks is a member, and all wait for each other in every turn. Without, the member is argv[1].
PROGRAM = r"""
#include <stdio.h>
#include <stdlib.h>
#include <steer/steer.h>
#include <unistd.h>
#ifdef COUPLED
#include <steer/mpi.h>
#endif

static int member;
static int kick(const char* unlucky, void* user) {
  return *unlucky && atoi(unlucky) == member ? steer_action_error("it is unlucky") : 0;
}

int main(int argc, char** argv) {
  int rank = 0, size = 1;
#ifdef COUPLED
  MPI_Comm own;
  char name[16];
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  member = 9 + rank / 2;
  MPI_Comm_split(MPI_COMM_WORLD, member, rank, &own);
  MPI_Comm_rank(own, &rank);
  MPI_Comm_size(own, &size);
  sprintf(name, "%d", member);
  steer_join_ensemble(name);
  steer_init_mpi("run.xml", own);
#else
  member = atoi(argv[1]);
  steer_init("run.xml", 0, 1);
#endif
  double gain = 1, u = 100 * member + rank;
  _Bool stop = 0;
  steer_publish_scalar("gain", STEER_FLOAT64, &gain);
  steer_publish_scalar("member", STEER_INT32, &member);
  steer_publish_scalar("stop", STEER_BOOL, &stop);
  steer_publish_field("u", STEER_FLOAT64, (int64_t[]){size}, &(steer_block){&u, {rank}, {1}}, 1);
  steer_on_action("kick", kick, NULL);
  while (member < 0) pause();
  steer_task_begin("time");
  for (int stopping = 0; !stopping; usleep(20000)) {
    steer_loop_iterate("time");
    stopping = stop;
#ifdef COUPLED
    MPI_Allreduce(MPI_IN_PLACE, &stopping, 1, MPI_INT, MPI_LAND, MPI_COMM_WORLD);
#endif
    steer_breakpoint("checked");
  }
  steer_task_end("time");
  steer_exit();
#ifdef COUPLED
  MPI_Finalize();
#endif
}
"""
STUCK = -1  # a member that answers, and never comes to a point


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("programs")
    (folder / "member.c").write_text(PROGRAM)
    for name, compiler in [("alone", ["cc"]), ("coupled", ["mpicc", "-DCOUPLED"])]:
        subprocess.run([*compiler, "member.c", "-o", name, f"-I{PREFIX}/include", f"-L{PREFIX}/lib", "-lsteer",
                        f"-Wl,-rpath,{PREFIX}/lib"], cwd=folder, check=True, timeout=PATIENCE)
    return folder


@pytest.fixture
def launch(lab, programs):
    def start(members):
        """Starts a job of each name, and returns once each has published its data."""
        lab.write("run.xml", DESCRIPTION)
        jobs = {name: lab.start(programs / "alone", member, STEER_JOB=name) for name, member in members.items()}
        wait_until(lambda: len(lab.steer("list")) == len(members))
        wait_until(lambda: all(job["date"] or members[job["job"]] == STUCK for job in lab.steer("status", "--all")))
        return jobs

    return start


def by_job(replies, key):
    return {reply["job"]: reply.get(key) for reply in replies}


def test_members_that_wait_for_each_other_in_mpi_are_steered_together(lab, programs):
    lab.write("run.xml", DESCRIPTION)
    mpirun = lab.start("mpirun", "-n", 6, programs / "coupled", STEER_START="paused")
    names = ["run.9", "run.10", "run.11"]
    paused = lab.steer("pause", "--all", "--wait", "--members", 3)
    assert [(reply["job"], reply["place"]) for reply in paused] == [(name, "time:begin") for name in names]
    assert "--all addresses all 3." in lab.refusal("status")
    assert '--all addresses all 3 members of "run".' in lab.refusal("status", "--job", "run")
    for turn in (1, 2):
        assert by_job(lab.steer("step", "--all"), "place") == dict.fromkeys(names, f"time[{turn}]")

    session = re.search(r"^```sh\n(.*?)^```", (ROOT / "docs/recipes/ensembles.md").read_text(), re.M | re.S)[1]
    lab.run("bash", "-e", "-c", session)
    wait_until(lambda: by_job(lab.steer("status", "--all"), "place") == dict.fromkeys(names, "time[20]")
               and set(by_job(lab.steer("status", "--all"), "state").values()) == {"paused"})
    for reply in lab.steer("log", "--all"):
        assert [(entry["write"], entry["place"]) for entry in reply["log"]] == [({"gain": "0.5"}, "time[10]")]
    files = by_job(lab.steer("get", "u", "--all", "-o", "u.npy"), "output")
    assert {name: list(np.load(lab.folder / file)) for name, file in files.items()} == {
        "run.9": [900, 901], "run.10": [1000, 1001], "run.11": [1100, 1101]}
    assert files["run.9"] == "u-run.9.npy"
    assert [reply["data"]["u"]["max"] for reply in lab.steer("reduce", "u", "--all")] == [901, 1001, 1101]

    lab.steer("break", "checked", "down", "--all")
    lab.steer("resume", "--all")
    assert by_job(lab.steer("pause", "--all", "--at", "checked"), "place") == dict.fromkeys(names, "time[20]/checked")
    lab.steer("break", "checked", "up", "--all")
    lab.steer("resume", "--all")
    lab.steer("set", "stop=true", "--all")
    assert finish(mpirun)[1].count("the job is paused at time[20],") == 3


def test_a_name_stands_for_that_job_and_its_members_alone(lab, launch):
    launch({"run": 0, "run-2": 1, "run-10": 2, "run.b": 3, "run-up": 4, "runner": 5})
    members = ["run", "run-2", "run-10", "run.b"]
    assert list(by_job(lab.steer("--all", "status", "--job", "run"), "state")) == members
    assert list(by_job(lab.steer("list", "--all", STEER_JOB="run"), "ranks")) == members
    lab.steer("set", "gain=7", "--all", "--job", "run")
    lines = lab.run("steer", "get", "gain", "--all").splitlines()
    assert sorted(line for line in lines if "gain" in line) == sorted(
        [f"{name}:   gain = 7" for name in members] + ["run-up:   gain = 1", "runner:   gain = 1"])
    assert len(lines) == 12
    assert 'no job of "ru" is live' in lab.refusal("status", "--all", "--job", "ru")
    assert "None was addressed" in lab.refusal("pause", "--all", "--job", "run", "--members", 5)
    assert "gain=" in lab.run("steer", "--complete", "set", "--all", "").split()


def test_a_member_that_fails_hides_no_other(lab, launch):
    launch({"run.1": 1, "run.2": 2, "run.3": 3})
    output, errors = finish(lab.start("steer", "action", "kick", 2, "--all", "--json"), 1)
    first, second, third = json.loads(output)
    assert set(first) == set(third) == {"job", "date", "place"}
    assert set(second) == {"job", "error"} and "it is unlucky" in second["error"]
    assert f"steer: run.2: {second['error']}\n" in errors and errors.endswith("steer: 1 of 3 jobs failed.\n")


def test_a_member_that_hangs_hides_no_other_and_ctrl_c_cancels_everywhere(lab, launch):
    launch({"run.1": STUCK, "run.2": 2, "run.3": STUCK})
    client = lab.start("steer", "set", "gain=2", "--all")
    assert client.read_line().startswith("run.2: written at time[")
    wait_until(lambda: [len(reply["pending"]) for reply in lab.steer("pending", "--all")] == [1, 0, 1])
    os.killpg(client.pid, signal.SIGINT)
    errors = finish(client, 1)[1]
    assert re.findall(r"steer: (run.\d): interrupted.*cancelled", errors) == ["run.1", "run.3"]
    assert [reply["pending"] for reply in lab.steer("pending", "--all")] == [[]] * 3


def test_a_time_out_or_the_clients_death_cancels_everywhere(lab, launch):
    launch({"run.1": STUCK, "run.2": STUCK})

    def pending():
        return [len(reply["pending"]) for reply in lab.steer("pending", "--all")]

    replies = json.loads(lab.run("steer", "action", "kick", "--all", "--json", "--timeout", 0.5, status=1))
    assert ["timed out" in reply["error"] for reply in replies] == [True, True]
    wait_until(lambda: pending() == [0, 0])
    client = lab.start("steer", "action", "kick", "--all")
    wait_until(lambda: pending() == [1, 1])
    client.kill()
    wait_until(lambda: pending() == [0, 0] and len(lab.survivors()) == 2)


def test_a_member_that_ends_meanwhile_is_reported(lab, launch):
    jobs = launch({"run.1": STUCK, "run.2": 2})
    client = lab.start("steer", "get", "member", "--all", "--json")
    wait_until(lambda: lab.decided("--job", "run.1"))
    jobs["run.1"].kill()
    first, second = json.loads(finish(client, 1)[0])
    assert "error" in first and second["data"]["member"]["value"] == 2


def test_each_member_gets_a_safe_file_and_folder_of_its_own(lab, launch):
    members = {"..": 1, "../up": 2, "-a b": 3, "%2Da b": 4, "é" * 99 + "a": 5, "é" * 99 + "b": 6}
    launch(members)
    (lab.folder / "out").mkdir()
    files = by_job(lab.steer("get", "u", "--all", "-o", "out/u.npy"), "output")
    assert {name: np.load(lab.folder / file)[0] / 100 for name, file in files.items()} == members
    assert len(list((lab.folder / "out").glob("u-*.npy"))) == 6
    replies = lab.steer("record", "u", "--all", "-o", "series", "--frames", 2)
    assert [len(list((lab.folder / reply["output"]).glob("*.hdf"))) for reply in replies] == [2] * 6
    assert sorted(lab.folder / reply["output"] for reply in replies) == sorted((lab.folder / "series").iterdir())


def test_more_members_than_start_at_once_are_all_pending_together(lab, launch):
    launch({f"run.{member}": STUCK for member in range(20)})
    client = lab.start("steer", "pause", "--all", "--json")
    wait_until(lambda: [len(reply["pending"]) for reply in lab.steer("pending", "--all")] == [1] * 20)
    waiting = set()
    while len(waiting) < 20:
        waiting.add(re.match(r"steer: (run.\d+): waiting", client.read_error_line())[1])
    client.terminate()
    assert [reply["job"] for reply in json.loads(finish(client, 1)[0])] == [f"run.{member}" for member in range(20)]
    assert len(json.loads(lab.run("bash", "-c", "ulimit -n 32; steer status --all --json"))) == 20


def test_wrong_usage_is_told_once(lab, launch):
    launch({"run.1": 1, "run.2": 2})
    for words in (["top"], ["view", "u"], ["cancel", 1], ["check", "run.xml"]):
        assert f"`steer {words[0]}` does not take --all" in lab.refusal(*words, "--all", status=2)
    assert "does not take --all" in lab.refusal("--all", "view", status=2)
    assert "--all" not in lab.refusal("top") + lab.run("steer", "top", "--help")
    assert "--members counts the jobs of --all" in lab.refusal("status", "--members", 2, status=2)
    assert lab.refusal("get", "u", "--all", "--region", "x", status=2).count("is not a range") == 1
