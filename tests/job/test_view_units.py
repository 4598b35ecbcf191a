"""A picture is the same in any units, at any place and in any partition, and its numbers are whole."""
import os
import random
import re

import numpy as np
import pytest

import rescaled
from screen import HIGH, LOW, extent, where
from serving import serve

pytest_plugins = ["screen"]
EFFORT = int(os.environ.get("STEER_TEST_EFFORT", "1"))
SEED = int(os.environ.get("STEER_TEST_SEED", "1"))
WAYS = ["plate --glyphs --glyph-count 8", "uneven --log --smooth", "thin --camera=-60,40", "row --camera z",
        "cube", "cube --isosurface 50% --slice x={3 lengths} --colour-by swirl", "single --isosurface {55 values}",
        "cube --volume", "constant --volume", "swirl --glyphs --glyph-count 10 --stretch",
        "dust --glyphs --glyph-count 8 --zoom 2.5", "tiles --glyphs --glyph-count 4", "bricks",
        "bricks --slice y,z --edges --colour-by flow"]


def shoot(screen, way, length=1.0, value=1.0, shift=0.0):
    typed = way.replace("{3 lengths}", f"{(3 + shift) * length:.15g}").replace("{55 values}", f"{55 * value:.15g}")
    pixels, told = screen.shoot(*typed.split(), "--probe", "281,243")
    pixels[207:232] = 0  # the probe's label
    return pixels[62:440, :510].astype(int), told


def differences(one, other):
    """Of each pixel from the first to the last coloured one of each row. The labels, which differ, are outside."""
    coloured = (np.ptp(one, axis=2) > 40) | (np.ptp(other, axis=2) > 40)
    inside = np.maximum.accumulate(coloured, axis=1) & np.maximum.accumulate(coloured[:, ::-1], axis=1)[:, ::-1]
    assert inside.sum() > 5000
    return np.abs(one - other).max(axis=2)[inside]


def probed(told):
    """The values, the position and the index."""
    parts = re.match(r"(.*) at (\(.*?\))(, index .*?\)|)", told["probe"])
    return [np.array(re.findall(r"-?\d[-+.e\d]*", part), float) for part in (parts.groups() if parts else [""] * 3)]


def test_any_powers_of_ten_and_any_partition_give_the_pixels_of_scale_1(lab, screen):
    job, choose = rescaled.Job(lab), random.Random(SEED)
    job.publish()
    expected = {way: shoot(screen, way) for way in WAYS}
    assert sum(told["probe"] != "" for _, told in expected.values()) >= len(WAYS) - 2
    for turn, way in enumerate(WAYS * EFFORT):
        length, value = (10.0**(choose.choice([-1, 1]) * choose.randint(1 if turn >= len(WAYS) else 20, 30))
                         for _ in range(2))
        job.publish(length, value, 0.0, choose.randrange(1, 10**6))
        (pixels, told), (plain, plainly) = shoot(screen, way, length, value), expected[way]
        case = f"{way}, with lengths of {length} and values of {value}"
        # Single precision rounds the values themselves. A pixel on an edge goes to the cell that is drawn last.
        allowed = 0.005 if way.startswith("single") or "--edges" in way else 0
        assert (differences(pixels, plain) > 1).mean() <= allowed, case
        assert np.divide(told["range"], value) == pytest.approx(plainly["range"], rel=1e-6), case
        for found, unit, wanted in zip(probed(told), (value, length, 1), probed(plainly)):
            assert found / unit == pytest.approx(wanted, rel=1e-5, abs=2e-3), case

    for way in choose.sample(WAYS, min(4 * EFFORT, len(WAYS))):
        length, shift = 10.0**choose.randint(-30, 21), choose.choice([-1e9, 1e9])
        job.publish(length, 1.0, shift, 1)
        (pixels, told), (plain, plainly) = shoot(screen, way, length, 1.0, shift), expected[way]
        assert (differences(pixels, plain) > 8).mean() < 0.01, f"{way}, with lengths of {length} at {shift}"
        assert probed(told)[1] / length - shift == pytest.approx(probed(plainly)[1], abs=1e-3)


def test_an_axis_of_one_cell_that_was_left_at_a_length_of_1_hides_nothing(lab, screen):
    serve(lab, """<field id="sheet" type="double" dimension="3" spacing="1e-30 1e-30 1"/>
                  <field id="row" type="double" dimension="2" spacing="1e30 1"/>
                  <mesh id="extruded"><column id="position" type="double" components="3"/>
                    <column id="u" type="double" centring="cell"/></mesh>""",
          "field('sheet', np.eye(2)[..., None]) + field('row', np.eye(2)[:, :1]) + mesh('extruded', "
          "{'position': np.indices((2, 2, 3)).reshape(3, -1).T[:, ::-1] * [1e-9, 1e-9, 1]}, {'u': np.arange(2.)}, "
          "np.array([0, 1, 4, 3, 6, 7, 10, 9, 1, 2, 5, 4, 7, 8, 11, 10]), cell_type=12)")
    for words, size in ("sheet", (320, 320)), ("row --camera z", (208, 52)), ("extruded --slice z", (208, 208)):
        left, right, top, bottom = extent(screen.shoot(*words.split())[0], HIGH)
        assert (right - left, bottom - top) == pytest.approx(size, abs=1)
    assert where(screen.shoot("sheet", "--camera=-60,40")[0][:, :500], LOW).sum() > 10000


def test_no_label_reaches_the_side_of_the_picture(lab, screen):
    serve(lab, """<field id="narrow" type="double" dimension="2" origin="-1.2345678e-22 -7.654321e-21"
                         spacing="1e-30 1e-30" length-units="astronomical units"/>
                  <field id="ulps" type="double" dimension="3" origin="-1e9 1e9 -123456789"/>""",
          "field('narrow', 1.67e-24 * (1 + 1e-6 * np.linspace(0.03, 0.977, 64).reshape(8, 8))) + "
          "field('ulps', -1.2345e-300 * (1 + 2.**-52 * np.arange(8).reshape(2, 2, 2)))")
    for words in "narrow", "narrow --log --size 320x240", "ulps":
        pixels, told = screen.shoot(*words.split())
        assert told["range"][0] < told["range"][1]
        assert where(pixels[:, [0, 1, -2, -1]], pixels[0, 0], 0).all(), words
