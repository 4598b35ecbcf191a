"""Isosurfaces of meshes and contour lines lie where the data has their values, in any partition and any units."""
import re
import shlex

import numpy as np
import pytest

import spheres
from lab import finish, wait_until
from screen import SIZE, where

pytest_plugins = ["screen"]
INKS = (244, 244, 244), (16, 16, 16)
# The coordinates of the pixels that the square from -1 to 1 fills, when it is seen from the front.
FRONT = np.s_[76:396, 132:452]
RIGHT, UP = np.meshgrid((np.arange(320) - 159.5) / 160, (159.5 - np.arange(320)) / 160)
PIXEL = 1 / 160


@pytest.fixture
def job(lab):
    return spheres.start(lab)


def ink(pixels):
    return where(pixels, INKS[0], 0) | where(pixels, INKS[1], 0)


def drawn(pixels):
    return ~where(pixels[FRONT], pixels[0, 0], 0)


def assert_circles(pixels, centre, radii, within=2 * PIXEL):
    """Each circle is drawn all the way round, and no other line is."""
    lines = ink(pixels[FRONT])
    offsets = (RIGHT - centre[0] + 1j * (UP - centre[1]))[lines]
    misses = np.abs(np.abs(offsets)[:, None] - radii)
    assert misses.min(axis=1).max() < within
    for i, radius in enumerate(radii):
        angles = np.sort(np.angle(offsets[misses.argmin(axis=1) == i]))
        assert np.diff(angles, append=angles[0] + 2 * np.pi).max() * radius < 2.1 * PIXEL


def assert_alike(one, other, pixels=20):
    assert (np.abs(one[60:450].astype(int) - other[60:450]).max(axis=2) > 2).sum() <= pixels


@pytest.mark.parametrize("words", ["bricks", "tets", "bricks --colour-by cell_r", "tets --contour-by cell_r"])
def test_the_isosurface_of_a_distance_is_a_whole_sphere(job, screen, words):
    pixels, _ = screen.shoot(*words.split(), "--isosurface", 0.6, "--camera", "y")
    distance = np.hypot(RIGHT - 0.2, UP - 0.3)
    assert drawn(pixels)[distance < 0.585].all() and not drawn(pixels)[distance > 0.605].any()
    # A crack would show the far side, and a triangle that faces the wrong way or has its own normal would stand out.
    steps = np.abs(np.diff(pixels[FRONT].astype(int), axis=1)).max(axis=2)
    assert steps[distance[:, 1:] < 0.55].max() <= 12


def test_an_isosurface_takes_the_colours_of_another_column_and_can_be_probed(job, screen):
    words = "--contour-by", "r", "--isosurface", 0.6, "--colour-by", "height", "--camera", "y", "--owners"
    _, told = screen.shoot("bricks", *words, "--probe", f"{292 + 16},{236 - 52}")
    assert told["probe"].startswith("height = 0.333") and "at (0.111111, -0.555556, 0.333333)" in told["probe"]
    assert told["probe"].endswith("rank 1")
    pixels, _ = screen.shoot("bricks", *words[:-1])
    assert pixels[236 - 135, 324, 0] > 100 > pixels[236 + 35, 324, 0]


def test_cells_with_a_value_that_is_not_finite_have_no_contours(job, screen):
    pixels, _ = screen.shoot("tets", "--colour-by", "spoilt", "--isosurface", 0.6, "--camera", "z")
    assert not drawn(pixels)[UP > 0].any() and drawn(pixels)[(UP < 0) & (np.hypot(RIGHT - 0.2, UP) < 0.58)].all()
    lines = ink(screen.shoot("tiles", "--colour-by", "spoilt", "--contour-values", 0.5)[0][FRONT])
    assert not lines[UP > PIXEL].any() and np.hypot(RIGHT - 0.2, UP)[lines] == pytest.approx(0.5, abs=2 * PIXEL)


@pytest.mark.parametrize("words, centre", [("ball --slice z=0.3", (0.2, 0)), ("tiles", (0.2, 0)),
                                           ("ball --slice y=0 --colour-by slope", (0.2, 0.3)),
                                           ("tets --slice x=0.2", (0, 0.3)),
                                           ("tiles --contour-by cell_r --colour-by height", (0.2, 0))])
def test_the_contour_lines_of_a_distance_are_whole_circles(job, screen, words, centre):
    assert_circles(screen.shoot(*words.split(), "--contour-values", "0.4,0.6")[0], centre, [0.4, 0.6])


def test_the_outside_of_a_mesh_has_no_lines_of_the_faces_between_ranks(job, screen):
    pixels, _ = screen.shoot("bricks", "--contour-values", 0.9, "--camera", "z", "--perspective")
    rows, columns = np.nonzero(ink(pixels[:, :500]))
    distances = np.hypot(rows - (rows.min() + rows.max()) / 2, columns - (columns.min() + columns.max()) / 2)
    assert distances.min() > 60 and np.ptp(distances) < 2.5


def test_a_number_of_levels_divides_the_range_evenly_between_the_centres_of_uneven_cells(job, screen):
    for words, values in (["--contours", 3], [20, 40, 60]), (["--contours", 1, "--log", "--range", "1:100"], [10]):
        lines = ink(screen.shoot("ramp", *words)[0][FRONT])
        assert RIGHT[160, lines[160]] == pytest.approx(np.interp(values, [0, 40, 80], [-0.9, -0.4, 0.5]), abs=PIXEL)
        assert (UP[lines].min(), UP[lines].max()) == pytest.approx((-0.9, 0.9), abs=2 * PIXEL)


def test_a_line_on_a_slanted_slice_is_unbroken_and_does_not_move_the_probe(job, screen):
    view = "tets", "--slice", "z=0.3", "--colour-by", "cell_r", "--camera=-90,25"
    pixels, _ = screen.shoot(*view, "--contour-values", 0.6)
    lines = where(pixels[:, :500], INKS[0], 30)  # an edge of the box passes in front
    lines[:100] = lines[260:] = lines[:, :120] = False  # the labels
    columns = np.flatnonzero(lines.any(axis=0))
    assert len(columns) > 100 and (lines[:, columns[0] + 3:columns[-1] - 2].sum(axis=0) >= 2).all()
    probe = "--probe", "{1},{0}".format(*np.argwhere(lines)[0])
    with_line, without = (screen.shoot(*view, *probe, *words)[1]["probe"] for words in (["--contour-values", 0.6], []))
    assert re.sub(r", cell \d+", "", with_line) == without  # a selection of cells has no cell numbers


WAYS = ["tets --colour-by cell_r --isosurface 30% --slice z=40% --contours 7 --perspective",
        "ball --contours 7 --slice y,z --isosurface 20%", "bricks --contours 5 --colour-by cell_r"]


def test_one_rank_and_other_units_give_the_same_picture(lab, screen):
    first = spheres.start(lab)
    expected = [screen.shoot(*way.split())[0] for way in WAYS]
    first.errors()
    spheres.start(lab, 1, 1e-21, 1e27)
    for way, plain in zip(WAYS, expected):
        pixels, _ = screen.shoot(*way.split())
        is_data = np.ptp(plain[:, :500], axis=2) > 40  # the labels differ
        assert is_data.sum() > 10000 and (np.abs(pixels[:, :500].astype(int) - plain[:, :500])[is_data] > 2).sum() < 30


def test_four_processes_and_a_recording_draw_what_one_process_does(lab, job, screen):
    lab.steer("get", "tets", "ball", "-o", "frame.hdf")
    for way in WAYS[:2]:
        one, _ = screen.shoot(*way.split())
        assert_alike(one, screen.shoot(*way.split(), processes=4)[0])
        assert_alike(one, screen.shoot("frame.hdf", *way.split(), processes=2)[0])


def test_keys_add_contours_and_perspective_in_the_window(lab, job, screen):
    lab.steer("pause")
    viewer = screen.view("bricks")
    wait_until(lambda: screen.pixels().any() and screen.title().startswith("s: bricks"))
    screen.press("i", "z", "t", "bracketright", "P", "w")
    command = shlex.split(viewer.read_line())
    assert {"--isosurface=50%", "--slice=z=50%", "--contours=10", "--perspective"} <= set(command)
    again, _ = screen.shoot(*command[2:])
    assert ink(again[:, :500]).sum() > 200
    screen.wait_for(lambda pixels: (pixels[:400, :SIZE[0]] == again[:400]).all())


def test_contours_that_cannot_be_drawn_are_explained(job, screen):
    for words, status, told in [("tiles --isosurface 1", 1, "needs a 3-D field or mesh"),
                                ("corners --contours 3", 1, "needs a field or a mesh"),
                                ("ball --volume --contours 3", 1, "as in --slice z"),
                                ("ball --contour-by slope", 1, "--contour-by needs a mesh"),
                                ("tets --contour-by hieght", 1, 'Did you mean "height"?'),
                                ("tiles --contours 0.5", 2, "0.5"),
                                ("tiles --contour-values 120%", 2, "from 0 to 100"),
                                ("tiles --contour-values 7", 0, "no contour line at 7, since r lies from")]:
        assert told in finish(screen.view(*words.split(), "-o", "x.png"), status)[1]
