"""The viewer fetches only the cells that it shows, and its picture is that of the whole mesh."""
import json

import numpy as np
import pytest

import meshing
from lab import finish, wait_until
from network import export
from screen import HIGH, extent
from serving import serve

pytest_plugins = ["screen"]
BLOCK = """<mesh id="m"><column id="position" type="double" components="3"/><column id="p" type="double"/>
           <column id="k" type="double" centring="cell"/></mesh>"""


def block(lab, side, spin=True):
    return serve(lab, BLOCK, f"__import__('scenery').publish_block(globals(), rank, {side})", 2, spin=spin)


def assert_as_recorded(screen, words, processes=1):
    """Returns the part of the cells that was fetched."""
    whole, expected = screen.shoot("whole.hdf", "m", *words.split())
    pixels, told = screen.shoot("m", *words.split(), processes=processes)
    assert (np.ptp(whole[76:396, 100:480], axis=2) > 20).sum() > 3000
    assert (np.abs(pixels[60:450].astype(int) - whole[60:450]).max(axis=2) > 3).sum() <= 60, words
    assert told["range"] == pytest.approx(expected["range"], rel=1e-14, abs=0)
    return told["fetched"] / expected["fetched"]


def test_slices_isosurfaces_and_the_outside_are_those_of_the_whole_mesh(lab, screen):
    block(lab, 32)
    lab.steer("get", "m", "-o", "whole.hdf")
    assert assert_as_recorded(screen, "--slice z --log --contours 5") == 1 / 32
    assert assert_as_recorded(screen, "--slice x=100%,y=0.3 --colour-by k --log", processes=2) == 63 / 32**2
    assert assert_as_recorded(screen, "--isosurface 4% --contour-by p --colour-by position") < 0.15
    assert assert_as_recorded(screen, "--isosurface 0.3 --colour-by k", processes=2) < 0.4
    assert assert_as_recorded(screen, "--range 0.5:0.8 --edges") == 1 - (30 / 32)**3
    assert screen.shoot("m", "--box", "0.51:,:,:0.24")[1]["fetched"] == 16 * 32 * 8
    lab.steer("get", "m", "--surface", "-o", "outside.hdf")
    outside, whole = (screen.shoot(name, "--range", "0.5:0.8")[0] for name in ("outside.hdf", "whole.hdf"))
    assert (outside[60:450] != whole[60:450]).any(axis=2).sum() <= 60
    assert "cannot colour" in finish(screen.view("outside.hdf", "--colour-by", "outer_faces", "-o", "x.png"), 1)[1]


def test_the_first_slice_moves_a_small_part_of_the_mesh_and_has_the_range_of_all_of_it(lab, screen):
    block(lab, 100)
    whole = lab.steer("get", "m", "--columns", "p", STEER_TRANSPORT="tcp")["transfer"]["bytes"]
    file, wire = export(lab, "far")
    lab.environment.update(STEER_COMPRESS="off")
    _, told = screen.shoot("m", "--slice", "z=30%", "--contact", file)
    assert told["range"] == [0, 9] and told["fetched"] == 100**2
    assert whole / 200 < sum(wire.carried) < whole / 10


def test_the_range_follows_a_cell_that_is_not_shown_to_the_next_step(lab, screen):
    block(lab, 32, spin=False).tell("spin(lambda: __import__('scenery').raise_peak(globals()), 0.02)")
    lab.steer("pause")
    before = screen.shoot("m", "--slice", "z")[1]["range"]
    viewer = screen.view("m", "--slice", "z", "--json", "--series", "out", "--frames", 2)
    wait_until((lab.folder / "out/frame-000001.png").exists)
    lab.steer("step")
    assert json.loads(finish(viewer)[0])["range"] == [0, before[1] + 1]


@pytest.mark.parametrize("kind, shape", [("polyhedra", (14, 14, 14)), ("lagrange", (7, 6, 6))])
def test_polyhedra_and_lagrange_cells_are_drawn_live_as_recorded(lab, screen, kind, shape):
    serve(lab, meshing.DATA, meshing.call(3, kind, 0, shape), meshing.RANKS)
    lab.steer("get", "m", "-o", "whole.hdf")
    for words in "--colour-by p", "--colour-by k --slice y=40%", "--colour-by p --isosurface 50% --camera 30,25":
        assert assert_as_recorded(screen, words) < 0.9


def test_a_slab_of_particles_may_have_open_ends(job, screen):
    pixels, told = screen.shoot("dust", "--box", ":,:,1.499:", "--camera", "x")
    assert told["fetched"] == 100 and extent(pixels, HIGH, 5, 90) is not None
    assert "--box :,:," in finish(screen.view("dust", "--slice", "z", "-o", "x.png"), 1)[1]


def test_the_window_fetches_the_cells_of_each_new_view(lab, screen):
    block(lab, 32)
    lab.steer("pause")
    expected = [screen.shoot("m", "--log", *words)[0] for words in ([], ["--slice", "z"])]
    viewer = screen.view("m", "--log", "--json")
    for picture, key in zip(expected, "zq"):
        screen.wait_for(lambda pixels, picture=picture: (pixels[:420, :640] == picture[:420]).all())
        screen.press(key)
    assert json.loads(finish(viewer)[0])["fetched"] == 32**2
