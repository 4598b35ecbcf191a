"""Data at the edges of what can be drawn."""
import numpy as np
import pytest

from screen import HIGH, LOW, NOT_FINITE, centre, extent, where
from serving import serve

pytest_plugins = ["screen"]
ODD = "$θ|<a>%s$"
DATA = """<field id="$θ|&lt;a&gt;%s$" type="complex128" dimension="2" units="µm"/>
  <field id="column" type="bool" dimension="2"/>
  <field id="holes" type="double" dimension="3"/>
  <field id="ill" type="double" dimension="3"/>
  <field id="huge" type="double" dimension="2" origin="4e6 -1e6" spacing="1e-3 1e-3"/>
  <field id="tiny" type="int64" dimension="3" spacing="1e-12 1e-12 1e-12"/>
  <particles id="none"><column id="position" type="float" components="2"/></particles>"""
PUBLISHING = f"""field({ODD!r}, np.array([[3 + 4j, 0], [0, -1j]]))
  + field('column', np.array([[False, True, False]]))
  + field('holes', np.pad(np.full((2, 2, 2), 1.0), 1), (8, 4, 4))
  + field('ill', np.concatenate([np.pad(np.full((2, 2, 2), 1.0), 1), np.full((4, 4, 4), np.nan)]))
  + field('huge', np.array([[-1.7e308, 0], [0, 1.7e308]]))
  + field('tiny', np.pad(np.full((2, 2, 2), 2**62 + 1), 2))
  + particles('none', [{{'position': np.zeros((0, 2), 'float32')}}])""".replace("\n", "")


@pytest.fixture(autouse=True)
def odd_job(lab):
    serve(lab, DATA, PUBLISHING)


def test_a_complex_number_has_a_magnitude_and_two_parts(screen):
    pixels, told = screen.shoot(ODD)
    assert told["range"] == [0, 5]
    _, told = screen.shoot(ODD, "--component", "imaginary", "--probe", centre(pixels, HIGH))
    assert told["range"] == [-1, 4] and told["probe"].startswith(f"{ODD} = 3+4i µm at (0.5, 0.5)")


def test_a_field_one_cell_wide_stands_upright(screen):
    pixels, _ = screen.shoot("column", "--camera", "z")
    left, right, top, bottom = extent(pixels, LOW)
    third = (bottom - top) / 3
    assert extent(pixels, HIGH) == pytest.approx([left, right, top + third, bottom - third], abs=1)


def test_cells_of_no_rank_are_clear_in_a_volume_and_those_that_are_not_finite_are_not(screen):
    _, told = screen.shoot("holes", "--slice", "z", "--owners", "--probe", "400,236")
    assert told["probe"].startswith("holes has no value") and told["probe"].endswith("no rank")
    volume = "--volume", "--opacity", 1, "--isosurface", 0.5, "--camera", "z"
    pixels, _ = screen.shoot("holes", *volume)
    assert not where(pixels, NOT_FINITE, 60).any() and where(pixels[140:330, 300:490], pixels[0, 0], 0).all()
    assert extent(pixels, HIGH) == pytest.approx([136, 240, 184, 288], abs=2)
    pixels, _ = screen.shoot("ill", *volume)
    assert extent(pixels, NOT_FINITE) == pytest.approx([292, 500, 132, 340], abs=2)
    assert extent(pixels, HIGH) == pytest.approx([136, 240, 184, 288], abs=2)


def test_extreme_values_and_coordinates_keep_their_place(screen):
    pixels, _ = screen.shoot("huge")
    assert np.subtract(extent(pixels, HIGH), extent(pixels, LOW)) == pytest.approx([160, 160, -160, -160], abs=1)
    pixels, told = screen.shoot("tiny", "--isosurface", "90%", "--camera", "z", "--probe", "292,236")
    assert told["probe"].startswith(f"tiny = {2**62 + 1} at (3.5e-12, 2.5e-12, 3.5e-12)") and pixels[236, 270, 1] > 150


def test_no_particles_are_an_empty_picture(screen):
    pixels, told = screen.shoot("none", "--owners", "--probe", "292,236")
    assert (told["fetched"], told["probe"]) == (0, "") and extent(pixels, LOW) is None
