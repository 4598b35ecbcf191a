"""Polyhedra, Lagrange cells and parts of meshes in files, as VTK reads them. test_record_newest_vtk.py runs it too."""
import importlib.util

import h5py
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOHDF import vtkHDFReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import meshing
from meshing import DATA, RANKS, stream, world_of
from serving import serve

SHAPINGS = [("hexahedra", 0, (3, 3, 2)), ("lagrange", 0, (3, 2, 1), 6)]


def saved(lab, *words):
    lab.steer("get", "m", *words, "-o", "m.npz")
    return {name[2:]: values for name, values in np.load(lab.folder / "m.npz").items()}


def read_with(reader, path):
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutputDataObject(0)


def cells_by_vtk(grid):
    names = vtk_to_numpy(grid.GetPointData().GetArray("point"))

    def points(cell):
        return [names[cell.GetPointId(i)] for i in range(cell.GetNumberOfPoints())]

    for row, number in enumerate(vtk_to_numpy(grid.GetCellData().GetArray("cell"))):
        cell = grid.GetCell(row)
        faces = [points(cell.GetFace(i)) for i in range(cell.GetNumberOfFaces())]
        yield number, cell.GetCellType(), stream(faces) if cell.GetCellType() == 42 else points(cell)


@pytest.mark.parametrize("shaping", SHAPINGS)
def test_they_are_read_saved_and_recorded_as_they_were_published(lab, shaping):
    world = world_of(*shaping)
    serve(lab, DATA, meshing.call(4, *shaping), RANKS)
    mesh = saved(lab)
    expected = [(row, world.cells[row][0], world.cells[row][1].tolist()) for row in mesh["cell"]]
    assert sorted(mesh["cell"]) == list(range(len(world.cells)))
    assert [(kind, entries.tolist()) for kind, entries in meshing.cells_in(mesh)] == [cell[1:] for cell in expected]
    for name in "m.vtu", "m.hdf":
        lab.steer("get", "m", "-o", name)
    lab.steer("record", "m", "-o", "run", "--frames", "1")
    assert list(cells_by_vtk(read_with(vtkXMLUnstructuredGridReader(), lab.folder / "m.vtu"))) == expected
    for path in lab.folder / "m.hdf", lab.folder / "run/frame-000000000.hdf":
        assert list(cells_by_vtk(read_with(vtkHDFReader(), path))) == expected
        with h5py.File(path) as frame:
            assert frame.attrs["steer_frame"] == 2
    if importlib.util.find_spec("vtkmodules.vtkIOXdmf3"):  # Debian's VTK lacks it
        from vtkmodules.vtkIOXdmf3 import vtkXdmf3Reader
        reader = vtkXdmf3Reader()  # it owns the memory of its arrays
        shown = list(cells_by_vtk(read_with(reader, lab.folder / "run/index.xdmf").GetBlock(0)))
        assert shown == [(row, 12, entries[:8]) if kind == 72 else (row, kind, entries)
                         for row, kind, entries in expected]


def test_a_recorded_selection_may_be_empty_and_a_surface_keeps_its_outer_faces(lab):
    serve(lab, DATA, meshing.call(1, *SHAPINGS[0]), RANKS)
    lab.steer("get", "m", "--plane", "x=9", "-o", "none.vtu")
    assert read_with(vtkXMLUnstructuredGridReader(), lab.folder / "none.vtu").GetNumberOfCells() == 0
    for folder, words in ("none", ["--level", "k=9"]), ("skin", ["--surface"]):
        lab.steer("record", "m", *words, "-o", folder, "--frames", "1")
        with h5py.File(lab.folder / folder / "frame-000000000.hdf") as frame:
            for name, values in saved(lab, *words).items():
                assert np.array_equal(frame["m"][name], values)
    assert "outer_faces" in saved(lab, "--surface")
