"""Every cell has its own outline and edges, and what is no data has no colour."""
import json

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter

from lab import finish
from screen import HIGH, LOW, NO_RANK, NOT_FINITE, centre, extent, where
from serving import serve

pytest_plugins = ["screen"]
COLUMNS = '<column id="position" type="double" components="3"/><column id="u" type="double" centring="cell"/>'
SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
STEPS = np.linspace(0, 1, 32, endpoint=False)[:, None]
SIDE = 900  # pixels, of the data
FACE_ON = "--size", f"{SIDE + 224}x{SIDE + 160}", "--camera", "z", "--range=-1:0"
# The VTK type of a curved cell, and the corners between which its other points lie.
HEXAHEDRON = [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)]
BETWEEN = {22: [(0, 1), (1, 2), (2, 0)], 23: HEXAHEDRON[:4], 28: HEXAHEDRON[:4] + [(0, 2)], 25: HEXAHEDRON,
           29: HEXAHEDRON + [(0, 7), (1, 6), (0, 5), (3, 6), (0, 2), (4, 6), (0, 6)],
           24: [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)],
           26: [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5)],
           27: HEXAHEDRON[:4] + [(0, 4), (1, 4), (2, 4), (3, 4)]}


def at_heights(outline, *heights):
    return np.array([(x, y, z) for z in heights for x, y in outline])


def lay_out(cells, across):
    """Each cell, which fits a unit square, gets a square of its own. Two vertices mark the corners of the whole."""
    moves = [np.array([i % across + 0.1, i // across + 0.1, 0]) for i in range(len(cells))]
    points = [cell * [0.8, 0.8, 1] + move for (_, cell, _), move in zip(cells, moves)]
    points += [np.zeros((1, 3)), np.array([[across, across, 0]])]
    publishing = (f"mesh('m', {{'position': np.array({np.concatenate(points).tolist()})}}, "
                  f"{{'u': np.zeros({len(points)})}}, np.arange({sum(map(len, points))}), "
                  f"np.cumsum({[0, *map(len, points)]}), np.array({[kind for kind, _, _ in cells] + [1, 1]}))")
    outlines = [(outline * 0.8 + move[:2]) * SIDE / across for (_, _, outline), move in zip(cells, moves)]
    return publishing, [[(x - 0.5, SIDE - y - 0.5) for x, y in outline] for outline in outlines]


def assert_drawn(screen, outlines, *words):
    """The colour fills each outline, the edges lie along all of it, and neither is anywhere else."""
    filled, lines = Image.new("L", (SIDE, SIDE)), Image.new("L", (SIDE, SIDE))
    for outline in outlines:
        ImageDraw.Draw(filled).polygon(outline, fill=255)
        ImageDraw.Draw(lines).line([*outline, outline[0]], fill=255)
    near_a_line = np.array(lines.filter(ImageFilter.MaxFilter(7))) > 0
    pixels = screen.shoot("m", *FACE_ON, "--edges", "--light", *words)[0][76:76 + SIDE, 84:84 + SIDE].astype(int)
    pixels[:9], pixels[-9:], pixels[:, :9], pixels[:, -9:] = [255] * 4  # the frame, and the two vertices
    inside = np.array(filled) > 0
    assert (pixels[~inside & ~near_a_line] == 255).all()
    assert (pixels[inside & ~near_a_line][:, 0] > 200).all() and (pixels[inside & ~near_a_line][:, 2] < 150).all()
    dark = Image.fromarray(np.uint8(pixels[..., 0] < 200)).filter(ImageFilter.MaxFilter(7))
    assert np.array(dark)[np.array(lines) > 0].mean() > 0.995


def test_a_concave_cell_covers_its_own_area_whichever_corner_comes_first(lab, screen):
    random = np.random.default_rng(1)
    dart = np.array([(0, 0), (1, 0), (0.25, 0.25), (0, 1)])
    comb = np.array([(0, 0), (2, 0), (5, 0), (5, 5), (4, 5), (4, 1), (3, 1), (3, 5), (2, 5), (2, 1), (1, 1), (1, 5),
                     (0, 5), (0, 3)]) / 5
    hanging = np.array([(0, 0), (0.5, 0), (1, 0), (1, 1), (1, 1), (0, 1), (0, 0.5)])
    outlines = [np.roll(outline, first, axis=0)[::turn] for outline in (dart, comb, hanging)
                for first, turn in zip(range(len(outline)), [1, -1] * 7)]
    while len(outlines) < 36:
        angles = (np.arange(count := random.integers(5, 33)) + random.uniform(0, 0.5, count)) * 2 * np.pi / count
        outlines.append(0.5 + random.uniform(0.15, 0.5, (count, 1)) * np.stack([np.cos(angles), np.sin(angles)], 1))
    publishing, expected = lay_out([(9 if len(one) == 4 else 7, at_heights(one, 0), one) for one in outlines], 6)
    serve(lab, f'<mesh id="m">{COLUMNS}</mesh>', publishing)
    assert_drawn(screen, expected)


def bend(points):
    """A quadratic map, which each quadratic cell follows exactly."""
    bent = np.array(points, float)
    bent[:, 1] = 0.7 * bent[:, 1] + 1.2 * bent[:, 0] * (1 - bent[:, 0])
    return bent


def curved(kind, corners, outline):
    points = [*corners, *((corners[a] + corners[b]) / 2 for a, b in BETWEEN[kind])]
    sides = [a + STEPS * (b - a) for a, b in zip(outline, np.roll(outline, -1, axis=0))]
    return kind, bend(points), bend(np.concatenate(sides))


def test_a_curved_cell_has_curved_edges_and_no_others(lab, screen):
    publishing, expected = lay_out([curved(22, at_heights(SQUARE[:3], 0), SQUARE[:3]),
                                    *(curved(kind, at_heights(SQUARE, 0), SQUARE) for kind in (23, 28))], 3)
    serve(lab, f'<mesh id="m">{COLUMNS}</mesh>', publishing)
    assert_drawn(screen, expected)


def test_solids_keep_their_outline_from_outside_and_in_a_slice(lab, screen):
    def solids(shrink):
        """The top of each is flat. The tetrahedron and the pyramid narrow to a point below it."""
        ell = np.array([(1, 0), (1, 0.4), (0.4, 0.4), (0.4, 1), (0, 1), (0, 0)])
        dart, triangle, tip = np.array([(1, 0), (0.3, 0.3), (0, 1), (0, 0)]), SQUARE[2::-1], np.array([0.7, 0.3, 0])
        return [(16, at_heights(ell, 0, 1), ell), (12, at_heights(dart, 0, 1), dart),
                *(curved(kind, at_heights(SQUARE, 0, 1), SQUARE) for kind in (25, 29)),
                curved(26, at_heights(triangle, 0, 1), triangle),
                *(curved(kind, np.array([*at_heights(top, 1), tip]), tip[:2] + shrink * (top - tip[:2]))
                  for kind, top in ((24, triangle), (27, SQUARE[::-1])))]

    publishing, outside = lay_out(solids(1), 3)
    serve(lab, f'<mesh id="m">{COLUMNS}</mesh>', publishing)
    assert_drawn(screen, outside)
    assert_drawn(screen, lay_out(solids(0.7), 3)[1], "--slice", "z=0.7")


def test_lagrange_cells_keep_their_outline(lab, screen):
    def solids(shrink):
        """Lagrange cells of order 2. The pyramid is drawn with straight edges."""
        def lagrange(kind, corners, between, outline):
            points = np.array([*corners, *((corners[a] + corners[b]) / 2 for a, b in between)])
            sides = [a + STEPS * (b - a) for a, b in zip(outline, np.roll(outline, -1, axis=0))]
            return (kind, points, outline) if kind == 74 else (kind, bend(points), bend(np.concatenate(sides)))

        triangle, tip = SQUARE[2::-1], np.array([0.7, 0.3, 0])
        return [lagrange(69, at_heights(SQUARE[:3], 0), BETWEEN[22], SQUARE[:3])] * (shrink == 1) + [
            lagrange(72, at_heights(SQUARE, 0, 1), BETWEEN[29], SQUARE),
            lagrange(73, at_heights(triangle, 0, 1), BETWEEN[26] + [(0, 4), (1, 5), (2, 3)], triangle),
            *(lagrange(kind, np.array([*at_heights(top, 1), tip]), between, tip[:2] + shrink * (top - tip[:2]))
              for kind, top, between in ((71, triangle, BETWEEN[24]), (74, SQUARE[::-1], BETWEEN[27] + [(0, 2)])))]

    publishing, outside = lay_out(solids(1)[::-1], 3)
    serve(lab, f'<mesh id="m">{COLUMNS}</mesh>', publishing)
    assert_drawn(screen, outside)
    assert_drawn(screen, lay_out(solids(0.7)[::-1], 3)[1], "--slice", "z=0.7")


def test_the_isosurface_of_the_height_in_any_solid_covers_its_slice(lab, screen):
    hexagon = 0.5 + 0.5 * np.stack([f(np.arange(6) * np.pi / 3) for f in (np.cos, np.sin)], 1)
    pyramid = np.array([*at_heights(SQUARE[::-1], 1), (0.5, 0.5, 0)])
    corners = {11: at_heights(SQUARE[[0, 1, 3, 2]], 0, 1), 13: at_heights(SQUARE[:3], 0, 1), 14: pyramid,
               16: at_heights(hexagon, 0, 1), 24: pyramid[1:], 25: at_heights(SQUARE, 0, 1),
               26: at_heights(SQUARE[2::-1], 0, 1), 27: pyramid, 29: at_heights(SQUARE, 0, 1)}
    cells = [(kind, np.array([*at, *((at[a] + at[b]) / 2 for a, b in BETWEEN.get(kind, []))]), SQUARE)
             for kind, at in corners.items()]
    serve(lab, f'<mesh id="m">{COLUMNS}</mesh>', lay_out(cells, 3)[0])
    view = "m", "--camera", "z", "--colour-by", "position", "--component", "z"
    surface, cut = (np.ptp(screen.shoot(*view, *words)[0][76:396, 132:452], axis=2) > 20
                    for words in (["--isosurface", 0.7], ["--slice", "z=0.7"]))
    assert cut.sum() > 30000 and (surface != cut).sum() < 100


def test_a_mesh_of_faces_has_contour_lines_and_no_isosurface(lab, screen):
    slanted = np.array([(0, 0, 0), (1, 0, 1), (1, 1, 1), (0, 1, 0)])
    serve(lab, f'<mesh id="m">{COLUMNS}</mesh>', lay_out([(9, slanted, SQUARE)], 1)[0])
    pixels, _ = screen.shoot("m", "--camera", "z", "--colour-by", "position", "--component", "z", "--contours", 1)
    assert extent(pixels, (16, 16, 16), within=0) == pytest.approx([292, 292, 108, 364], abs=1)
    assert "Use --contours" in finish(screen.view("m", "--isosurface", 0.5, "-o", "x.png"), 1)[1]


def test_a_mesh_with_no_cells_has_an_empty_picture_of_its_contours(lab, screen):
    serve(lab, f'<mesh id="m">{COLUMNS}</mesh>',
          "mesh('m', {'position': np.zeros((0, 3))}, {'u': np.zeros(0)}, np.zeros(0, 'int64'), cell_type=12)")
    assert screen.shoot("m", "--isosurface", "50%", "--contours", 3, "--slice", "z")[1]["fetched"] == 0


def test_points_that_only_ghost_cells_have_set_neither_the_range_nor_the_box(lab, screen):
    serve(lab, '<mesh id="m"><column id="position" type="double" components="2"/><column id="u" type="double"/></mesh>',
          "mesh('m', {'position': np.indices((3, 2), float).reshape(2, -1).T + [rank, 0], "
          "'u': np.array([rank, rank, rank + 1, rank + 1, -9999, np.nan])}, {'ghost': np.arange(2)}, "
          "np.array([0, 2, 3, 1, 2, 4, 5, 3]), cell_type=9)", size=2)
    pixels, told = screen.shoot("m")
    assert told["range"] == [0, 2] and not where(pixels, NOT_FINITE).any()
    assert (extent(pixels, LOW)[0], extent(pixels, HIGH)[1]) == (84, 500)


@pytest.fixture
def half_owned(lab):
    """No rank has the right half. The left halves have a cell that looks like a hole, but for the healthy field's."""
    return serve(lab, """<field id="healthy" type="float" dimension="2"/><field id="ill" type="double" dimension="2"/>
                         <field id="whole" type="int" dimension="2"/><field id="zero" type="int" dimension="2"/>""",
                 "field('healthy', np.array([[5, 6]], 'f4'), (2, 2)) + field('ill', np.array([[np.nan, 6]]), (2, 2)) + "
                 "field('whole', np.array([[5, 6]], 'i4'), (2, 2)) + field('zero', np.array([[0, 6]], 'i4'), (2, 2))")


def test_a_cell_of_no_rank_is_told_from_one_that_is_not_finite_or_0(lab, screen, half_owned):
    right_half = pytest.approx([292, 452, 76, 396], abs=1)
    lab.steer("get", "healthy", "whole", "-o", "frame.hdf")
    for words, ends in (["healthy"], [5, 6]), (["zero"], [0, 6]), (["frame.hdf", "whole"], [5, 6]):
        pixels, told = screen.shoot(*words, "--probe", "400,200")
        assert told["range"] == ends and told["probe"].startswith(f"{words[-1]} has no value")
        assert extent(pixels[70:400], NO_RANK, within=0) + [0, 0, 70, 70] == right_half
        assert not where(pixels, NOT_FINITE).any()
    pixels, _ = screen.shoot("ill", processes=2)
    assert extent(pixels, NOT_FINITE) == pytest.approx([132, 292, 236, 396], abs=1)


def test_a_lossless_series_with_holes_and_owners_has_every_frame(screen, half_owned):
    viewer = screen.view("zero", "--owners", "--json", "--series", "out", "--lossless", "--frames", 25)
    told = json.loads(finish(viewer)[0])
    assert (told["frames"], told["dropped"], told["range"]) == (25, 0, [0, 6])


def test_a_field_takes_its_colours_from_one_that_is_staggered_against_it(lab, screen):
    """The density is x + 10 y + 100 z at the centres of 4 by 3 by 2 cells."""
    serve(lab, """<field id="density" type="double" dimension="3"/>
                  <field id="xvel" type="int" dimension="3" origin="-0.5 0 0"/>
                  <field id="nodes" type="double" dimension="3" centring="point"/>
                  <field id="periodic" type="double" dimension="3" origin="-0.5 0 0"/>
                  <field id="far" type="double" dimension="3" origin="100 0 0"/>
                  <field id="unplaced" type="double" dimension="3"/>""",
          "field('density', np.tensordot([1, 10, 100], np.indices((4, 3, 2)) + 0.5, 1)) + "
          "field('xvel', np.arange(30, dtype='i4').reshape(5, 3, 2)) + field('unplaced', np.zeros((5, 3, 2))) + "
          "field('periodic', np.zeros((4, 3, 2))) + field('far', np.zeros((4, 3, 2))) + "
          "field('nodes', np.tensordot([1., 10, 100], np.indices((5, 4, 3)), 1))")
    _, told = screen.shoot("xvel", "--colour-by", "density", "--slice", "z=1.2", "--probe", "380,236")
    assert told["range"] == [155.5, 178.5] and told["probe"].startswith("density = 168, xvel = 21 at (3, 1.5, 1.5)")
    _, told = screen.shoot("nodes", "--colour-by", "density", "--slice", "x=4,y=1", processes=2)
    assert told["range"] == [58.5, 178.5]
    expected, _ = screen.shoot("density", "--region", "1:4,0:2,0:2")
    pixels, _ = screen.shoot("density", "--region", "1:4,0:2,0:2", "--colour-by", "nodes")
    assert (pixels[110:440] == expected[110:440])[:, :520].all() and centre(pixels, HIGH)
    _, told = screen.shoot("periodic", "--colour-by", "density", "--slice", "z=1.2")
    assert told["range"] == [155.5, 178]
    assert "lies elsewhere" in finish(screen.view("far", "--colour-by", "periodic", "--screenshot", "x.png"), 1)[1]
    told = finish(screen.view("unplaced", "--colour-by", "density", "--screenshot", "x.png"), 1)[1]
    assert "of shape (5, 3, 2), by density, of shape (4, 3, 2)" in told and "describe their origin" in told
