"""What frames, their index and the VTK files of `steer get` hold, read back by h5py and by VTK's own readers."""
import csv

import h5py
import numpy as np
import pytest
from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOHDF import vtkHDFReader

import recorded
from lab import PROGRAMS, Lab
from recorded import CELLS, DEEP, POINTS, TYPES, WIND, XS, cube, item

READERS = {".vti": vtkIOXML.vtkXMLImageDataReader, ".vtr": vtkIOXML.vtkXMLRectilinearGridReader,
           ".vtp": vtkIOXML.vtkXMLPolyDataReader, ".vtu": vtkIOXML.vtkXMLUnstructuredGridReader, ".hdf": vtkHDFReader}
X = np.array([0., 1, 2, 10, 11, 12, 13])


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """One job serves all, since none changes it."""
    made = Lab(tmp_path_factory.mktemp("files"))
    try:
        recorded.start(made)
        yield made
    finally:
        made.close()


def load(path):
    reader, errors = READERS[path.suffix](), []
    reader.AddObserver("ErrorEvent", lambda *_: errors.append(1))
    reader.SetFileName(str(path))
    reader.Update()
    assert not errors
    return reader.GetOutput()


def saved(lab, name, *words):
    lab.steer("get", *words, "-o", name)
    return load(lab.folder / name)


def values(arrays, name):
    return vtk_to_numpy(arrays.GetArray(name))


def plain(name):
    """A cube as VTK has it."""
    flat = cube(name).T.ravel()
    return np.stack([flat.real, flat.imag], 1) if "complex" in name else flat.astype("u1" if name == "bool" else name)


def cells_of(grid):
    cells = (grid.GetCell(i) for i in range(grid.GetNumberOfCells()))
    return [(cell.GetCellType(), [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]) for cell in cells]


@pytest.fixture(scope="module")
def run(lab):
    assert lab.steer("record", *recorded.ALL, "state", "-o", "a run é/1", "--frames", "1")["frames"] == 1
    return lab.folder / "a run é/1"


def test_each_datum_is_a_dataset_named_by_its_id_with_its_axes_as_z_y_x(run):
    with h5py.File(run / "frame-000000000.hdf") as frame:
        assert frame.attrs["date"].decode() == f"(1:{recorded.turn_of(frame)})" and frame.attrs["time"] == 2.5
        assert frame.attrs["job"] == b"s" and frame.attrs["steer_frame"] == 1 and "incoherent_rank" not in frame.attrs
        for name in TYPES:
            assert frame[name].dtype == name and np.array_equal(frame[name], cube(name).T)
        assert [frame[name][()] for name in ("clock", "z", "yes", "date")] == [2.5, 1 - 2j, True, 7]
        assert np.array_equal(frame["wind"], WIND.transpose(1, 0, 2)) and frame["wind"].attrs["units"] == b"m/s"
        assert np.array_equal(frame["deep"], DEEP.transpose(*range(7, -1, -1), 8))
        assert np.array_equal(frame["holed"], [1, 1, np.nan, 2, 2], equal_nan=True)
        assert frame["holed"].attrs["unowned"] == 1 and np.array_equal(frame["depth"].attrs["coordinates_0"], XS)
        assert np.array_equal(frame["dust/v"], np.outer(X, [1, 2, 3])) and frame["none/position"].shape == (0, 3)
        assert frame["dust"].attrs["owners"].tolist() == [[0, 3], [1, 4]]
        assert frame["mixed/types"][:6].tolist() == [kind for kind, _ in CELLS]
        for first, name in enumerate(["a%2Fb_", "a%2Fb", "%2E", "_views", recorded.ODD[4]]):
            assert frame[name].attrs["id"].decode() == recorded.ODD[first] and frame[name][0, 0] == first
        names = []
        frame.visit(names.append)
        assert [name for name in names if name.endswith("wind")] == ["wind"]


def test_the_index_puts_each_datum_where_it_lies(run):
    (time, frame), = recorded.steps_of(run)
    grids = {grid.get("Name"): grid for grid in frame.findall("Grid")}
    assert time == 2.5 and list(grids) == "int8 wind nodes depth holed dust none mixed tets a/b".split()
    arrays = {each.get("Name"): item(run, each[0]) for each in frame.iter("Attribute")}
    for name in TYPES:
        assert np.array_equal(arrays[name].reshape(plain(name).shape), plain(name))
    assert [arrays[name].flat[0] for name in recorded.ODD] == [0, 1, 2, 3, 4, 7] and arrays["z"].tolist() == [[1, -2]]
    assert np.array_equal(arrays["wind"][0], WIND.transpose(1, 0, 2))

    def geometry(name):
        return [item(run, each).tolist() for each in grids[name].find("Geometry")]

    assert grids["wind"].find("Topology").get("Dimensions") == "2 5 7"
    assert geometry("wind") == [[-0.5, -1, 10], [0.5, 0.25, 0.5]] and geometry("nodes") == [[3, 2, 1], [4, 3, 2]]
    assert [grids[name].find("Attribute").get("Center") for name in ("wind", "nodes")] == ["Cell", "Node"]
    assert geometry("depth")[:2] == [XS.tolist(), [-5, 5, 20, 50, 90]]
    assert geometry("dust") == [np.outer(X, [1, -1, 0]).tolist()] and len(grids["none"]) == 0
    assert item(run, grids["dust"].find("Topology/DataItem")).tolist() == list(range(7))
    assert item(run, grids["tets"].find("Topology/DataItem")).tolist() == [[3, 0, 1, 2], [7, 4, 5, 6]]
    assert item(run, grids["mixed"].find("Topology/DataItem"))[:28].tolist() == [
        4, 0, 1, 4, 5, 1, 2, 6, 5, 3, 5, 4, 5, 6, 7, 8, 5, 2, 3, 7, 6, 2, 2, 4, 8, 1, 1, 8]


def test_vtk_reads_a_frame_as_an_image_of_the_cells_centres(lab, run):
    image = load(run / "frame-000000000.hdf")
    assert image.GetBounds() == (0.5, 2.5, 0.5, 3.5, 0.5, 4.5)
    for name in TYPES:
        assert np.array_equal(values(image.GetPointData(), name), plain(name))
    flat = saved(lab, "flat.hdf", "wind", "--region", "1:,:", "--stride", "2,1")
    assert flat.GetDimensions() == (3, 4, 2) and flat.GetBounds()[:4] == (10.75, 12.75, -0.875, -0.125)
    assert np.array_equal(values(flat.GetPointData(), "wind").reshape(2, 4, 3, 2), [WIND[1::2].transpose(1, 0, 2)] * 2)
    assert values(saved(lab, "line.hdf", "xs").GetPointData(), "xs").tolist() == XS.tolist() * 4


def test_an_image_file_has_every_type_on_its_cells(lab):
    image = saved(lab, "all.vti", *TYPES, "clock", "z", "date")
    assert image.GetBounds() == (0, 3, 0, 4, 0, 5)
    for name in TYPES:
        assert values(image.GetCellData(), name).dtype == plain(name).dtype
        assert np.array_equal(values(image.GetCellData(), name), plain(name))
    about = image.GetFieldData()
    assert [values(about, name).tolist() for name in ("TimeValue", "z", "date")] == [[2.5], [[1, -2]], [7]]
    assert about.GetAbstractArray("date_").GetValue(0).startswith("(1:") and not about.HasArray("incoherent_rank")
    odd = saved(lab, "odd.vti", *recorded.ODD[:-1]).GetCellData()
    assert [values(odd, name)[0] for name in recorded.ODD[:-1]] == [0, 1, 2, 3, 4]


def test_a_part_of_a_field_lies_where_it_did_in_the_whole(lab):
    image = saved(lab, "part.vti", "wind", "--region", "1:,2:", "--stride", "2,1")
    assert image.GetBounds() == (10.25, 13.25, -0.5, 0, 0, 0)
    wind = image.GetCellData().GetArray("wind")
    assert np.array_equal(vtk_to_numpy(wind), WIND[1::2, 2:].transpose(1, 0, 2).reshape(-1, 2))
    assert wind.GetComponentName(1) == "v" and wind.GetInformation().Get(wind.UNITS_LABEL()) == "m/s"
    nodes = saved(lab, "nodes.vti", "nodes", "--region", "1:,:,2")
    assert nodes.GetBounds() == (3, 5, 2, 11, 11, 11)
    assert np.array_equal(values(nodes.GetPointData(), "nodes"), cube("int8")[1:, :, 2].T.ravel())
    assert lab.steer("get", "wind", "--region", "1:,2:")["data"]["wind"]["offset"] == [1, 2]
    assert "offset" not in lab.steer("get", "wind", "--stride", "2")["data"]["wind"]


@pytest.mark.parametrize("selection, xs, ys", [("", XS, [-5, 5, 20, 50, 90]), ("--region 1:,2", XS[1:], [20, 40]),
                                               ("--stride 2", [-1.75, 2.75, 7.25], [-15, 15, 45])])
def test_a_rectilinear_file_has_the_edges_of_the_cells(lab, selection, xs, ys):
    grid = saved(lab, "depth.vtr", "depth", *selection.split())
    assert np.array_equal(vtk_to_numpy(grid.GetXCoordinates()), xs)
    assert np.array_equal(vtk_to_numpy(grid.GetYCoordinates()), ys)
    assert len(values(grid.GetCellData(), "depth")) == grid.GetNumberOfCells() == (len(xs) - 1) * (len(ys) - 1)


@pytest.mark.parametrize("name", ["dust.vtp", "dust.vtu", "dust.hdf"])
def test_each_particle_is_a_vertex(lab, name):
    dust = saved(lab, name, "dust", "clock")
    assert np.array_equal(vtk_to_numpy(dust.GetPoints().GetData()), np.outer(X, [1, -1, 0]))
    assert np.array_equal(values(dust.GetPointData(), "v"), np.outer(X, [1, 2, 3]))
    assert cells_of(dust) == [(1, [i]) for i in range(7)] and values(dust.GetFieldData(), "clock") == 2.5
    assert saved(lab, name, "none").GetNumberOfPoints() == 0


@pytest.mark.parametrize("name", ["mesh.vtu", "mesh.hdf"])
def test_a_mesh_keeps_its_cells(lab, name):
    mesh = saved(lab, name, "mixed")
    assert cells_of(mesh) == [(kind, [i + first for i in points]) for first in (0, 9) for kind, points in CELLS]
    assert np.array_equal(vtk_to_numpy(mesh.GetPoints().GetData())[:9], np.pad(POINTS, [(0, 0), (0, 1)]))
    assert values(mesh.GetCellData(), "label").tolist() == list(range(12))
    assert values(mesh.GetPointData(), "height").tolist() == list(range(9)) * 2
    assert saved(lab, name, "tets").GetBounds() == (0, 2, 0, 2, 0, 2)


@pytest.mark.parametrize("words, cause", [
    ("depth -o no.vti", "Save it as .vtr"), ("deep -o no.vtr", "Save it as .hdf"), ("dust -o no.vti", "as .vtp"),
    ("wind nodes -o no.vti", "wind and nodes differ"), ("clock -o no.vti", "needs a field"),
    ("mixed -o no.vtp", "Save it as .vtu"), ("mixed tets -o no.vtu", "cannot take tets"),
    ("dust --columns v -o no.vtp", "needs the position of dust")])
def test_a_format_that_cannot_hold_the_data_names_one_that_can(lab, words, cause):
    assert cause in lab.refusal("get", *words.split(), status=2)
    assert not list(lab.folder.glob("no.*")) and not list(lab.folder.glob(".steer-*"))


def test_the_selection_applies_to_each_frame_and_the_time_comes_unasked(lab):
    lab.steer("record", "nodes", "dust", "-o", "cut", "--frames", "2", "--region", "1:,1:4,:", "--stride", "2",
              "--type", "float32", "--columns", "v", "--box", "1:13,-20:0")
    with h5py.File(lab.folder / "cut/frame-000000001.hdf") as frame:
        assert frame["nodes"].dtype == "f4" and np.array_equal(frame["nodes"], cube("int8")[1::2, 1:4:2, ::2].T)
        assert frame["nodes"].attrs["offset"].tolist() == [1, 1, 0]
        assert list(frame["dust"]) == ["v"] and frame["dust/v"][:, 0].tolist() == [2, 10, 12]
        assert frame.attrs["time"] == 2.5 and "clock" not in frame
    (first, _), (second, _) = recorded.steps_of(lab.folder / "cut")
    assert first == 2.5 < second < 2.501


def test_incoherent_data_is_marked_in_every_format(lab):
    for name in "dust", "wind":
        lab.steer("get", name, "-o", "source.hdf")
        lab.run(PROGRAMS / "playback", "incoherent", "source.hdf")
    marked = lab.folder / "marked"
    for suffix in ".vti", ".vtr", ".vtp", ".vtu":
        assert values(load(marked.with_suffix(suffix)).GetFieldData(), "incoherent_rank") == 3
    assert np.array_equal(np.load(marked.with_suffix(".npy")), WIND)
    assert b"# incoherent_rank 3 " in marked.with_suffix(".npy").read_bytes()
    assert np.load(marked.with_suffix(".npz"))["incoherent_rank"] == 3
    assert {row["incoherent_rank"] for row in csv.DictReader(marked.with_suffix(".csv").open())} == {"3"}
    with h5py.File(marked.with_suffix(".hdf")) as frame:
        assert frame.attrs["incoherent_rank"] == 3
    assert "incoherent: 3\n" in lab.run(PROGRAMS / "playback", "outline", "marked.hdf")
