"""Real programs under SMPI, with the stand-in for libsteer, and the command that a plan recommends."""
import os
import re
import shlex
import shutil

import pytest
from pytest import approx

from hosts import Hosts
from lab import HERE, PREFIX, PROGRAMS, ROOT
from planning import EXAMPLES, file_platform, makespan, one, other_simulation, predict, write_plan

FOUND = {"PKG_CONFIG_PATH": PREFIX / "lib/pkgconfig"}
SMALL = dict(nodes=2, cores=4)  # 6 ranks and 2 actors


def build(lab, source, compiler="smpicc"):
    options = {"smpicxx": ["-std=c++17"], "smpif90": ["-Wl,--warn-unresolved-symbols"]}.get(compiler, [])
    lab.run(compiler, *options, source, "-o", "program",
            *lab.run("pkg-config", "--cflags", "--libs", "steer", **FOUND).split(), "-lm")


def sleeper(lab, words, loop="", task="", **attributes):
    """A plan's changes for programs/sleeper.c, whose time is simulated, and so exact."""
    if not (lab.folder / "program").exists():
        build(lab, HERE / "programs/sleeper.c")
    lab.write("sleeper.xml", f"""<simulation id="s"><data><field id="u" type="float" dimension="1" components="3"/>
        <field id="v" type="double" dimension="2"/></data>
        <htg><loop id="time" {loop}><task id="work" {task}/></loop></htg></simulation>""")
    # At this speed, what it really computes takes no time.
    attributes = {"program": f"program {words}", "steps": None, "speed": "1f", **attributes}
    return dict(platform=SMALL, simulation=other_simulation(**attributes))


def passes(lab):
    count = len((lab.folder / "passes").read_text())
    (lab.folder / "passes").unlink()
    return count


def test_the_stand_in_has_all_of_libsteer_s_calls(lab):
    real, stand_in = ({line.split()[-1] for line in lab.run("nm", "-D", "--defined-only", PREFIX / path).splitlines()}
                      for path in ("lib/libsteer.so.0", "lib/steer/smpi/libsteer.so.0"))
    assert stand_in - {"steer_stand_in_attach"} == real


def test_a_program_s_steps_and_data_give_the_closed_form(lab):
    rows = predict(lab, **sleeper(lab, "100 even", data="u"), analysis=dict(cost="1e4 1e5"))
    assert [(row["makespan"], row["frame_bytes"]) for row in rows] == [
        approx((makespan(0.1, analysis), 6000 * 12), rel=1e-3) for analysis in (0.03, 0.3)]
    row = one(lab, **sleeper(lab, "1000000 even", steps=25), analysis=dict(cost=1e4), placement=dict(division="time"))
    cells = 8000 + 37 * 23
    assert (row["makespan"], row["analyses"]) == (approx(0.25 + 2 * cells * 1e4 / 8e9, rel=0.01), 2)
    assert row["frame_bytes"] == 8000 * 12 + 37 * 23 * 8


@pytest.mark.parametrize("sampling, seconds, timed", [("none", 6, 100), ("local", 6, 11), ("global", 3.5, 5)])
def test_a_task_is_timed_until_it_is_stable_and_then_skipped(lab, sampling, seconds, timed):
    row = one(lab, **sleeper(lab, "100 uneven", task='sample="true"', sampling=sampling, samples=24),
              analysis=dict(cost=0))
    assert passes(lab) == timed
    assert row["makespan"] == approx((timed * 6 + (100 - timed) * seconds) / 100, rel=0.01)


def test_a_loop_is_sampled_with_no_help_from_the_program(lab):
    row = one(lab, **sleeper(lab, "1000 even", loop='sample="true"', steps=1000), analysis=dict(cost=0))
    assert (row["makespan"], row["analyses"]) == (approx(10, rel=1e-3), 100)
    assert passes(lab) in (11, 12)  # one rank may have begun the next turn before the last has timed its own


def test_nothing_is_sampled_unless_the_description_allows_it(lab):
    one(lab, **sleeper(lab, "30 even", steps=30, sampling="global", samples=1))
    assert passes(lab) == 30


def test_ranks_share_their_large_allocations(lab):
    assert "status 4" in lab.refusal("plan", write_plan(lab, **sleeper(lab, "1 shared")))
    assert one(lab, **sleeper(lab, "10 shared", share="1MiB"))["analyses"] == 1


@pytest.mark.parametrize("words, attributes, said", [
    ("5 crash", {}, "has crashed"), ("5 hang", {}, "wait for each other"),
    ("5 abort", {}, "MPI_Abort or exit. Its last line is: out of luck"),
    ("5 even", {"steps": 9}, "ended after 5 steps"),
    ("5 fail", {}, "the program has failed: no convergence"), ("5 even", {"loop": "tmie"}, 'Did you mean "time"'),
    ("5 even", {"folder": ".."}, "Give the `folder`"), ("", {"program": "/bin/true"}, "not built for SMPI")])
def test_a_program_that_goes_wrong_gets_a_clear_error(lab, words, attributes, said):
    changes = sleeper(lab, words)
    changes["simulation"].update(attributes)
    errors = lab.refusal("plan", write_plan(lab, **changes))
    assert errors.startswith('steer: plan.xml:3: in the run for "space, on-node, ratio 3, every 10", ')
    assert said in errors and errors.count("\n") == 1 and "Backtrace" not in errors


@pytest.mark.parametrize("folder, source, compiler", [
    ("heat", "heat.c", "smpicc"), ("heat-cpp", "heat.cpp", "smpicxx")])
def test_the_heat_examples_run_unmodified(lab, folder, source, compiler):
    shutil.copytree(EXAMPLES / folder, lab.folder, dirs_exist_ok=True)
    build(lab, source, compiler)
    row = one(lab, platform=SMALL, simulation=other_simulation(program="program 20 64", steps=None))
    assert (row["analyses"], row["frame_bytes"]) == (2, 64 * 64 * 8)


def test_a_fortran_program_is_sampled_too(lab):
    build(lab, lab.write("rod.f90", """program rod
  use mpi
  use steer
  real(8), target :: u(500)
  integer :: step, rank, error
  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call steer_init_mpi("sleeper.xml", MPI_COMM_WORLD)
  call steer_publish_field("v", u, [3000], [500 * rank + 1])
  do step = 1, 20
    call steer_loop_iterate("time")
    if (steer_task_is_skipped("work") .and. rank == 0) call execute_command_line("printf . >>passes")
    call steer_task_end("work")
    call MPI_Barrier(MPI_COMM_WORLD, error)
  end do
  call steer_exit()
  call MPI_Finalize(error)
end program
"""), "smpif90")
    changes = sleeper(lab, "", task='sample="true"', samples=2)
    lab.write("sleeper.xml", (lab.folder / "sleeper.xml").read_text().replace('dimension="2"', 'dimension="1"'))
    row = one(lab, **changes)
    assert (row["analyses"], row["frame_bytes"], passes(lab)) == (2, 3000 * 8, 17)


def test_the_manual_s_program_is_planned_and_really_keeps_its_energy(lab):
    shutil.copytree(EXAMPLES / "plans", lab.folder, dirs_exist_ok=True)
    commands = re.search(r"```sh\n(smpicc.*?)```", (ROOT / "docs/planning/inputs.md").read_text(), re.S)[1]
    assert "Use placement" in lab.run("bash", "-e", "-c", commands, **FOUND)
    output = lab.run("mpirun", "-n", 3, PROGRAMS.parents[1] / "examples/plans/atoms", 200, 64)
    first, last = map(float, re.findall(r"-[\d.]+", output))
    assert last == approx(first, rel=1e-3) and last != first


@pytest.mark.skipif(not {0, 1} <= os.sched_getaffinity(0),
                    reason="The tests may not use cores 0 and 1. Run them where they may, with no taskset.")
def test_the_recommended_command_gives_each_part_its_cores(lab):
    said = "awk '/Cpus_allowed_list/ {print \"%s\", $2}' /proc/self/status"
    row = one(lab, platform=dict(nodes=1, cores=2), simulation=dict(command=said % "simulation"),
              analysis=dict(command=said % "analysis{every}"), placement=dict(ratio=1))
    assert sorted(lab.run("bash", "-c", row["command"]).splitlines()) == ["analysis10 1", "simulation 0"]


def test_an_allocation_of_two_nodes_is_calibrated_and_its_second_is_given_to_the_analysis(lab):
    hosts = Hosts(lab, "ada", "bob")
    # mpirun has ada's network and name, and this machine's process numbers, by which it finds bob.
    ada, bob = (["nsenter", "-t", str(hosts.holders[name]), "--net", "--uts"] for name in hosts.names)
    lab.write("enter", f'#!/bin/sh\nshift\nexec {shlex.join(bob)} sh -c "$*"\n')
    (lab.folder / "enter").chmod(0o755)
    lab.write("allocation", "ada slots=1\nbob slots=1\n")
    lab.environment.update(OMPI_MCA_plm_rsh_agent=lab.folder / "enter", OMPI_MCA_orte_default_hostfile="allocation",
                           OMPI_MCA_btl_tcp_if_include="fast", OMPI_MCA_rtc="^hwloc")
    printed = lab.run(*ada, "mpirun", "-n", 2, "steer", "plan", "--calibrate", "-o", "two.xml")
    assert re.match(r'<platform nodes="2" cores="1" speed="\S+" bandwidth="\S+" latency=', printed)
    assert hosts.bytes_through("bob", "fast") > 14 * 2**24
    row = one(lab, platform=file_platform("two.xml"), simulation=dict(command="sh -c 'echo simulation $(hostname)'"),
              analysis=dict(command="sh -c 'echo analysis $(hostname)'"), placement=dict(ratio=1, proximity="off-node"))
    assert sorted(lab.run(*ada, "sh", "-c", row["command"]).splitlines()) == ["analysis bob", "simulation ada"]
