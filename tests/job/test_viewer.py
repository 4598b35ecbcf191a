"""The viewer's pictures and its window, pixel by pixel."""
import struct

import numpy as np
import pytest
from PIL import Image

from lab import finish, wait_until

DESCRIPTION = """<simulation id="show">
  <data>
    <scalar id="s" type="int"/><field id="plate" type="real" dimension="2"/><field id="cube" type="int" dimension="3"/>
  </data>
  <htg><loop id="t"/></htg>
</simulation>"""
LOW, MIDDLE, HIGH = (68, 1, 84), (33, 145, 140), (253, 231, 37)  # of viridis


@pytest.fixture
def job(lab):
    """The plate is 8 by 4 cells, with its highest value at the largest x and y."""
    made = lab.puppets(DESCRIPTION, 2)
    made.do("field('plate', np.pad(np.full((2, 1), 10.0 * rank), ((2, 0), (3, 0))), (8, 4), (4 * rank, 0)),"
            "field('cube', np.full((6, 6, 3), 10 * rank, 'int32'), (6, 6, 6), (0, 0, 3 * rank)), walk('+t')")
    made.tell("spin('@t')")
    return made


def extent(pixels, colour):
    """Left, right, top and bottom of a colour, leaving out the colour bar."""
    near = np.abs(pixels[:, :int(pixels.shape[1] * 0.8), :3].astype(int) - colour).max(axis=2) <= 6
    rows, columns = np.nonzero(near)
    return np.array([columns.min(), columns.max(), rows.min(), rows.max()]) if len(rows) > 500 else None


def screenshot(lab, *words):
    told = lab.steer("view", *words, "--screenshot", "a picture.png")
    assert told["place"].startswith("t[")
    return np.array(Image.open(lab.folder / "a picture.png"))


def test_each_cell_is_drawn_in_its_place_with_no_display(lab, job):
    pixels = screenshot(lab)
    left, right, top, bottom = extent(pixels, LOW)
    cell = (right - left) / 8
    assert bottom - top == pytest.approx(4 * cell, abs=3)
    assert extent(pixels, HIGH) == pytest.approx([right - 2 * cell, right, top, top + cell], abs=3)
    bar = pixels[:, int(pixels.shape[1] * 0.8):, :3].reshape(-1, 3)
    assert len(np.unique(bar, axis=0)) > 50
    assert sorted(lab.survivors()) == [process.pid for process in job.processes]


def test_a_range_fixes_the_colours(lab, job):
    pixels = screenshot(lab, "plate", "--range", "0:20")
    assert extent(pixels, MIDDLE) is not None and extent(pixels, HIGH) is None


def test_a_3d_field_shows_both_ranks_parts(lab, job):
    pixels = screenshot(lab, "cube")
    assert extent(pixels, LOW) is not None and extent(pixels, HIGH) is not None


def test_what_cannot_be_shown_is_explained(lab, job):
    assert "--screenshot FILE.png" in lab.refusal("view")
    assert 'Did you mean "plate"?' in lab.refusal("view", "plaet", "--screenshot", "x.png")
    assert "End the name with .png" in lab.refusal("view", "--screenshot", "x.jpg", status=2)
    assert not list(lab.folder.glob("*x.*"))


def test_the_window_follows_the_job_outlives_it_and_closes_on_q(lab, job):
    server = lab.start("Xvfb", "-displayfd", 1, "-nolisten", "tcp", "-noreset", "-screen", 0, "1000x900x24",
                       "-fbdir", ".")
    display = ":" + server.stdout.readline().strip()

    def screen():
        dump = (lab.folder / "Xvfb_screen0").read_bytes()
        header, colours = struct.unpack_from(">I", dump)[0], struct.unpack_from(">I", dump, 76)[0]
        return np.frombuffer(dump, np.uint8, 900 * 1000 * 4, header + 12 * colours).reshape(900, 1000, 4)[:, :, 2::-1]

    viewer = lab.start("steer", "view", "--range", "0:10", DISPLAY=display)
    wait_until(lambda: extent(screen(), HIGH) is not None)
    job.do("walk('@t'), field('plate', np.full((4, 4), 5.0), (8, 4), (4 * rank, 0))")
    job.tell("spin('@t')")
    wait_until(lambda: extent(screen(), MIDDLE) is not None and extent(screen(), HIGH) is None)
    assert job.errors() == ["", ""]
    assert viewer.poll() is None
    lab.run("xdotool", "mousemove", 300, 300, "key", "q", DISPLAY=display)
    assert finish(viewer) == ("", "")
    server.terminate()
    server.wait()
