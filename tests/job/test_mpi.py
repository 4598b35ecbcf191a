"""Jobs under mpirun: the drifter, and the installed heat example."""
import numpy as np
import pytest

from drifting import check_mutations, check_snapshots
from lab import DRIFTER, PREFIX, PROGRAMS, Lab, finish


@pytest.fixture(scope="module")
def heat(tmp_path_factory):
    folder = tmp_path_factory.mktemp("heat")
    builder = Lab(folder)
    builder.run("cmake", "-S", PREFIX / "share/steer/examples/heat", "-B", ".", f"-DCMAKE_PREFIX_PATH={PREFIX}",
                "-DCMAKE_BUILD_TYPE=Release")
    builder.run("cmake", "--build", ".")

    def start(lab, size, *words, **variables):
        return lab.start("mpirun", "-n", size, "./heat", *words, cwd=folder, **variables)

    return start


def drifters(lab, size):
    return [lab.start("mpirun", "-n", size, PROGRAMS / "drifter_mpi", DRIFTER, size)]


def field(lab):
    lab.steer("get", "temperature", "-o", "field.npy")
    return np.load(lab.folder / "field.npy")


@pytest.mark.parametrize("size", [1, 4, 16])
def test_no_snapshot_mixes_two_steps(lab, size):
    check_snapshots(lab, drifters(lab, size), 200)


@pytest.mark.parametrize("size", [2, 9])
def test_collective_actions_and_writes_land_at_the_reported_date(lab, size):
    check_mutations(lab, drifters(lab, size), size)


@pytest.mark.parametrize("size", [1, 3, 4])
def test_heat_takes_the_step_that_numpy_takes(lab, heat, size):
    job = heat(lab, size, 3, 45, STEER_START="paused")
    lab.steer("pause", "--wait")
    lab.steer("step", "--at", "time:iterate")
    lab.steer("set", "diffusivity=0.2")
    lab.steer("action", "reheat", "250")
    u = np.pad(field(lab), 1, constant_values=20)
    assert u.max() == 250
    lab.steer("step")
    expected = u[1:-1, 1:-1] + 0.2 * (u[:-2, 1:-1] + u[2:, 1:-1] + u[1:-1, :-2] + u[1:-1, 2:] - 4 * u[1:-1, 1:-1])
    assert np.allclose(field(lab), expected, rtol=1e-14, atol=0)
    assert lab.value("mean") == pytest.approx(expected.mean(), rel=1e-12)
    lab.steer("resume")
    assert "after 3 steps" in finish(job)[0]


def test_a_watched_run_is_bit_for_bit_a_disabled_one(lab, heat):
    job = heat(lab, 4, 300, 64, STEER_START="paused")
    lab.steer("pause", "--wait")
    lab.steer("step", "--at", "time:iterate")
    for _ in range(30):
        lab.steer("get", "state", "--stride", "3")
        lab.steer("step", "--at", "any")
        lab.steer("status")
    lab.steer("resume")
    watched = finish(job)
    assert "after 300 steps" in watched[0]
    assert watched == finish(heat(lab, 4, 300, 64, STEER_DISABLE=1))


def test_a_run_that_is_watched_while_it_runs_is_bit_for_bit_a_disabled_one(lab, heat):
    job = heat(lab, 4, 10**9, 64)
    for _ in range(30):
        lab.steer("get", "state", "--wait")
    lab.steer("set", "steps=0")
    watched = finish(job)
    assert watched == finish(heat(lab, 4, watched[0].split()[-2], 64, STEER_DISABLE=1))


def test_a_steered_run_replays_bit_for_bit(lab, heat):
    job = heat(lab, 4, 10**9, 64, STEER_JOURNAL=lab.folder / "journal")
    lab.steer("set", "diffusivity=0.013", "--wait")
    lab.steer("action", "reheat", "333")
    lab.steer("set", "steps=0")
    steered = finish(job)
    assert steered == finish(heat(lab, 4, 10**9, 64, STEER_REPLAY=lab.folder / "journal"))
    errors = finish(heat(lab, 4, 1, 64, STEER_REPLAY=lab.folder / "journal"))[1]
    assert errors.count("this run ended or left that loop before that place") == 1
    assert steered != finish(heat(lab, 4, steered[0].split()[-2], 64))


def test_a_job_whose_start_fails_runs_on_and_says_why_once(lab, heat):
    output, errors = finish(heat(lab, 3, 10, 64, STEER_FAN_OUT=1))
    assert errors.count("STEER_FAN_OUT cannot be 1") == 1
    assert output == finish(heat(lab, 3, 10, 64, STEER_DISABLE=1))[0]
