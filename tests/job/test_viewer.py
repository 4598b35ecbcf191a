"""The viewer's pictures, pixel by pixel."""
import json
import signal

import numpy as np
import pytest

from lab import finish, wait_until
from screen import HIGH, LOW, MIDDLE, NOT_FINITE, centre, extent, load, where

pytest_plugins = ["screen"]
pytestmark = pytest.mark.usefixtures("job")


def test_each_cell_is_drawn_in_its_place_with_no_display(lab):
    before = sorted(lab.survivors())
    told = lab.steer("view", "--size", "640x480", "--screenshot", "a picture.png")
    assert told["place"].startswith("t[") and told["range"] == [0, 10] and told["time"] > 0
    pixels = load(lab.folder / "a picture.png")
    left, right, top, bottom = extent(pixels, LOW)
    wide, tall = (right - left) / 8, (bottom - top) / 4
    assert tall == pytest.approx(2 * wide, abs=1)
    assert extent(pixels, HIGH) == pytest.approx([right - 2 * wide, right - wide, top, top + tall], abs=1)
    assert extent(pixels, NOT_FINITE) == pytest.approx([left, left + 2 * wide, bottom - tall, bottom], abs=1)
    assert len(np.unique(pixels[:, -112:-94].reshape(-1, 3), axis=0)) > 100
    assert sorted(lab.survivors()) == before


def test_a_range_fixes_the_colours_and_a_probe_tells_the_cell(screen):
    pixels, _ = screen.shoot("plate", "--range", "0:20")
    assert extent(pixels, HIGH) is None
    owned, told = screen.shoot("plate", "--owners", "--probe", centre(pixels, MIDDLE))
    assert told["probe"] == "plate = 10 K at (13.25, 1.5) m, index (6, 3), rank 1"
    left, right, top, bottom = extent(pixels, LOW)
    row = owned[bottom - 90, left + 2:right - 2]
    borders = np.flatnonzero((row[1:] != row[:-1]).any(axis=1))
    assert len(borders) and borders == pytest.approx(len(row) / 2, abs=2)


def test_uneven_cells_have_their_widths_on_a_logarithmic_scale(screen):
    pixels, _ = screen.shoot("uneven", "--log")
    edges = [*extent(pixels, LOW)[:2], *extent(pixels, HIGH)[:2]]
    assert extent(pixels, MIDDLE)[:2] == pytest.approx(edges[1:3])
    assert np.subtract(edges, edges[0]) == pytest.approx(np.array([0, 1, 3, 8]) * (edges[3] - edges[0]) / 8, abs=1)


def test_only_what_can_be_shown_is_fetched(screen):
    _, told = screen.shoot("cube", "--slice", "z=4.2")
    assert told["fetched"] == 36 and told["range"] == [400, 455]
    assert 320 * 320 < screen.shoot("vast")[1]["fetched"] < 3000 * 2000 / 25
    _, told = screen.shoot("vast", "--zoom", "100", "--probe", "292,230")
    assert told["fetched"] < 1000 and told["probe"].startswith("vast = 232 at (1500.5, 1000.5)")
    assert screen.shoot("dust", "--max-particles", 50)[1]["fetched"] <= 50


def test_an_isosurface_lies_at_its_physical_place(screen):
    """It is a sphere of radius 0.5 around (0.2, 0, 0.3), in a field whose z falls."""
    whole = extent(screen.shoot("ball", "--slice", "y", "--range", "5:6")[0], LOW)
    pixels, told = screen.shoot("ball", "--isosurface", np.exp(-1), "--camera", "y", "--probe", "600,10")
    left, right, top, bottom = whole
    rows, columns = np.nonzero(~where(pixels[top:bottom, left:right], pixels[0, 0]))
    found = np.array([columns.min(), columns.max() + 1, rows.min(), rows.max() + 1]) / (right - left) * 2 - 1
    assert found == pytest.approx([-0.3, 0.7, -0.8, 0.2], abs=0.02) and told["probe"] == ""


def test_a_volume_is_densest_where_the_field_is_highest(screen):
    pixels, told = screen.shoot("ball", "--volume", "--camera", "y", "--probe", "324,188")
    assert told["probe"].startswith("highest here: ball = 1 at (0.2, 0, 0.3)")
    greens = pixels[76:396, 132:452, 1].astype(int)
    assert greens[117, 187] > greens[200, 120] + 60 and greens[300, 20] == pixels[0, 0, 1]


def test_a_vector_shows_its_magnitude_a_component_or_arrows(screen):
    assert screen.shoot("swirl", "--slice", "z=0")[1]["range"] == pytest.approx([0, 2**0.5])
    pixels, told = screen.shoot("swirl", "--slice", "z=0", "--component", "u", "--glyphs", "--glyph-count", 7)
    assert told["range"] == [-1, 1] and extent(pixels, HIGH)[2] > extent(pixels, LOW)[3]
    white = pixels.min(axis=2) > 150
    for area, is_level in [(white[345:395, 269:315], True), (white[213:259, 401:451], False)]:
        rows, columns = np.nonzero(area)
        assert (np.ptp(columns) > 2 * np.ptp(rows)) if is_level else (np.ptp(rows) > 2 * np.ptp(columns))


def test_particles_and_meshes_take_the_colours_of_any_column(screen):
    dust = "dust --point-size 2 --camera y --zoom 0.9".split()
    pixels, _ = screen.shoot(*dust)
    rows, columns = np.nonzero(where(pixels[:, :500], HIGH))
    _, told = screen.shoot(*dust, "--probe", f"{columns[0]},{rows[0]}")
    assert told["probe"] == f"mass = 7 kg at ({np.cos(19.95):.6g}, {np.sin(19.95):.6g}, 1.995), rank 1"

    pixels, _ = screen.shoot("strip")
    left, right = extent(pixels, LOW)[0], extent(pixels, HIGH)[1]
    assert extent(pixels, HIGH)[0] == pytest.approx(left + 0.75 * (right - left), abs=1)
    _, told = screen.shoot("strip", "--colour-by", "height", "--probe", f"{right - 9},{extent(pixels, HIGH)[2] + 9}")
    assert told["range"] == [0, 8] and told["probe"] == "height = 8 at (4, 1), cell 3, rank 1"
    pixels, _ = screen.shoot("bricks", "--slice", "z=1.5")
    assert extent(pixels, HIGH) is not None and extent(pixels, LOW) is None


def test_a_series_has_each_kth_turn_and_replaces_no_other_unasked(lab, screen):
    series = "--json", "cube", "--series", "my series", "--every", 5, "--lossless", "--frames"
    told = json.loads(finish(screen.view(*series, 3))[0])
    assert (told["frames"], told["dropped"]) == (3, 0) and told["place"][-2:] in ("0]", "5]")
    files = sorted((lab.folder / "my series").iterdir())
    assert [file.name for file in files] == [f"frame-00000{i}.png" for i in (1, 2, 3)]
    assert len({file.read_bytes() for file in files}) == 3
    assert "--overwrite" in finish(screen.view(*series, 1), 1)[1]
    endless = screen.view("--json", "--series", "my series", "--overwrite", "--rate", 0.001)
    wait_until(lambda: not files[2].exists() and files[0].exists())
    endless.send_signal(signal.SIGINT)
    assert json.loads(finish(endless)[0])["frames"] == len(list(files[0].parent.iterdir())) == 1


@pytest.mark.parametrize("words, status, told", [
    ("plaet", 1, 'Did you mean "plate"?'),
    ("dust --colour-by mas", 1, 'Did you mean "mass"?'),
    ("swirl --component q", 1, 'no component called "q"'),
    ("cube --colour-by ball", 1, "Choose a field of the same shape"),
    ("plate --region 0:9,0:2", 1, "within 0:8"),
    ("plate --volume", 1, "needs a 3-D field"),
    ("cube --slice z=7", 1, "from 0 to 6"),
    ("--slice w", 2, "x, y and z"),
    ("--log --range 0:1", 2, "above 0"),
    ("--size 10x10", 2, "at least 320x240"),
    ("--every 2", 2, "is for --series")])
def test_what_cannot_be_shown_is_explained(lab, screen, words, status, told):
    assert told in finish(screen.view(*words.split(), "--screenshot", "x.png"), status)[1]
    assert not list(lab.folder.glob("*x.*"))


def test_a_window_needs_a_display_and_a_screenshot_a_png(lab):
    assert "--screenshot FILE.png" in lab.refusal("view")
    assert "End the name with .png" in lab.refusal("view", "--screenshot", "x.jpg", status=2)
