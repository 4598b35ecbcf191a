"""The ocean and the atmosphere: two executables under one mpirun."""
import pytest

from lab import PROGRAMS, finish

FOLDER = PROGRAMS.parents[1] / "examples/climate"
CHECKED = {"STEER_STRICT": 1, "STEER_VERIFY": 1}


def launch(lab, seas, airs, steps, **variables):
    return lab.start("mpirun", "-n", seas, "./ocean", steps, ":", "-n", airs, "./atmosphere", cwd=FOLDER, **variables)


def means(process):
    output, errors = finish(process)
    assert "steer:" not in errors
    return {line.partition(":")[0]: float(line.split()[4]) for line in output.splitlines()}


def test_a_steered_run_conserves_heat_and_replays_on_other_ranks(lab):
    journal = lab.folder / "run.jsonl"
    first = launch(lab, 2, 3, 10**9, STEER_START="paused", STEER_JOURNAL=journal, **CHECKED)
    job = lab.connect(wait=True)
    job.pause()
    job.step("time:iterate")
    job.set(radiation=0, wind=-0.3, gyre=0.2, exchange=0.2)
    before = job.get("state")
    for _ in range(10):
        job.step()
    after = job.get("state")
    assert after["sea"].shape == (128, 64) and after["air-mean"] == pytest.approx(after["air"].mean())
    assert abs(after["air-mean"] - before["air-mean"]) > 1
    assert 20 * after["sea-mean"] + after["air-mean"] == pytest.approx(20 * before["sea-mean"] + before["air-mean"],
                                                                       rel=1e-12)
    job.action("warm-pool")
    warmed = job.get("state")
    assert (warmed["sea"] - after["sea"]).max() > 7 and (warmed["air"] == after["air"]).all()
    job.resume()
    assert "/models[atmosphere]/hours[" in job.action("cold-snap").place
    job.set(steps=0)
    steered = means(first)

    assert means(launch(lab, 3, 1, 10**9, STEER_REPLAY=journal)) == pytest.approx(steered, rel=1e-12)


def test_one_program_alone_says_how_to_start_both(lab):
    assert "./ocean [STEPS] : -n M ./atmosphere" in finish(lab.start("mpirun", "-n", 1, "./ocean", cwd=FOLDER), 2)[1]
