"""Planes, levels, surfaces and probes of fields, against VTK's filters on the gathered data, for any partition."""
import csv
import os
import signal

import numpy as np
import pytest
import steer
from PIL import Image
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData, vtkRectilinearGrid
from vtkmodules.vtkFiltersCore import vtkContourFilter, vtkMassProperties, vtkProbeFilter, vtkTriangleFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import fielded
from lab import finish, wait_until
from serving import serve

EFFORT = int(os.environ.get("STEER_TEST_EFFORT", "1"))
SEEDS = range(6 * EFFORT)


def nodes_of(world, name):
    if name == "r":
        return world.axes
    return [world.origin[axis] + np.arange(world.shape[axis] + (name != "q")) * world.spacing[axis]
            for axis in range(3)]


def corners_of(values):
    """For each cell between the nodes, the values at its eight corners."""
    return np.lib.stride_tricks.sliding_window_view(values, (2, 2, 2)).reshape(*np.subtract(values.shape, 1), 8)


def cells_in(mesh, nodes):
    """The sorted indices of the mesh's cells, and the indices of its points."""
    points = np.stack([abs(mesh["position"][:, axis, None] - nodes[axis]).argmin(1) for axis in range(3)], 1)
    assert set(mesh["types"]) <= {12}
    corners = points[mesh["connectivity"]].reshape(-1, 8, 3)
    assert (corners - corners[:, :1] == [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0],
                                         [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]).all()
    return corners[:, 0], points


def check_cells(mesh, nodes, wanted, name, values):
    cells, points = cells_in(mesh, nodes)
    assert sorted(cells.tolist()) == np.argwhere(wanted).tolist()
    at = cells if mesh.columns[name].centring == "cell" else points
    np.testing.assert_allclose(mesh[name], values[tuple(at.T)], 0, 1e-14)


def straddling(values, low, high=None):
    corners = corners_of(values)
    return (corners.min(-1) <= (low if high is None else high)) & (corners.max(-1) >= low)


def test_a_cut_has_just_the_cells_that_it_crosses(lab):
    for client, world in fielded.worlds(lab, SEEDS):
        for name in "u", "q", "r", "wind":
            nodes, values = nodes_of(world, name), world.fields[name]
            normal = np.array([0.3, -1, 0.6])
            heights = sum(n * x for n, x in zip(normal, np.meshgrid(*nodes, indexing="ij")))
            low, high = np.quantile(heights, [0.4, 0.5]) + 1e-7 * world.length
            check_cells(client.get(name, plane=steer.Plane(normal, low)), nodes, straddling(heights, low), name, values)
            outer = np.pad(np.zeros(np.maximum(np.subtract(heights.shape, 3), 0), bool), 1, constant_values=True)
            check_cells(client.get(name, plane=[steer.Plane(normal, (low, high))], surface=True), nodes,
                        straddling(heights, low, high) | outer, name, values)
        q, r, u = (world.fields[name] for name in "qru")
        both = client.get("r", level={"r": [0.7, 1.5]})
        check_cells(both, world.axes, straddling(r, 0.7) | straddling(r, 1.5), "r", r)
        coloured = client.get("twice", level={"q": 0.9}, let={"twice": "2 * q"})
        check_cells(coloured, nodes_of(world, "q"), straddling(q, 0.9), "twice", 2 * q)
        assert np.array_equal(2 * coloured["q"], coloured["twice"])
        centres = [(edges[1:] + edges[:-1]) / 2 for edges in nodes_of(world, "u")]
        check_cells(client.get("u", level={"u": 2}), centres, straddling(u, 2), "u", u)
        mean = (world.fields["fy"][:, 1:] + world.fields["fy"][:, :-1]) / 2
        check_cells(client.get("fy", level={"u": 1}), centres, straddling(u, 1), "fy", mean)
        with pytest.raises(steer.Error, match="Ask for each apart"):
            client.get("u", level={"u": 1, "fy": 1})
        assert client.get("q", level={"q": 99}).shape == (0, 0)


def test_a_plane_across_an_axis_and_a_box_are_regions(lab):
    for client, world in fielded.worlds(lab, SEEDS):
        edges, u, r = nodes_of(world, "u"), world.fields["u"], world.fields["r"]
        for z, index in (edges[2][0], 0), (edges[2][2], 2), (edges[2][1:3].mean(), 1), (edges[2][-1], -1):
            assert np.array_equal(client.get("u", plane=steer.Plane("z", z))[..., 0], u[..., index])
        assert np.array_equal(client.get("r", plane=steer.Plane("y", world.axes[1][:2].mean())), r[:, :2])
        assert np.array_equal(client.get("r", plane=steer.Plane("y", world.axes[1][1])), r[:, 1:2])
        box = [(edges[0][1], edges[0][3]), (-np.inf, edges[1][:2].mean()), (-np.inf, np.inf)]
        assert np.array_equal(client.get("u", box=box), u[1:3, :1])
        assert client.reduce("u", box=box).max == u[1:3, :1].max()
        with pytest.raises(steer.Error, match="on axis 0, and has no cell at"):
            client.get("u", plane=steer.Plane("x", edges[0][0] - world.length))
        with pytest.raises(steer.Error, match="the box has dimension 4, and the field has"):
            client.get("u", box=[(0, 1)] * 4)


def grid_of(world, name):
    """In units of the world's length, since VTK has fixed tolerances."""
    grid, nodes = vtkRectilinearGrid(), nodes_of(world, name)
    grid.SetDimensions(*map(len, nodes))
    for axis, numbers in zip("XYZ", nodes):
        getattr(grid, f"Set{axis}Coordinates")(numpy_to_vtk(numbers / world.length, deep=True))
    values = world.fields[name]
    array = numpy_to_vtk(values.reshape(-1, *values.shape[3:], order="F").copy(), deep=True)
    array.SetName(name)
    (grid.GetPointData() if name in "qr" else grid.GetCellData()).SetScalars(array)
    return grid


def test_a_probe_has_the_values_of_vtks_probe_filter(lab):
    for seed, (client, world) in zip(SEEDS, fielded.worlds(lab, SEEDS)):
        for name in "u", "q", "r", "wind":
            ends = np.array([[axis[0], axis[-1]] for axis in nodes_of(world, name)]).T
            parts = np.random.default_rng(seed).uniform(0.001, 0.999, (40, 3))
            parts[5], parts[6] = -0.1, (0.5, 1.1, 0.5)
            positions = ends[0] + parts * (ends[1] - ends[0])
            points, probe = vtkPolyData(), vtkProbeFilter()
            points.SetPoints(vtkPoints())
            points.GetPoints().SetData(numpy_to_vtk(positions / world.length, deep=True))
            probe.SetInputData(points)
            probe.SetSourceData(grid_of(world, name))
            probe.Update()
            expected = vtk_to_numpy(probe.GetOutput().GetPointData().GetArray(name)).copy()
            expected[5:7] = np.nan
            np.testing.assert_allclose(client.probe(name, points=positions), expected, 0, 1e-11)
            assert np.array_equal(client.probe(name, points=ends), world.fields[name][[0, -1], [0, -1], [0, -1]])
        middle = [axis[1:3].mean() for axis in nodes_of(world, "u")]
        assert client.probe("it", points=middle, let={"it": "u + fx"}) == pytest.approx(
            [world.fields["u"][1, 1, 1] + world.fields["fx"][1:3, 1, 1].mean()], 0, 1e-14)


def area_at(level, data):
    contour, triangles, mass = vtkContourFilter(), vtkTriangleFilter(), vtkMassProperties()
    contour.SetInputData(data)
    contour.SetValue(0, level)
    triangles.SetInputConnection(contour.GetOutputPort())
    mass.SetInputConnection(triangles.GetOutputPort())
    mass.Update()
    return mass.GetSurfaceArea()


def test_a_saved_level_gives_the_isosurface_of_the_whole_field(lab):
    seed = next(seed for seed in range(0, 300, 3) if fielded.World(seed).length == 1)
    for _, world in fielded.worlds(lab, [seed]):
        lab.steer("get", "r", "--level", "r=0.8", "-o", "level.vtu")
        assert "holds one array" in lab.refusal("get", "r", "--level", "r=0.8", "-o", "level.npy", status=2)
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(lab.folder / "level.vtu"))
        reader.Update()
        reader.GetOutput().GetPointData().SetActiveScalars("r")
        assert area_at(0.8, reader.GetOutput()) == pytest.approx(area_at(0.8, grid_of(world, "r")), 2e-3)


def test_only_the_cells_near_an_answer_travel(lab):
    serve(lab, '<field id="f" type="double" dimension="3" centring="point"/>',
          "field('f', np.linalg.norm(np.indices((128, 128, 64)).T + (0, 0, 64 * rank) - 64.2, axis=-1).T,"
          " (128,) * 3, (0, 0, 64 * rank))", 2)
    for words in ["--level", "f=20"], ["--plane", "1,1,1=60"], ["--plane", "z=64"]:
        moved = lab.steer("get", "f", *words, STEER_TRANSPORT="tcp")["transfer"]["bytes"]
        assert 0 < moved < 0.05 * 8 * 128 ** 3, words


def test_the_cells_beside_a_hole_are_surface(lab):
    serve(lab, '<field id="f" type="double" dimension="2"/>',
          "field('f', np.ones(((3, 7), (4, 3))[rank]), (7, 7), (3 * rank, 0))", 2)
    mesh = lab.connect().get("f", surface=True)
    inner = {(1, j) for j in range(1, 6)} | {(2, 1), (2, 2), (3, 1), (4, 1), (5, 1)}
    cells = {tuple(corner) for corner in mesh["position"][mesh["connectivity"][::4]].astype(int).tolist()}
    assert cells == {(i, j) for i in range(7) for j in range(7) if i < 3 or j < 3} - inner


RAMP = """<simulation id="s"><data><scalar id="clock" type="double"/>
    <field id="@f" type="double" dimension="2" centring="point" spacing="0.1 0.1" axis-names="r z" units="K"/></data>
    <htg><loop id="t" time="clock"/></htg></simulation>"""


def ramp(lab):
    """The field is 10 r + 100 z + the turn, and the clock is half the turn."""
    job = lab.puppets(RAMP)
    job.do("data.update(f=np.add.outer(np.arange(11.), 10 * np.arange(4.))) or field('@f', data['f'])"
           " + scalar('clock', 0) + walk('+t')")
    job.tell("spin(lambda: (data['f'].__iadd__(1), data['clock'].__iadd__(0.5), walk('@t')))")


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_the_command_probes_points_lines_and_series(lab):
    ramp(lab)
    turn = int(lab.steer("pause")["place"][2:-1])
    found = lab.steer("probe", "@f", "--point", "0.55,0.2", "--point", "(1, 0.3)")
    assert found["positions"] == [[0.55, 0.2], [1, 0.3]]
    assert found["data"]["@f"]["values"] == pytest.approx([25.5 + turn, 40 + turn])
    lab.steer("probe", "@f", "--line", "-1,0:1,0", "--samples", "5", "-o", "line.csv")
    rows = rows_of(lab.folder / "line.csv")
    assert list(rows[0]) == ["r", "z", "distance", "'@f"]
    np.testing.assert_allclose([[float(x) for x in row.values()] for row in rows],
                               [[x, 0, x + 1, 10 * x + turn if x >= 0 else np.nan] for x in np.linspace(-1, 1, 5)])
    assert "0.55  0.2" in lab.run("steer", "probe", "@f", "--point", "0.55,0.2")
    assert "Give positions from 0 to 1 and from 0 to 0.3" in lab.refusal("probe", "@f", "--point", "2,0")
    assert 'no rank has a cell of it at "2,0"' in lab.refusal("probe", "@f", "--point", "0,0", "--point", "2,0")
    assert "Give one number for each axis" in lab.refusal("probe", "@f", "--point", "0,5,0,2")
    lab.steer("resume")
    lab.steer("probe", "@f", "--point", "0.1,0", "--every", "3", "--frames", "4", "--lossless", "-o", "series.csv")
    turns, times, values = np.array([[float(row[key]) for key in ("turn", "time", "'@f")]
                                     for row in rows_of(lab.folder / "series.csv")]).T
    assert np.diff(turns).tolist() == [3] * 3 and turns[0] % 3 == 0
    assert np.array_equal(times, turns / 2) and np.array_equal(values, turns + 1)


def test_a_series_is_saved_when_its_terminal_is_lost(lab):
    ramp(lab)
    prober = lab.start("steer", "probe", "@f", "--point", "0,0", "--lossless", "-o", "series.csv")
    wait_until(lambda: any(path.stat().st_size for path in lab.folder.glob("*.part")))
    prober.send_signal(signal.SIGHUP)
    finish(prober)
    assert len(rows_of(lab.folder / "series.csv")) > 1


@pytest.mark.parametrize("words", [["--line", "0,0:1,0.3"], ["--point", "0,0", "--frames", "5", "--lossless"]])
def test_a_probe_is_drawn_as_a_rising_curve(lab, words):
    ramp(lab)
    lab.steer("probe", "@f", *words, "-o", "plot.png")
    pixels = np.asarray(Image.open(lab.folder / "plot.png").convert("RGB")).astype(int)
    rows, columns = np.nonzero(np.ptp(pixels, axis=2) > 80)
    assert np.corrcoef(columns, -rows)[0, 1] > 0.8
