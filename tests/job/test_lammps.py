"""steer-lmp, built alone against the installed tree, and judged by plain LAMMPS."""
import re
import resource
from pathlib import Path

import numpy as np
import pytest
import steer

from lab import PREFIX, PROGRAMS, ROOT, Lab, finish, wait_until

SOURCE = PREFIX / "share/steer/examples/lammps"
# Open MPI's search for a network costs more than these runs do.
QUICK = {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader", "OMP_NUM_THREADS": 1}
EXACT = "thermo_modify format float %.17g\n"
FORCES = "neigh_modify every 20 delay 0 check no\nfix motion all nve\nthermo 10\n" + EXACT
CRYSTAL = (SOURCE / "in.melt").read_text().replace("cells index 10", "cells index 4").partition("fix motion")[0]
MELT = CRYSTAL + FORCES


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    builder = Lab(tmp_path_factory.mktemp("lammps"))
    builder.run("cmake", "-S", SOURCE, "-B", ".", f"-DCMAKE_PREFIX_PATH={PREFIX}", "-DCMAKE_BUILD_TYPE=None")
    builder.run("cmake", "--build", ".")
    return builder.folder / "steer-lmp"


@pytest.fixture
def start(lab, program):
    """Starts a script, paused before its first step, with every check of the description on."""
    def start_one(script, ranks=2):
        process = lab.start("mpirun", "-n", ranks, program, "-in", lab.write("in.steered", script), "-log", "none",
                            STEER_START="paused", STEER_STRICT=1, STEER_VERIFY=1, **QUICK)
        job = lab.connect(wait=True)
        assert job.pause().place == "ready:begin"
        return process, job

    return start_one


def plain(lab, script, ranks=2):
    return lab.run("mpirun", "-n", ranks, "lmp", "-in", lab.write("in.plain", script), "-log", "none", **QUICK)


def to_the_end(process, job):
    job.resume()
    output, errors = finish(process)
    assert [line for line in errors.splitlines() if "the job is paused at" not in line] == []
    return output


def go_to(job, turn):
    job.pause(terms=steer.Terms(turn=turn))
    job.resume()
    wait_until(lambda: (status := job.status()).state == "paused" and status.place == f"time[{turn}]")


def untimed(output):
    return [line for line in output.splitlines() if not re.search(r"CPU|time|\||Performance", line)]


def thermo(output):
    """By step: Temp, E_pair, E_mol, TotEng and Press."""
    rows = re.findall(r"^ *(\d+)((?: +-?\d\S*){5,6}) *$", output, re.M)
    return {int(step): [float(word) for word in values.split()] for step, values in rows}


def refusal(call):
    with pytest.raises(steer.Error) as caught:
        call()
    return str(caught.value)


def test_a_watched_melt_prints_what_plain_lammps_does_and_its_snapshots_match_the_dump(lab, start):
    script = MELT + """dump atoms all custom 1 dump.* id type x y z vx vy vz fx fy fz
        dump_modify atoms format float %.17g sort id
        run 45
        """
    process, job = start(script, ranks=3)
    snapshots = [job.get("atoms", "step", "time", "volume", "temperature", "thermo")]
    for step in range(1, 46):
        assert job.step("time:iterate").place == f"time[{step}]"
        snapshots.append(job.get("atoms", "step", "time", "volume", "temperature", "thermo"))
    output = to_the_end(process, job)
    expected = plain(lab, script, ranks=3)
    assert untimed(output) == untimed(expected)

    printed = thermo(expected)
    assert list(printed) == [0, 10, 20, 30, 40, 45]
    for step, state in enumerate(snapshots):
        atoms = state["atoms"]
        table = np.column_stack([atoms[name] for name in ("id", "type", "position", "velocity", "force")])
        assert np.array_equal(table[np.argsort(atoms["id"])], np.loadtxt(lab.folder / f"dump.{step}", skiprows=9))
        assert (state["step"], state["time"], state["volume"]) == pytest.approx((step, step * 0.005, 256 / 0.85))
        assert state["temperature"] == pytest.approx((atoms["velocity"] ** 2).sum() / (3 * 255), rel=1e-12)
        assert state["thermo_step"] == max(line for line in printed if line <= step)
        _, potential, _, total, pressure = printed[state["thermo_step"]]
        assert (state["potential_energy"], state["pressure"]) == (potential, pressure)
        assert (state["total_energy"], state["kinetic_energy"]) == pytest.approx((total, total - potential), rel=1e-12)


def test_a_melt_with_no_thermostat_follows_a_write_as_if_it_had_berendsens(lab, start):
    process, job = start(MELT + "run 800\n")
    go_to(job, 20)
    assert np.isnan(job.get("target_temperature"))
    job.set(target_temperature=4)
    found = thermo(to_the_end(process, job))
    expected = thermo(plain(lab, MELT + "run 20\nfix bath all temp/berendsen 4 4 0.5\nrun 80 post no\n"))
    assert found[10] == expected[10] and found[100] == pytest.approx(expected[100], rel=1e-9)
    assert found[20][0] < 2 and np.mean([found[step][0] for step in range(700, 801, 10)]) == pytest.approx(4, rel=0.05)


def test_each_kind_of_thermostat_follows_a_write(lab, start):
    with_nve = "fix motion all nve\nfix bath all "
    baths = ["fix bath all nvt temp 1 1.5 0.1", "fix bath all npt temp 1 1 0.1 iso 5 5 2",
             with_nve + "langevin 1 1 0.1 7", with_nve + "temp/berendsen 1 1 0.05",
             with_nve + "temp/rescale 5 1 1 0.01 1",
             "variable goal equal 1\n" + with_nve + "langevin v_goal 0 0.1 7",
             "variable goal equal 1\n" + with_nve + "temp/rescale 5 v_goal 0 0.01 1"]
    process, job = start("".join(f"{CRYSTAL}{bath}\nthermo 10\nrun 300\nclear\n" for bath in baths))
    for number in range(len(baths)):
        go_to(job, 300 * number + 5)
        assert job.get("step", "target_temperature") == pytest.approx({"step": 5, "target_temperature": 1}, rel=0.01)
        job.set(target_temperature=2.5)
        job.step()
        assert job.get("target_temperature") == pytest.approx(2.5)
    for bath, run in zip(baths, to_the_end(process, job).split("Setting up")[1:], strict=True):
        late = [thermo(run)[step][0] for step in range(200, 301, 10)]
        assert np.mean(late) == pytest.approx(2.5, rel=0.1), bath


def test_a_target_that_cannot_be_followed_is_refused_and_changes_nothing(lab, start):
    halves = "group odd id 1:256:2\ngroup even id 2:256:2\n"
    cases = [("fix bath all nvt temp 1 1 0.1", 0, "fix bath (nvt) divides by its target"),
             (halves + "fix hot odd nvt temp 2 2 0.1\nfix cold even nvt temp 1 1 0.1", 3,
              "fix hot (nvt) aims at 2 and fix cold (nvt) at 1"),
             ("variable local atom 1+x\nfix motion all nve\nfix bath all langevin v_local 0 0.1 7", 3, "from v_local"),
             (halves + "fix body odd rigid single", 3, "fix body (rigid) sets the velocities"),
             ("fix motion all nve\npair_style none\nvelocity all set 0 0 0", 3, "no velocities to scale")]
    script = "".join(f"{CRYSTAL}{fixes}\n{EXACT}run 2\nclear\n" for fixes, _, _ in cases)
    process, job = start(script)
    for number, (_, target, reason) in enumerate(cases):
        go_to(job, 2 * number + 1)
        before = job.get("target_temperature")
        assert reason in refusal(lambda: job.set(target_temperature=target))
        assert job.get("target_temperature") == pytest.approx(before, nan_ok=True)
    assert untimed(to_the_end(process, job)) == untimed(plain(lab, script))


@pytest.mark.parametrize("box", ["", "change_box all triclinic xy final 1 remap boundary p p s units box\n"],
                         ids=["cube", "tilted slab"])
def test_a_checkpoint_changes_nothing_and_a_run_from_it_matches(lab, start, program, box):
    forces = FORCES.replace("every 20 delay 0 check no", "every 1 delay 0 check yes")
    forces = forces.replace("nve", "nvt temp 2 2 0.5")
    script = CRYSTAL + box + forces + "run 60\n"
    process, job = start(script)
    go_to(job, 25)
    name = 'a "b" $c #d\nshell touch e'
    job.action("checkpoint", name)
    job.action("checkpoint", "at-*")
    job.action("checkpoint")
    assert "No such file or directory" in refusal(lambda: job.action("checkpoint", "nowhere/file"))
    assert "not a regular file" in refusal(lambda: job.action("checkpoint", "."))
    assert "no % or .mpiio" in refusal(lambda: job.action("checkpoint", "part.%"))
    files = {path.name for path in lab.folder.iterdir() if not path.name.startswith(("steer dir", "ompi", "in."))}
    assert files == {name, "at-25", "restart.25"}
    assert (lab.folder / name).read_bytes() == (lab.folder / "at-25").read_bytes()
    whole = to_the_end(process, job)
    assert untimed(whole) == untimed(plain(lab, script))

    process, job = start("read_restart at-25\n" + forces + "run 60 upto\n", ranks=1)
    assert job.step("time:iterate").place == "time[26]"
    columns = 4 if box else 5  # the pressure in a shrink-wrapped box depends on when that was last fitted
    assert thermo(to_the_end(process, job))[60][:columns] == pytest.approx(thermo(whole)[60][:columns], rel=1e-9)


def test_a_checkpoint_that_finds_no_room_leaves_the_job_and_the_last_one_alone(lab, start):
    process, job = start(MELT + "run 10\n")
    job.action("checkpoint", "last")
    before = (lab.folder / "last").read_bytes()
    go_to(job, 5)
    for pid in lab.survivors():
        if Path(f"/proc/{pid}/comm").read_text() == "steer-lmp\n":
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (len(before) // 2,) * 2)
    assert "File too large" in refusal(lambda: job.action("checkpoint", "last"))
    assert (lab.folder / "last").read_bytes() == before and not list(lab.folder.glob(".checkpoint*"))
    assert 10 in thermo(to_the_end(process, job))


AWKWARD = """
    dimension 2
    processors 3 1 1
    lattice hex 0.8
    region space prism 0 18 0 4 -0.5 0.5 1 0 0
    create_box 1 space
    region corner block 1 4 0 4 INF INF
    create_atoms 1 region corner
    mass 1 1
    pair_style lj/cut &
      2.5
    pair_coeff * * 1 1
    minimize 0 0 5 50
    reset_timestep 0
    velocity all create 0.5 11
    run 0
    fix motion all nve
    thermo 1
    thermo_modify format float %.17g
    variable round loop 2
    label again
    run 3
    if "${round} == 2" then "run 2 pre no post no"
    next round
    jump SELF again
    fix bath all temp/rescale 1 1 1 0 1
    fix flat all enforce2d
    run 12 upto every 2 "print 'at $(step)'"
    include in.part
    minimize 0 0 3 30
    reset_timestep 100
    run_style respa 2 2
    thermo_style custom step atoms
    run 2
    write_restart middle
    clear
    read_restart middle
    fix motion all nve
    run 2
    quit
    """


def test_an_awkward_script_is_followed_step_by_step(lab, start):
    lab.write("in.part", "group some id 1:100:2\ndelete_atoms group some\nrun 1\n")
    process, job = start(AWKWARD, ranks=3)
    states = []
    for _ in range(17):
        job.step("time:iterate")
        states.append(job.get("step", "atoms", "temperature", "potential_energy"))
    assert [state["step"] for state in states] == [*range(1, 14), 101, 102, 103, 104]
    assert 0 < len(states[12]["atoms"]["id"]) < len(states[11]["atoms"]["id"])
    assert states[9]["temperature"] == pytest.approx(1)
    assert np.isnan(states[14]["potential_energy"]) and states[16]["potential_energy"] < 0
    output = to_the_end(process, job)
    assert re.search(r"Nlocal: .* 0 min", output) and untimed(output) == untimed(plain(lab, AWKWARD, ranks=3))
    assert lab.steer("list") == []


@pytest.mark.parametrize("mistake, message", [("runn 5", "ERROR: Unknown command: runn"),
                                              ("write_restart nowhere/file", "Cannot open restart file")])
def test_an_error_in_a_script_ends_the_job_as_it_ends_lammps(lab, program, mistake, message):
    name = lab.write("in.wrong", f"{MELT}run 2\n{mistake}\n")
    assert message in lab.run("mpirun", "-n", 2, program, "-in", name, status=1, **QUICK)
    assert message in (lab.folder / "log.lammps").read_text()


def test_the_atoms_are_held_after_an_error(lab, program):
    name = lab.write("in.wrong", MELT + "run 2\ngroup some id 1:100\ndelete_atoms group some\nrunn 5\n")
    process = lab.start("mpirun", "-n", 1, program, "-in", name, STEER_HOLD="1h", **QUICK)
    assert "LAMMPS ended with" in process.read_error_line()
    job = lab.connect()
    count = len(job.get_incoherent(0, "atoms")["atoms"]["id"])
    job.resume()
    assert f"new total = {count}\n" in finish(process, 1)[0]


def test_the_atoms_are_held_after_an_error_that_lammps_throws(lab, program):
    name = lab.write("in.wrong", MELT + "run 2\nrunn 5\n")
    process = lab.start("mpirun", "-n", 2, "-x", f"LD_PRELOAD={PROGRAMS / 'libthrowing_lammps.so'}", program,
                        "-in", name, STEER_HOLD="1h", **QUICK)
    first, second = (process.read_error_line("LAMMPS ended with: ERROR: Unknown command: runn") for _ in range(2))
    assert first != second
    job = lab.connect()
    assert sum(len(job.get_incoherent(rank, "atoms")["atoms"]["id"]) for rank in range(2)) == 256
    lab.start("steer", "resume")  # whose reply MPI_Abort may cut off
    finish(process, 1)


def test_each_partition_is_a_job(lab, program):
    name = lab.write("in.worlds", MELT + "variable heat world 1 2\nvelocity all scale ${heat}\nrun 5\n")
    process = lab.start("mpirun", "-n", 2, program, "-partition", "2x1", "-in", name, STEER_START="paused", **QUICK)
    jobs = [lab.connect(job=f"lammps.{world}", wait=True) for world in range(2)]
    assert [job.get("temperature") for job in jobs] == pytest.approx([1, 2])
    for job in jobs:
        job.resume()
    finish(process)


def test_the_commands_in_the_manual_work(lab, program):
    commands = re.findall(r"^```sh\n(.*?)^```", (ROOT / "docs/recipes/lammps.md").read_text(), re.M | re.S)[0]
    lab.write("in.melt", MELT + "run 100000000\n")
    shell = lab.start("bash", "-e", "-c", commands + "kill $!", **QUICK,
                      PATH=f"{program.parent}:{lab.environment['PATH']}")
    assert "potential_energy = -" in finish(shell)[0]
    assert len(list(lab.folder.glob("melt.*.restart"))) == 1
