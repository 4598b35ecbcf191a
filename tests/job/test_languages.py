"""The heat example in C, C++, Fortran and Python, each built alone from the installed tree, under one journal."""
import re
import sys

import numpy as np
import pytest
import steer

from lab import PREFIX, Lab, finish

EXAMPLES = PREFIX / "share/steer/examples"
COMPILED = ["heat", "heat-cpp", "heat-fortran"]
RANKS = {"heat": 1, "heat-cpp": 3, "heat-fortran": 4, "heat-python": 2}
STEPS, SIDE = 60, 45


@pytest.fixture(scope="module")
def heat(tmp_path_factory):
    builder = Lab(tmp_path_factory.mktemp("languages"))
    for example in COMPILED:
        builder.run("cmake", "-S", EXAMPLES / example, "-B", example, f"-DCMAKE_PREFIX_PATH={PREFIX}",
                    "-DCMAKE_BUILD_TYPE=Release")
        builder.run("cmake", "--build", example)

    def start(lab, example, size, *words, **variables):
        program = ["./heat"] if example in COMPILED else [sys.executable, "heat.py"]
        return lab.start("mpirun", "-n", size, *program, *words,
                         cwd=(builder.folder if example in COMPILED else EXAMPLES) / example, **variables)

    return start


def paused(lab, heat, example, size, **variables):
    job = heat(lab, example, size, STEPS, SIDE, STEER_START="paused", **variables)
    client = lab.connect(wait=True)
    client.pause()
    return job, client


def ending(job, client):
    """The last field, and the mean that the program prints."""
    client.step(at="time:end")
    field = client.get("temperature").copy()
    client.resume()
    output, errors = finish(job)
    assert "steer" not in errors
    return field, float(re.fullmatch(rf"heat: the mean is (\S+) after {STEPS} steps\n", output)[1])


@pytest.fixture(scope="module")
def steered(tmp_path_factory, heat):
    """A journal, and the ending of the run in C that wrote it."""
    lab = Lab(tmp_path_factory.mktemp("steered"))
    journal = lab.folder / "journal"
    patch = steer.Patch(np.arange(500.0, 800).reshape(20, 15), np.s_[13:33, 20:35])  # it lies on several ranks
    try:
        job, client = paused(lab, heat, "heat", 2, STEER_JOURNAL=journal)
        for change in [lambda: client.set(diffusivity=0.2), lambda: client.set(temperature=patch),
                       lambda: client.action("reheat", "250")]:
            for _ in range(5):
                client.step(at="time:iterate")
            change()
        yield journal, *ending(job, client)
    finally:
        lab.close()


@pytest.mark.parametrize("example", RANKS)
def test_one_journal_gives_one_field_in_each_language(lab, heat, steered, example):
    journal, expected, expected_mean = steered
    field, mean = ending(*paused(lab, heat, example, RANKS[example], STEER_REPLAY=journal))
    assert np.allclose(field, expected, rtol=1e-13, atol=0)
    assert mean == pytest.approx(expected_mean, rel=1e-12) and mean == pytest.approx(field.mean(), rel=1e-12)


def test_an_unsteered_run_gives_another_field(lab, heat, steered):
    field, _ = ending(*paused(lab, heat, "heat-fortran", 1))
    assert field.max() <= 100 < steered[1].max()
    assert (abs(field - steered[1]) > 1).mean() > 0.5


@pytest.mark.parametrize("example", COMPILED[1:])
def test_each_language_refuses_what_c_refuses(lab, heat, example):
    assert finish(heat(lab, example, 1, 5, 31), 2)[1].startswith("usage: heat [STEPS [CELLS_ON_A_SIDE]]")
    job, client = paused(lab, heat, example, 1)
    client.step(at="time:iterate")
    for argument in ["warm", "250 K", "nan", "1e999"]:
        with pytest.raises(steer.Error, match="give a temperature"):
            client.action("reheat", argument)
    assert ending(job, client)[0].max() <= 100


def test_the_languages_have_one_description():
    assert len({(EXAMPLES / example / "heat.xml").read_bytes() for example in RANKS}) == 1
