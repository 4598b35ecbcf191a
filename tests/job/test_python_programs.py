"""Whole Python programs as simulations: how they start, meet and end."""
import re
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

import steer
from lab import PATIENCE, PREFIX, PROGRAMS, ROOT, finish, wait_until
from simulating import HEAT, describe, needs_mpi, program


def test_the_manuals_program_can_be_steered(lab):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/reference/python-simulations.md").read_text(), re.S)[1]
    simulation = lab.start(sys.executable, "-c", code)
    job = lab.connect(wait=True)
    job.pause("time:iterate")
    job.action("pluck", 7)
    job.set(damping=0.5)
    job.step()
    assert job.get("height").tolist() == [0] * 7 + [0.5] + [0] * 92
    job.set(steps=0)
    job.resume()
    assert finish(simulation) == ("", "")


@needs_mpi
def test_heat_in_python_replays_the_journal_of_heat_in_c(lab):
    assert HEAT.with_name("heat.xml").read_bytes() == (ROOT / "examples/heat/heat.xml").read_bytes()
    journal = lab.folder / "journal.jsonl"
    heat = lab.start("./heat", 30, 37, cwd=PROGRAMS.parents[1] / "examples/heat", STEER_START="paused",
                     STEER_JOURNAL=journal)
    job = lab.connect(wait=True)
    job.pause()
    job.step("time:iterate")
    job.set(diffusivity=0.2, steps=12, temperature=steer.Patch(np.full((9, 3), 500.0), np.s_[14:23, 17:20]))
    job.step()
    job.action("reheat", 250)
    job.resume()
    in_c = finish(heat)[0].split()
    output, errors = finish(lab.start("mpirun", "-n", 4, sys.executable, HEAT, 30, 37, STEER_REPLAY=journal,
                                      STEER_VERIFY=1))
    in_python = output.split()
    assert float(in_python.pop(4)) == pytest.approx(float(in_c.pop(4)), rel=1e-13)
    assert in_python == in_c and in_c[-2] == "12" and "steer:" not in errors


def test_a_job_that_cannot_start_or_is_disabled_changes_no_result(lab):
    body = """with steer.Simulation(sys.argv[1]) as sim:
    x = sim.scalar("x", 0)
    assert sim.publish("u", [1]) and sim.on_action("act", print)
    for turn in sim.loop("time", 3):
        with sim.task("anything"):
            x.value += turn / 4
print(x.value, sim.error)"""
    assert finish(program(lab, body, describe(), "py.xml", STEER_DISABLE=1)) == ("1.5 \n", "")
    output, errors = finish(program(lab, body, describe(), "absent.xml"))
    assert output.startswith("1.5 cannot read") and "runs on" in errors and not lab.steer_dir.exists()


def test_strictness_makes_a_refusal_fatal(lab):
    body = 'steer.Simulation("py.xml").publish("u", [1.0])'
    strict = program(lab, body, describe('<field id="u" type="double" dimension="1"/>'), STEER_STRICT=1)
    assert "main.py:4: cannot publish" in finish(strict, -signal.SIGABRT)[1]


def test_an_uncaught_exception_holds_the_process_for_a_look(lab):
    failing = program(lab, """with steer.Simulation("py.xml") as sim:
    sim.publish("u", np.arange(3.0))
    raise OverflowError("it blew up")""", describe('<field id="u" type="double" dimension="1"/>'), STEER_HOLD="10m")
    assert "OverflowError: it blew up (main.py:6)" in failing.read_error_line()
    job = lab.connect()
    wait_until(lambda: job.status().misfit)
    assert job.get_incoherent(0, "u")["u"].tolist() == [0, 1, 2]
    lab.steer("resume")
    finish(failing, 1)


def test_workers_are_outside_the_job_and_the_exit_ends_it(lab):
    parent = program(lab, """import multiprocessing
def work(pair):
    with pair[0].task("not described"):
        pair[0].close()
        return pair[1].value
if __name__ == "__main__":
    sim = steer.Simulation("py.xml")
    going = sim.scalar("going", True)
    if os.fork() == 0:
        sys.exit(work((sim, going)))
    os.wait()
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(pool.map(work, [(sim, going)]), flush=True)
    for turn in sim.loop("time", going):
        pass""", describe('<scalar id="going" type="bool"/>', "going"))
    assert parent.read_line() == "[True]\n"
    lab.connect().set(going=False)
    assert finish(parent) == ("", "") and lab.steer("list") == []


def test_the_interpreter_may_exit_while_a_daemon_thread_is_paused(lab):
    paused = program(lab, """import threading
sim = steer.Simulation("py.xml")
threading.Thread(target=lambda: list(sim.loop("time")), daemon=True).start()
input()""", STEER_START="paused")
    lab.connect(wait=True).pause()
    assert paused.communicate("\n", PATIENCE) == ("", "") and paused.returncode == 0


def test_processes_meet_without_mpi(lab):
    body = """rank = int(sys.argv[1])
with steer.Simulation("py.xml", rank=rank, size=2) as sim:
    sim.publish("u", np.full(2, rank + 1.0), (4,), (2 * rank,))
    list(sim.loop("time", 1))"""
    lab.write("py.xml", describe('<field id="u" type="double" dimension="1"/>'))
    ranks = [lab.start(sys.executable, "-c", "import sys, steer, numpy as np\n" + body, rank, STEER_LAUNCH="py",
                       STEER_START="paused") for rank in range(2)]
    job = lab.connect(wait=True)
    job.pause()
    assert job.get("u").tolist() == [1, 1, 2, 2]
    job.resume()
    assert [finish(rank) for rank in ranks] == [("", "")] * 2


@needs_mpi
def test_sub_communicators_are_the_members_of_an_ensemble(lab):
    lab.write("py.xml", describe('<field id="u" type="long" dimension="1"/>'))
    world = lab.start("mpirun", "-n", 4, sys.executable, "-c", """import numpy as np, steer
from mpi4py import MPI
rank = MPI.COMM_WORLD.rank
comm = MPI.COMM_WORLD.Split(rank % 2 if rank < 3 else MPI.UNDEFINED)
with steer.Simulation("py.xml", comm, member=rank % 2) as sim:
    if comm:
        sim.publish("u", np.array([10 + rank]), (comm.size,), (comm.rank,))
    list(sim.loop("time", 1))""", STEER_START="paused")
    for name, values in [("py.0", [10, 12]), ("py.1", [11])]:
        job = lab.connect(job=name, wait=True)
        job.pause()
        assert job.get("u").tolist() == values
        job.resume()
    assert "steer:" not in finish(world)[1]


@needs_mpi
def test_a_rank_that_never_comes_delays_the_others_for_a_bounded_time(lab):
    lab.write("py.xml", describe())
    output, errors = finish(lab.start("mpirun", "-n", 2, sys.executable, "-c", """import steer
from mpi4py import MPI
other = MPI.COMM_WORLD.Dup()
if other.rank == 0:
    print(steer.Simulation("py.xml", MPI.COMM_WORLD).error)
other.Barrier()""", STEER_INIT_TIMEOUT=0.2))
    assert "waited 0.2 s" in output and "runs on" in errors


def test_the_library_is_found_beside_the_package_or_by_the_loader_and_only_when_needed(lab):
    package = lab.folder / "a/b/c/steer"
    shutil.copytree(Path(steer.__file__).parent, package, ignore=shutil.ignore_patterns("*.so"))
    lab.write("py.xml", describe())
    maps = "print(*{line.split(None, 5)[5] for line in open('/proc/self/maps') if 'libsteer.so' in line}, end='')"

    def loaded(code='steer.Simulation("py.xml")', **variables):
        return lab.run(sys.executable, "-c", f"import steer; {code}; {maps}", **variables).strip()

    assert loaded("steer.list_jobs()") == ""
    assert loaded(PYTHONPATH=package.parent, LD_LIBRARY_PATH=PREFIX / "lib").startswith(str(PREFIX.resolve()))
    shutil.copy(PREFIX / "lib/libsteer.so.0", package)
    assert loaded(PYTHONPATH=package.parent) == str(package / "libsteer.so.0")
