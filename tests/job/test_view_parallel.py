"""The composited picture of three processes is that of one."""
import json
import shutil

import numpy as np
import pytest

from lab import PREFIX, finish, wait_until
from screen import HIGH, centre, extent, load

pytest_plugins = ["screen"]
pytestmark = pytest.mark.usefixtures("job")


@pytest.fixture(autouse=True)
def paused(lab, job):
    if not shutil.which("mpirun") or "libmpi" not in lab.run("readelf", "-d", PREFIX / "bin/steer-view"):
        pytest.skip("The viewer was built without MPI. Install MPI and a VTK that uses it, and build again.")
    lab.steer("pause")


def assert_alike(one, three, within):
    assert (one[76:396, :500] != one[0, 0]).any(axis=2).mean() > 0.03
    assert (np.abs(one.astype(int) - three).max(axis=2) > within).sum() <= 40


@pytest.mark.parametrize("words, within", [
    ("ball --slice x=30%,z=10% --smooth --isosurface 0.3 --colour-by swirl --glyphs --owners --probe 280,200", 3),
    ("ball --volume --camera=40,35", 12),
    ("dust --owners --glyphs --glyph-count 6", 1),
    ("bricks --edges --probe 260,200", 1)])
def test_three_processes_draw_what_one_does(screen, words, within):
    one, alone = screen.shoot(*words.split())
    three, together = screen.shoot(*words.split(), processes=3)
    assert_alike(one, three, within)
    assert (alone["range"], alone.get("probe")) == (together["range"], together.get("probe"))
    assert alone.get("probe") != ""


def test_a_series_needs_no_display_under_mpirun(lab, screen):
    one, _ = screen.shoot("plate")
    before = sorted(lab.survivors())
    told = lab.run(*"mpirun -n 3 steer view plate --size 640x480 --json --series out --frames 1".split())
    assert json.loads(told)["fetched"] > 32
    assert_alike(one, load(lab.folder / "out/frame-000001.png"), 0)
    assert sorted(lab.survivors()) == before


def test_an_error_is_told_once(screen):
    assert finish(screen.view("plaet", "--screenshot", "x.png", processes=3), 1)[1].count("Did you mean") == 1


def test_a_parallel_window_follows_its_keys_and_steers(lab, screen):
    viewer = screen.view("plate", "--json", processes=3)
    screen.do("mousemove", *centre(screen.wait_for(lambda pixels: extent(pixels, HIGH) is not None), HIGH).split(","))
    screen.press("n", "space")
    wait_until(lambda: screen.title().startswith("show: cube") and lab.steer("status")["state"] == "running")
    screen.press("q")
    assert json.loads(finish(viewer)[0])["range"] == [30, 535]
