"""A line of cells is drawn as a plot, and so are the curves that another command hands over."""
import json
import shlex

import numpy as np
import pytest

from lab import finish
from screen import SIZE, load, where
from serving import serve

pytest_plugins = ["screen"]
BLUE, ORANGE, GREEN, FRAME = (0x3d, 0x94, 0xf0), (0xf0, 0x8a, 0x24), (0x35, 0xb5, 0x6a), (0x59, 0x61, 0x70)
LEFT, TOP, WIDTH, HEIGHT = 84, 84, 516, 318  # of the panels together
LONG, SPIKE = 2000000, 1234567


@pytest.fixture
def job(lab):
    """`wind` has 60 cells, of which no rank has the last 10. `thin` is i + 10 j + 100 k."""
    return serve(lab, """<field id="wind" type="double" dimension="1" components="3" units="m/s" origin="-3"
                                spacing="0.1" length-units="m"/>
                         <field id="tiny" type="double" dimension="1" components="3" origin="-3e-25" spacing="1e-26"/>
                         <field id="growth" type="double" dimension="1" units="K" origin="-3" spacing="0.1"/>
                         <field id="long" type="float" dimension="1"/><field id="thin" type="int" dimension="3"/>""",
                 "sum(field(name, scale * np.array([[i / 60, 1 - i / 60, np.nan if 20 <= i < 30 else -0.5] "
                 "for i in range(25 * rank, 25 * rank + 25)]), (60,), (25 * rank,)) "
                 "for name, scale in (('wind', 1), ('tiny', 1e30))) + "
                 "field('growth', 10**(np.arange(30 * rank, 30 * rank + 30) / 10) * (np.arange(30) != 5), (60,), "
                 f"(30 * rank,)) + field('long', np.select([np.arange({LONG // 2}) == i for i in "
                 f"({SPIKE} - {LONG // 2} * rank, {SPIKE + 1} - {LONG // 2} * rank)], [9, np.nan], 1).astype('f4'), "
                 f"({LONG},), ({LONG // 2} * rank,)) + field('thin', np.tensordot([1, 10, 100], "
                 "np.indices((2, 8, 3)) + np.array([2 * rank, 0, 0]).reshape(3, 1, 1, 1), 1).astype('i4'), (4, 8, 3), "
                 "(2 * rank, 0, 0))", 2)


def trace(pixels, colour, top=TOP, height=HEIGHT):
    """The places of a curve's pixels, as parts of its panel's width and height."""
    rows, columns = np.nonzero(where(pixels[top:top + height, LEFT:LEFT + WIDTH], colour, 30))
    return (columns + 0.5) / WIDTH, 1 - (rows + 0.5) / height


def spans(places):
    """The intervals that the places fill, end to end."""
    places = np.unique(places)
    breaks = np.flatnonzero(np.diff(places) > 4 / WIDTH)
    return np.sort(places[[0, *breaks, *(breaks + 1), -1]])


def panels(pixels):
    """The top row and the height of each."""
    edges = np.flatnonzero(where(pixels[:, LEFT:LEFT + WIDTH], FRAME, 0).mean(axis=1) > 0.8).reshape(-1, 2)
    return [(top + 1, bottom - top - 1) for top, bottom in edges]


def test_each_component_is_a_curve_with_gaps_where_it_has_no_value(job, screen):
    pixels, told = screen.shoot("wind", "--range=-1:1", "--probe", f"{LEFT + WIDTH * 41 // 120},390")
    assert told["probe"].startswith("wind = (0.3333333333333333, 0.6666666666666667, nan) m/s at (-0.95) m, index (20)")
    pixels, _ = screen.shoot("wind", "--range=-1:1")
    for colour, value, cells in ((BLUE, lambda x: x - 0.5 / 60, [0, 49]), (ORANGE, lambda x: 1 - x + 0.5 / 60, [0, 49]),
                                 (GREEN, lambda x: 0 * x - 0.5, [0, 19, 30, 49])):
        x, y = trace(pixels, colour)
        assert 2 * y - 1 == pytest.approx(value(x), abs=3 / HEIGHT)
        assert where(pixels[60:TOP - 4], colour, 0).any()  # in the legend
        if colour != BLUE:  # which the second curve crosses
            assert spans(x) == pytest.approx(np.add(cells, 0.5) / 60, abs=2 / WIDTH)
    pixels, told = screen.shoot("wind", "--component", "y")
    assert told["range"] == pytest.approx([11 / 60, 1]) and not where(pixels, ORANGE).any()
    assert np.ptp(trace(pixels, BLUE)[1]) > 0.9


def test_a_plot_is_the_same_in_other_units_in_parallel_and_from_a_recording(lab, job, screen):
    def inside(*words, **options):
        return screen.shoot(*words, **options)[0][TOP:TOP + HEIGHT, LEFT:LEFT + WIDTH]

    lab.steer("get", "wind", "-o", "frame.hdf")
    expected = inside("wind")
    assert (inside("tiny") == expected).all() and (inside("frame.hdf") == expected).all()
    assert (inside("wind", processes=3) == expected).all()


def test_a_logarithmic_axis_straightens_growth_and_leaves_out_0(job, screen):
    x, y = trace(screen.shoot("growth", "--log", "--range", "1:1e6")[0], BLUE)
    assert y == pytest.approx(x - 0.5 / 60, abs=2 / HEIGHT)
    assert spans(x) == pytest.approx(np.add([0, 4, 6, 34, 36, 59], 0.5) / 60, abs=2 / WIDTH)


def test_a_second_field_with_other_units_gets_its_own_panel(job, screen):
    pixels, _ = screen.shoot("wind", "--colour-by", "growth")
    top, bottom = panels(pixels)
    assert np.ptp(trace(pixels, BLUE, *top)[1]) > 0.85 and np.ptp(trace(pixels, ORANGE, *bottom)[1]) > 0.45


def test_a_complex_field_has_two_curves_and_a_staggered_one_is_interpolated(lab, screen):
    serve(lab, """<field id="psi" type="complex128" dimension="1" centring="point"/>
                  <field id="rho" type="double" dimension="1" origin="0" spacing="1"/>""",
          "field('psi', np.full(61, 10 + 50j)) + field('rho', np.arange(60) + 0.5)")
    pixels, _ = screen.shoot("psi", "--colour-by", "rho", "--range", "0:60")
    x, y = trace(pixels, BLUE)
    assert y == pytest.approx(x, abs=0.5 / 60 + 2 / HEIGHT)
    for colour, value in (ORANGE, 10), (GREEN, 50):
        assert trace(pixels, colour)[1] == pytest.approx(value / 60, abs=2 / HEIGHT)


@pytest.mark.parametrize("processes", [1, 3])
def test_one_cell_in_millions_is_seen_and_probed(job, screen, processes):
    pixels, told = screen.shoot("long", "--probe", f"{LEFT + WIDTH * SPIKE // LONG + 1},{TOP + 3}", processes=processes)
    assert (told["range"], told["fetched"]) == ([1, 9], LONG) and told["probe"].endswith(f"index ({SPIKE})")
    x, y = trace(pixels, BLUE)
    assert x[y > 0.1] == pytest.approx(SPIKE / LONG, abs=2 / WIDTH)
    assert len(np.unique(y)) > 0.9 * HEIGHT and spans(x) == pytest.approx([0, 1], abs=2 / WIDTH)


def test_a_region_that_is_one_line_of_cells_is_a_plot(job, screen):
    line = "thin", "--region", "3:4,0:8,1:2"
    pixels, told = screen.shoot(*line, "--range", "98:178", "--probe", f"{LEFT + WIDTH * 15 // 16},390")
    x, y = trace(pixels, BLUE)
    assert y == pytest.approx(x, abs=5 / HEIGHT) and told["probe"] == "thin = 173 at (3.5, 7.5, 1.5), index (3, 7, 1)"
    assert screen.shoot()[1]["id"] == "thin"  # a 1-D field is the default only if there is nothing else
    assert "or give --camera z" in finish(screen.view(*line, "--contours", 3, "-o", "x.png"), 1)[1]


def test_the_wheel_zooms_into_a_plot_around_the_pointer(job, screen):
    viewer = screen.view("long", "--json")
    pixels = screen.wait_for(lambda pixels: where(pixels[TOP:200, :SIZE[0]], BLUE).any())
    spike = trace(pixels, BLUE, TOP, 100)[0].mean()
    screen.do("mousemove", LEFT + round(spike * WIDTH), 390, "click", "--repeat", 4, "--delay", 1, 4)
    screen.press("w")
    command = shlex.split(viewer.read_line())
    again, told = screen.shoot(*command[2:])
    assert told["fetched"] < LONG / 2 and trace(again, BLUE, TOP, 100)[0] == pytest.approx(spike, abs=4 / WIDTH)
    screen.wait_for(lambda pixels: (pixels[60:440, :SIZE[0]] == again[60:440]).all())


def hand_over(lab, plot, *words, status=0):
    process = lab.start("steer-view", "--plot-json", "-o", "plot.png", *words)
    output, errors = process.communicate(plot if isinstance(plot, str) else json.dumps(plot))
    assert (process.returncode, output) == (status, ""), errors
    return errors if status else load(lab.folder / "plot.png")


def test_curves_from_json_share_a_panel_if_they_share_their_units(lab):
    curves = [{"label": "p", "units": "Pa", "values": [1e5, 2e5, 3e5, 4e5, 5e5]},
              {"label": "rho", "units": "kg/m^3", "values": [4e-3, 3e-3, "NaN", 1e-3, "-Infinity"]},
              {"label": "q", "units": "Pa", "values": [1e5] * 5}]
    pixels = hand_over(lab, {"title": "line", "x_label": "s", "x": [0, 1, 2, 3, 4], "curves": curves},
                       "--size", "640x480")
    top, bottom = panels(pixels)
    x, y = trace(pixels, BLUE, *top)
    assert y == pytest.approx((x + 0.04) / 1.08, abs=0.03) and trace(pixels, GREEN, *top)[1].max() < 0.07
    assert spans(trace(pixels, ORANGE, *bottom)[0]) == pytest.approx([0, 0.25, 0.75, 0.75], abs=4 / WIDTH)
    assert "plot-json" not in lab.run("steer-view", "--help")


def test_odd_curves_from_json_are_drawn(lab):
    for x, values in ([], []), ([1], [0]), ([0, 1], ["NaN"] * 2), ([-1.7e308, 1.7e308], [1.7e308, -1.7e308]):
        pixels = hand_over(lab, {"x": x, "curves": [{"values": values}]}, "--size", "640x480")
        assert (len(trace(pixels, BLUE)[0]) > 0) == (len(x) > 0 and values[0] != "NaN")
    many = {"x": [0, 1], "curves": [{"units": f"m^{i}", "values": [0, 1]} for i in range(12)]}
    assert len(hand_over(lab, many)) > 1000
    assert "Give a larger --size" in hand_over(lab, many, "--size", "640x480", status=1)


def test_json_that_is_no_plot_is_explained(lab):
    for plot, told in [("{", "is not JSON"), ([1], "cannot be an array"), ({"curves": []}, "x cannot be missing"),
                       ({"x": [1], "curves": []}, "one curve or more"),
                       ({"x": [1], "curves": [{"values": ["nan"]}]}, 'curves[0].values[0] cannot be "nan"'),
                       ({"x": [1], "curves": [{"values": [1, 2]}]}, "has 2 values, and x has 1")]:
        assert told in hand_over(lab, plot, status=1)
    assert not list(lab.folder.glob("*plot*"))
    assert "Add -o FILE.png" in finish(lab.start("steer-view", "--plot-json"), 2)[1]
