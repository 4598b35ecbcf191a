"""The viewer draws what the ranks compute: derived data, and the values along a line."""
import shlex

import numpy as np
import pytest

from lab import finish
from screen import HIGH, SIZE, extent, where
from serving import serve
from test_view_plots import BLUE, spans, trace

pytest_plugins = ["screen"]
PLOT = 0x3f, 0xc1, 0xb0


@pytest.fixture
def flow(lab):
    """`u` is 3 x and `v` is 4 x, on 9 by 5 points. `flux` is the number of each face across x of 8 by 4 cells."""
    return serve(lab, """<field id="u" type="double" dimension="2" centring="point"/>
                         <field id="v" type="double" dimension="2" centring="point"/>
                         <field id="named" type="double" dimension="2" centring="point" axis-names="radius height"/>
                         <field id="flux" type="double" dimension="2" centring="x-face"/>
                         <field id="heat" type="double" dimension="2"/><scalar id="gain" type="double"/>
                         <derived id="sum" value="u + v"/>""",
                 "sum(field(name, k * np.indices((9, 5), float)[0]) for name, k in "
                 "(('u', 3), ('v', 4), ('named', 3), ('flux', 1))) + field('heat', np.indices((8, 4), float)[0]) + "
                 "scalar('gain', 2.0)")


def refusal(screen, *words, status=1):
    return finish(screen.view(*words, "-o", "x.png"), status)[1]


def test_derived_fields_give_colours_and_arrows(lab, flow, screen):
    plain, _ = screen.shoot("u")
    pixels, told = screen.shoot("speed", "--let", "speed=sqrt(u^2+v^2)")
    assert told["range"] == [0, 40] and (pixels[60:450, :510] == plain[60:450, :510]).all()
    assert screen.shoot("u", "--colour-by", "sum")[1]["range"] == [0, 56]
    arrows, told = screen.shoot("wind", "--let", "wind=vector(u,v)", "--glyphs")
    assert told["range"] == [0, 40] and (arrows[60:450, :510] != plain[60:450, :510]).any(axis=2).sum() > 300
    assert "in the expression" in refusal(screen, "w", "--let", "w=uu+1")
    lab.steer("get", "u", "-o", "u.hdf")
    assert "Give it to `steer record`" in refusal(screen, "u.hdf", "--let", "w=u", status=2)


def test_derived_columns_colour_their_particles_and_their_mesh(job, screen):
    assert screen.shoot("heavy", "--let", "heavy=2*dust.mass")[1]["range"] == [0, 14]
    assert screen.shoot("strip", "--colour-by", "deep", "--let", "deep=-strip.height")[1]["range"] == [-8, 0]


def test_axes_have_their_names_and_a_field_on_faces_lies_around_them(flow, screen):
    changed = (screen.shoot("u")[0] != screen.shoot("named")[0]).any(axis=2)[60:450, :510]
    assert changed[:120, :130].any() and changed[300:, 250:340].any() and not changed[130:250].any()
    pixels, told = screen.shoot("flux", "--probe", "292,236")
    assert told["probe"].startswith("flux = 4 at (4, 2.5)")
    assert extent(pixels, HIGH)[:2] == pytest.approx([500 - 416 / 9, 500], abs=1)


def test_a_line_through_a_field_is_a_plot_with_a_gap_outside(flow, screen):
    pixels, told = screen.shoot("u", "--line", "0,1:16,1", "--samples", 33, "--range", "0:48", "--probe", "213,200")
    along, up = trace(pixels, BLUE)
    assert told["fetched"] == 33 and told["probe"] == "u = 12 at (4, 1)"
    assert spans(along) == pytest.approx([0, 0.5], abs=0.01) and up == pytest.approx(along, abs=0.02)
    assert "--samples is for --line" in refusal(screen, "u", "--samples", 3, status=2)
    assert "Leave one of them out" in refusal(screen, "u", "--line", "0,0:1,1", "--contours", 3)


def test_a_line_through_a_mesh_plots_a_column_also_in_parallel(job, screen):
    words = "strip", "--colour-by", "height", "--line", "4,0.5:0,0.5", "--range", "0:8"
    pixels, told = screen.shoot(*words, processes=2)
    along, up = trace(pixels, BLUE)
    assert told["fetched"] == 100 and np.ptp(along) > 0.99 and up == pytest.approx(1 - along, abs=0.02)
    assert "Use --box" in refusal(screen, "dust", "--line", "0,0,0:1,1,1")


def test_the_window_plots_a_derived_scalar_and_prints_its_definitions_and_its_line(flow, screen):
    given = ["--let=twice=2 * gain", "--let=w=u * twice", "--line=0,0:8,4", "--samples=9"]
    viewer = screen.view("w", "--plot", "twice", *given)
    screen.wait_for(lambda pixels: where(pixels[:, :SIZE[0]], BLUE).any()
                    and where(pixels[100:200, SIZE[0]:], PLOT, 60).sum() > 100)
    screen.press("w", "q")
    assert set(given) <= set(shlex.split(finish(viewer)[0]))
