"""The flow, particle and mesh examples, each built alone against the installed tree: their physics and steering."""
import functools
import itertools
import os
from xml.etree import ElementTree

import numpy as np
import pytest
import steer

from lab import PREFIX, Lab, finish

EFFORT = int(os.environ.get("STEER_TEST_EFFORT", "1"))
SOURCES = PREFIX / "share/steer/examples"
SMALL = {"flow": 16, "particles": 3, "mesh": 10}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    @functools.cache
    def folder_of(name):
        builder = Lab(tmp_path_factory.mktemp(name))
        builder.run("cmake", "-S", SOURCES / name, "-B", ".", f"-DCMAKE_PREFIX_PATH={PREFIX}")
        builder.run("cmake", "--build", ".")
        return builder.folder

    return folder_of


@pytest.fixture
def start(lab, built):
    """Starts an example, paused at the top of its first turn. Each must end cleanly when its steps are set to 0."""
    started = []

    def start_one(name, ranks=1, size=None):
        unique = f"{name}-{len(started)}"
        process = lab.start("mpirun", "-n", ranks, f"./{name}", 10**9, size or SMALL[name], cwd=built(name),
                            STEER_START="paused", STEER_JOB=unique)
        job = lab.connect(job=unique, wait=True)
        job.pause()
        assert job.step("time:iterate").place == "time[1]"
        started.append((name, process, job))
        return job

    yield start_one
    for name, process, job in started:
        job.set(steps=0)
        job.resume()
        output, errors = finish(process)
        assert output.startswith(f"{name}: the energy is") and "steer:" not in errors


def advance(job, turns):
    """Turn by turn, so that a busy machine gets the same result."""
    for _ in range(turns):
        job.step()
    return job.get("state")


def sliders(name):
    scalars = ElementTree.parse(SOURCES / name / f"{name}.xml").iter("scalar")
    return {scalar.get("id"): (scalar.get("min"), scalar.get("max")) for scalar in scalars if scalar.get("max")}


def centres(job):
    field = job.snapshot("pressure").field("pressure")
    return np.meshgrid(*(field.positions(axis) for axis in range(3)), indexing="ij")


def by_number(atoms):
    return {name: column[np.argsort(atoms["number"])] for name, column in atoms.items()}


def by_cell(water):
    """The position and the height at each corner of each cell, which do not depend on how points are numbered."""
    return np.c_[water["position"], water["height"]][water["connectivity"]]


def test_flow_starts_as_the_taylor_green_vortex_where_its_grid_says(start):
    job = start("flow", 3, 32)
    x, y, z = centres(job)
    sin, cos = np.sin, np.cos
    state = job.get("state")
    assert x[0, 0, 0] == pytest.approx(-np.pi + np.pi / 32)
    assert np.allclose(state["velocity"], np.stack([sin(x) * cos(y) * cos(z), -cos(x) * sin(y) * cos(z), 0 * x], -1),
                       atol=1e-6)
    curl = np.linalg.norm([cos(x) * sin(y) * sin(z), sin(x) * cos(y) * sin(z), 2 * sin(x) * sin(y) * cos(z)], axis=0)
    assert np.allclose(state["vorticity"], curl, rtol=0.01)
    assert (state["energy"], state["enstrophy"]) == (pytest.approx(1 / 8), pytest.approx(3 / 8, rel=0.02))


def test_a_beltrami_flow_that_is_written_decays_at_the_written_viscosity(start):
    job = start("flow", 2, 32)
    x, y, z = centres(job)
    beltrami = 0.02 * np.stack([np.sin(z) + np.cos(y), np.sin(x) + np.cos(z), np.sin(y) + np.cos(x)], -1)
    job.set(viscosity=0.02)
    job.action("knot")  # which leaves no pressure
    job.set(velocity=beltrami.astype("float32"))
    assert np.allclose(job.get("vorticity"), np.linalg.norm(beltrami, axis=-1), atol=5e-4)
    before, after = job.get("energy"), advance(job, 400)
    assert np.log(before / after["energy"]) / (2 * after["t"]) == pytest.approx(0.02, rel=0.03)
    assert np.array_equal(centres(job), [x, y, z])


def test_flow_keeps_its_mass_and_momentum_and_gains_energy_only_when_stirred(start):
    job = start("flow")
    job.set(viscosity=0.02)
    job.action("knot")
    before, after = job.get("state"), advance(job, 300)
    assert after["energy"] < 0.8 * before["energy"] and abs(after["pressure"].mean()) < 1e-4
    assert np.allclose(*(state["velocity"].mean((0, 1, 2), "float64") for state in (before, after)), atol=1e-5)
    job.set(stirring=0.3)
    assert advance(job, 200)["energy"] > 1.5 * after["energy"]
    job.action("taylor-green")
    assert job.get("energy") == pytest.approx(1 / 8)


def test_atoms_migrate_and_keep_their_number_and_energy(start):
    job = start("particles", 3)
    before, after = job.get("state"), advance(job, 1000)
    count = len(before["atoms"]["number"])
    assert sorted(after["atoms"]["number"]) == list(range(count))
    slabs = [np.digitize(by_number(state["atoms"])["position"][:, 0], [-3, 3]) for state in (before, after)]
    assert (slabs[0] != slabs[1]).mean() > 0.2
    assert after["potential"] > before["potential"] + 0.3
    assert after["energy"] == pytest.approx(before["energy"], abs=0.005)
    position = after["atoms"]["position"]
    distance = np.linalg.norm(position[:, None] - position, axis=-1) + 9 * np.eye(count)
    pairs = np.where(distance < 2.5, 4 * (distance**-12 - distance**-6 - 2.5**-12 + 2.5**-6), 0)
    assert np.allclose(after["atoms"]["binding"], -pairs.sum(1) / 2, atol=1e-5)


def test_atoms_are_thrown_again_fall_and_take_the_temperature_of_the_bath(start):
    job = start("particles", 2)
    for argument in ["fast", "6", "nan"]:
        with pytest.raises(steer.Error, match="give a speed from 0 to 5"):
            job.action("collide", argument)
    job.action("collide", 2)
    assert job.get("kinetic") == pytest.approx(2)
    job.set(gravity=0.1)
    falling = advance(job, 100)
    assert falling["atoms"]["velocity"][:, 2].mean() == pytest.approx(-0.1 * (falling["t"] - 0.002), rel=0.005)
    job.set({"gravity": 0, "bath-temperature": 2, "bath-coupling": 2})
    assert advance(job, 700)["kinetic"] == pytest.approx(3, rel=0.15)


def test_the_mesh_has_both_kinds_of_cell_and_fills_the_tank(start):
    water = start("mesh", 3, 40).get("water")
    assert set(water["types"]) == {5, 9} and water["area"].min() > 0
    assert water["area"].sum() == pytest.approx(4 - np.pi / 16, rel=1e-4)


def test_a_drop_spreads_at_the_speed_of_its_depth_and_keeps_its_volume_and_energy(start):
    job = start("mesh", 2, 96)
    job.set(stroke=0, damping=0, depth=0.01)
    for argument in ["0.5", "2 0", "0 0 0"]:
        with pytest.raises(steer.Error, match="give x and y"):
            job.action("drop", argument)
    job.action("drop", "0.55 0.5")
    before, after = job.get("state"), advance(job, 300)
    assert after["volume"] == pytest.approx(before["volume"], rel=1e-12)
    assert before["volume"] == pytest.approx(0.004 * np.pi * 0.06**2, rel=0.01)
    assert after["energy"] == pytest.approx(before["energy"], rel=0.002)
    water = after["water"]
    crest = water["position"][water["height"].argmax()] - (0.55, 0.5)
    assert np.hypot(*crest) == pytest.approx(np.sqrt(9.81 * 0.01) * after["t"] + 0.02, abs=0.015)
    kinetic = 1000 * 0.01 / 2 * water["area"] @ (water["current"] ** 2).sum(1)
    assert kinetic == pytest.approx(after["energy"] / 2, rel=0.1)
    job.action("calm")
    assert job.get("energy") == 0


@pytest.mark.parametrize("name, turns, ranks, values", [
    ("flow", 100, 3, lambda state: [state["velocity"], state["vorticity"]]),
    ("particles", 300, 3, lambda state: by_number(state["atoms"]).values()),
    ("particles", 100, 8, lambda state: by_number(state["atoms"]).values()),  # slabs thinner than the cutoff
    ("mesh", 200, 3, lambda state: [by_cell(state["water"]), state["water"]["current"]])])
def test_the_result_does_not_depend_on_the_ranks(start, name, turns, ranks, values):
    one, many = (advance(start(name, count), turns) for count in (1, ranks))
    assert one.place == many.place == f"time[{turns + 1}]"
    assert one["energy"] == pytest.approx(many["energy"], rel=1e-6) and one["energy"] != 0
    for expected, found in zip(values(one), values(many)):
        assert np.allclose(found, expected, rtol=0, atol=1e-5 if name == "flow" else 1e-12)


@pytest.mark.parametrize("name, scalar, bound", [("flow", "top-speed", 3), ("particles", "kinetic", 15),
                                                 ("mesh", "energy", 1)])
def test_it_is_stable_at_each_corner_of_the_sliders(start, name, scalar, bound):
    job = start(name)
    ranges = sliders(name)
    assert len(ranges) >= 2
    for corner in itertools.product(*ranges.values()):
        job.set(dict(zip(ranges, corner)))
        assert advance(job, 300 * EFFORT)[scalar] < bound


@pytest.mark.parametrize("name", SMALL)
def test_it_runs_its_steps_and_refuses_a_size_that_is_too_small(lab, built, name):
    assert "after 7 steps" in lab.run("mpirun", "-n", 1, f"./{name}", 7, SMALL[name], cwd=built(name))
    assert f"usage: {name} [STEPS" in finish(lab.start(f"./{name}", 7, 1, cwd=built(name)), 2)[1]
