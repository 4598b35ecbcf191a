import os

import pytest

pytest.register_assert_rewrite("lab", "drifting", "far")


@pytest.fixture
def lab(tmp_path):
    from lab import Lab

    made = Lab(tmp_path)
    yield made
    made.close()


@pytest.fixture
def simulate(lab, monkeypatch):
    """Starts a Simulation in this process."""
    import steer

    for name in [name for name in os.environ if name.startswith("STEER_") and not name.startswith("STEER_TEST")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("STEER_DIR", str(lab.steer_dir))
    started = []

    def start(description, **options):
        started.append(steer.Simulation(lab.folder / lab.write("py.xml", description), **options))
        assert started[-1].error == ""
        return started[-1]

    yield start
    for sim in started:
        sim.close()
