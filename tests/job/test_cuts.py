"""Planes, levels, surfaces and boxes of meshes and particles, against NumPy and VTK's filters on the whole data."""
import collections
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import steer
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkIdList, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPlane, vtkUnstructuredGrid
from vtkmodules.vtkFiltersCore import vtkCellDataToPointData, vtkContourFilter, vtkCutter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

import meshing
from meshing import DATA, KINDS, RANKS, check, world_of
from serving import serve

INF = np.inf
PLAIN = '<mesh id="m"><column id="position" type="double" components="3"/></mesh>'


def grid_of(world, rows):
    """Those cells in VTK, at the scale 1."""
    grid, points = vtkUnstructuredGrid(), vtkPoints()
    points.SetData(numpy_to_vtk(world.position.astype("f8") / world.length, deep=True))
    grid.SetPoints(points)
    for kind, entries in (world.cells[row] for row in rows):
        ids = vtkIdList()
        for entry in entries.tolist():
            ids.InsertNextId(entry)
        grid.InsertNextCell(kind, ids)
    for name, values in ("k", world.k[rows] / world.scale), ("cell", np.array(rows, "f8")):
        array = numpy_to_vtk(values, deep=True)
        array.SetName(name)
        grid.GetCellData().AddArray(array)
    return grid


def through(step, data):
    step.SetInputData(data)
    step.Update()
    return step.GetOutput()


def cells_behind(surface):
    return set(vtk_to_numpy(surface.GetCellData().GetArray("cell")).astype(int).tolist())


def outer_faces_by_vtk(world):
    """A bit for each face of each cell, in VTK's order."""
    grid, owners = grid_of(world, np.arange(len(world.cells))), collections.defaultdict(list)
    for row in range(len(world.cells)):
        cell = grid.GetCell(row)
        for number in range(cell.GetNumberOfFaces()):
            face = cell.GetFace(number)
            owners[frozenset(map(face.GetPointId, range(face.GetNumberOfEdges())))].append((row, number))
    bits = np.zeros(len(world.cells), int)
    for corners, ((row, number), *others) in owners.items():
        bits[row] |= (len(corners) > 2 and not others) << number
    return bits


def near_the_level(world, value):
    mixed = np.intersect1d(world.points_in(world.k <= value), world.points_in(world.k >= value))
    return world.touching(world.points_in(world.touching(mixed)))


def republish(job, partition, *shaping):
    assert job.do(meshing.call(partition, *shaping)) == [0] * RANKS
    job.tell("spin('@t')")


@pytest.fixture
def job(lab):
    return serve(lab, DATA, "0", RANKS, spin=False)


@pytest.mark.parametrize("kind", KINDS)
def test_each_selection_has_exactly_its_cells_for_any_partition_and_scale(lab, job, kind):
    for partition in range(KINDS.index(kind) % 2, 5, 2):
        seed = partition + KINDS.index(kind)
        world = world_of(kind, seed)
        republish(job, partition, kind, seed)
        client, x, length = lab.connect(), world.position.astype("f8"), world.length
        plane, slab = steer.Plane("y", 0.41 * length), steer.Plane((1, -2, 0.5), (-0.31 * length, -0.12 * length))
        box = [(0.23 * length, 0.62 * length), (-INF, 0.55 * length), (-INF, INF)]
        value = 0.613 * world.scale
        crossed, straddling = world.reaching(x[:, 1], *[plane.at] * 2), world.reaching(world.p, value, value)
        in_slab, near = world.reaching(x @ slab.normal, *slab.at), near_the_level(world, value)
        faces = outer_faces_by_vtk(world)
        outer = (faces != 0) | (kind == "flat")
        assert all(0 < cells.sum() < len(cells) for cells in (crossed, straddling, in_slab, near, world.meeting(box)))
        for options, expected in [
                ({"plane": plane}, crossed), ({"plane": [plane] * 9 + [slab]}, crossed | in_slab),
                ({"level": {"p": value}}, straddling), ({"level": {"m.k": value}}, near), ({"surface": True}, outer),
                ({"box": box}, world.meeting(box)), ({"plane": slab, "box": box}, in_slab & world.meeting(box)),
                ({"surface": True, "box": box}, outer & world.meeting(box)),
                ({"surface": True, "plane": plane, "level": {"k": [-value, value], "p": value}},
                 outer | crossed | near | straddling),
                ({"plane": steer.Plane("x", -length)}, []), ({"level": {"k": -value}}, [])]:
            mesh = client.get("m", **options)
            check(mesh, world, expected)
            if "surface" in options:
                bits = mesh["outer_faces"].reshape(len(mesh["cell"]), -1).astype(int)
                assert np.array_equal(bits @ 256 ** np.arange(bits.shape[1]), faces[mesh["cell"]])

        found, used = client.reduce("m", box=box), world.points_in(np.ones(len(world.k), bool))
        inside = used[((x[used] >= np.array(box)[:, 0]) & (x[used] < np.array(box)[:, 1])).all(axis=1)]
        for name, values in ("m/p", world.p[inside]), ("m/k", world.k[world.meeting(box)]):
            assert (found[name].finite, found[name].min, found[name].max) == (len(values), values.min(), values.max())


@pytest.mark.parametrize("kind", ["hexahedra", "tetrahedra"])
def test_vtk_makes_the_same_slice_surface_and_isosurface_as_of_the_whole_mesh(lab, job, kind):
    world = world_of(kind, 1)
    republish(job, 4, kind, 1)
    client, whole = lab.connect(), grid_of(world, np.arange(len(world.k)))
    cutter, plane = vtkCutter(), vtkPlane()
    plane.SetOrigin(0.9, 0, 0)
    plane.SetNormal(1, 1, 0)
    cutter.SetCutFunction(plane)
    crossed = client.get("m", plane=steer.Plane((1, 1), 0.9 * world.length))
    assert set(crossed["cell"]) == cells_behind(through(cutter, whole))
    assert set(client.get("m", surface=True)["cell"]) == cells_behind(through(vtkDataSetSurfaceFilter(), whole))

    def isosurface(grid):
        averaged = through(vtkCellDataToPointData(), grid)
        averaged.GetPointData().SetActiveScalars("k")
        contour = vtkContourFilter()
        contour.SetValue(0, 0.613)
        return vtk_to_numpy(through(contour, averaged).GetPoints().GetData()).copy()

    part = client.get("m", level={"k": 0.613 * world.scale}, columns=["cell"])
    assert list(part)[:3] == ["position", "cell", "k"] and len(part["cell"]) < len(world.k)
    # In polyhedra, VTK repeats some points, and not the same ones each time. So the points are compared as sets.
    expected, found = isosurface(whole), isosurface(grid_of(world, np.sort(part["cell"])))
    are_equal = np.linalg.norm(expected[:, None] - found, axis=2) < 1e-6
    assert len(expected) > 40 and are_equal.any(axis=0).all() and are_equal.any(axis=1).all()


class ThreadTeam:
    """What a parallel client needs of a communicator, for threads."""

    def __init__(self, rank, parts, barrier):
        self.Get_rank, self.Get_size, self.parts, self.barrier = lambda: rank, parts.__len__, parts, barrier

    def allgather(self, part):
        self.parts[self.Get_rank()] = part
        self.barrier.wait(120)
        everything = list(self.parts)
        self.barrier.wait(120)
        return everything


@pytest.mark.parametrize("shaping", [("hexahedra", 1), ("lagrange", 0, (3, 2, 2), 6)])
def test_each_process_of_a_client_gets_its_share_of_a_selection_and_of_its_frames(lab, job, shaping):
    world, parts, barrier = world_of(*shaping), [None] * 4, threading.Barrier(4)
    republish(job, 2, *shaping)
    choices = [{"box": [(-INF, INF)] * 3}, {"plane": steer.Plane("z", 0.41 * world.length)}, {"surface": True}, {}]

    def read(rank):
        client = lab.connect(comm=ThreadTeam(rank, parts, barrier), transport="tcp")
        frames = [list(client.frames("m", count=2, **options))[1]["m"] for options in choices]
        return [client.get("m", **options) for options in choices] + frames

    with ThreadPoolExecutor(4) as threads:
        shares = list(zip(*threads.map(read, range(4))))
    for options, meshes in zip(choices * 2, shares):
        whole = lab.connect().get("m", **options)
        for name in {"cell", "outer_faces"} & set(whole):
            assert np.array_equal(np.concatenate([mesh[name] for mesh in meshes]), whole[name])
        for mesh in meshes:
            check(mesh, world)
            assert mesh.global_shape == whole.shape and abs(4 * mesh.shape[1] - whole.shape[1]) < 4


def test_any_selection_of_a_mesh_with_no_cell_is_empty(lab):
    serve(lab, PLAIN, "mesh('m', {'position': np.zeros((4, 3))}, {'ghost': np.ones(rank, bool)}, np.arange(4),"
                      " cell_type=10)", 2)
    for options in {"surface": True}, {"plane": steer.Plane("x", 0)}, {"box": [(-1, 1)] * 3}:
        mesh = lab.connect().get("m", **options)
        assert mesh.shape == (0, 0) and mesh["offsets"].tolist() == [0]


def test_faces_match_across_ranks_through_rounding(lab):
    corners = f"np.array({meshing.CORNERS.tolist()}) * 0.1 + [0.1 * rank + 0.2, 0, 0]"
    serve(lab, PLAIN, f"mesh('m', {{'position': ({corners}) * (1 + rank * 1e-15)}}, {{'ghost': np.zeros(1, bool)}},"
                      " np.arange(8), cell_type=12)", 3)
    assert lab.connect().get("m", surface=True)["outer_faces"].tolist() == [0b111101, 0b111100, 0b111110]


@pytest.mark.parametrize("kind, count", [(25, 20), (29, 27), (72, 27)])
def test_a_curved_cell_is_selected_where_it_bulges_between_its_points(lab, kind, count):
    nodes = meshing.lagrange_hexahedron(2)[:count] / 2
    nodes[:, 2] *= 1 + 3 * nodes[:, 0] - 2 * nodes[:, 0] ** 2  # its top is at 2 at the points, and 2.125 at x = 0.75
    serve(lab, PLAIN, f"mesh('m', {{'position': np.array({nodes.tolist()})}}, {{'ghost': np.zeros(1, bool)}},"
                      f" np.arange({count}), cell_type={kind})")
    client = lab.connect()
    assert [client.get("m", plane=steer.Plane("z", z)).shape[1] for z in (-0.01, 2.12, 2.13)] == [0, 1, 0]
    assert [client.get("m", plane=steer.Plane((0, 0, -1), -z)).shape[1] for z in (2.12, 2.13)] == [1, 0]


def test_a_selection_of_many_chunks_is_right_and_a_small_one_needs_little_memory(lab):
    count = 150000  # triangles, each with points of its own
    job = serve(lab, PLAIN, f"mesh('m', {{'position': np.arange({9. * count}).reshape(-1, 3)}},"
                            f" {{'ghost': np.arange({count}) % 7 == 0}}, np.arange({3 * count})[::-1], cell_type=5)",
                STEER_MAX_MEMORY="12M")
    client = lab.connect()
    with pytest.raises(steer.Error, match="STEER_MAX_MEMORY"):
        client.get("m", plane=[steer.Plane("x", (-INF, INF))] * 200)
    mesh = client.get("m", plane=steer.Plane("x", (9 * 40000, 9 * 100000 - 1)))
    firsts = np.array([9 * (count - 1 - cell) for cell in range(count - 100000, count - 40000) if cell % 7])
    assert np.array_equal(mesh["position"][mesh["connectivity"], 0], (firsts[:, None] + [6, 3, 0]).ravel())
    assert mesh.shape == (3 * len(firsts), len(firsts)) and job.errors() == [""]


def test_particles_are_selected_by_slabs_and_open_boxes(lab):
    serve(lab, '<particles id="d"><column id="position" type="double" components="2"/></particles>',
          "particles('d', [{'position': part} for part in np.array_split(np.random.default_rng(rank).integers("
          "-9, 9, (500 * rank, 2)) / np.where(np.arange(500 * rank) % 50, 1, np.nan)[:, None], 3)])", 3)
    client = lab.connect()
    x = client.get("d")["position"]
    slabs = [steer.Plane("y", (2, 3)), steer.Plane((1, 1), (-INF, -8))]
    wanted = ((x[:, 1] >= 2) & (x[:, 1] <= 3) | (x.sum(axis=1) <= -8)) & (x[:, 0] < 4)
    assert np.array_equal(client.get("d", plane=slabs, box=[(-INF, 4), (-INF, INF)])["position"], x[wanted])
    assert lab.steer("get", "d", "--box", ":4,0:", "-o", "d.npz")["data"]["d"]["shape"] == [
        ((x[:, 0] < 4) & (x[:, 1] >= 0)).sum()]
    assert "Give a slab" in lab.refusal("get", "d", "--plane", "y=2")
    assert "has dimension 3, and its position has 2" in lab.refusal("get", "d", "--plane", "z=0:1")


@pytest.mark.parametrize("options, cause", [
    ({"plane": steer.Plane((0, 0, 0), 1)}, "normal of a plane is 0"),
    ({"plane": steer.Plane("x", (2, 1))}, "the slab 2:1 is empty"),
    ({"level": {"position": 1}}, '"position" has 3 components, and a level needs one'),
    ({"box": [(0, 1)]}, "Give one for each"),
    ({"plane": steer.Plane("x", 7)}, "cell 1 of m names point 4"),
    ({"surface": True}, "cell 1 of m names point 4"),
])
def test_a_bad_selection_or_a_broken_mesh_fails_that_request_alone(lab, options, cause):
    start = "mesh('m', {'position': np.zeros((4, 3))}, {'ghost': np.zeros(2, bool)}, "
    job = serve(lab, PLAIN, start + "np.array([0, 1, 2, 0, 1, 4]), cell_type=5)")
    with pytest.raises(steer.Error, match=cause):
        lab.connect().get("m", **options)
    job.do(start + "np.array([0, 1, 2, 0, 1, 3]), cell_type=5)")
    job.tell("spin('@t')")
    assert lab.connect().get("m", plane=steer.Plane("x", 0)).shape == (4, 2)
