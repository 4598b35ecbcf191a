"""index.xdmf in both of VTK's XDMF readers. Debian's VTK has neither, so test_record_newest_vtk.py runs these."""
import shutil

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
from vtkmodules.vtkIOXdmf3 import vtkXdmf3Reader

import recorded
from lab import ROOT
from serving import serve
from test_record_history import record

READERS = vtkXdmfReader, vtkXdmf3Reader
IDS = [2**53 + 1, 2**60 + 1, 2**60 + 2]
HASHES = [2**63 - 1, 2**63 + 1, 2**64 - 1]


def steps_of(kind, folder):
    """Each time of the index, with the arrays of all its grids by name."""
    reader = kind()
    reader.SetFileName(str(folder / "index.xdmf"))
    reader.UpdateInformation()
    for time in reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS()):
        reader.UpdateTimeStep(time)
        yield time, {array.GetName(): vtk_to_numpy(array).copy() for array in arrays_in(reader.GetOutputDataObject(0))}


def arrays_in(data):
    if isinstance(data, vtkCompositeDataSet):
        blocks = data.NewIterator()
        blocks.InitTraversal()
        while not blocks.IsDoneWithTraversal():
            yield from arrays_in(blocks.GetCurrentDataObject())
            blocks.GoToNextItem()
        return
    for arrays in data.GetCellData(), data.GetPointData(), data.GetFieldData():
        yield from filter(None, map(arrays.GetArray, range(arrays.GetNumberOfArrays())))


def check_components(arrays, name, expected):
    count = expected.shape[1]
    found = arrays[name] if count <= 9 else np.stack([arrays[f"{name}[{i}]"] for i in range(count)], 1)
    found = found.reshape(len(expected), -1)
    assert np.array_equal(found[:, :count], expected) and not found[:, count:].any(), name


def test_each_component_of_any_count_keeps_its_place_and_ids_stay_apart(lab):
    counts = range(1, 12)
    columns = "".join(f'<column id="p{n}" type="float" components="{n}"/>' for n in counts)
    serve(lab, "".join(f'<field id="c{n}" type="double" dimension="2" components="{n}"/>'
                       f'<field id="n{n}" type="int" dimension="3" components="{n}" centring="point"/>' for n in counts)
          + f'<particles id="p" position="p3">{columns}<column id="ids" type="uint64"/>'
            '<column id="hashes" type="uint64"/></particles>',
          "sum(field(f'c{n}', np.arange(1., 20 * n + 1).reshape(5, 4, n), (5, 4))"
          "    + field(f'n{n}', np.arange(24 * n, dtype='i4').reshape(2, 3, 4, n), (2, 3, 4)) for n in range(1, 12))"
          " + particles('p', [{f'p{n}': np.arange(3 * n, dtype='f4').reshape(3, n) for n in range(1, 12)}"
          f"                  | dict(ids=np.array({IDS}, 'u8'), hashes=np.array({HASHES}, 'u8'))])")
    lab.steer("record", "p", *(f"{kind}{n}" for kind in "cn" for n in counts), "-o", "run", "--frames", 1)
    for reader in READERS:
        (_, arrays), = steps_of(reader, lab.folder / "run")
        for n in counts:
            cells, nodes = np.arange(1, 20 * n + 1).reshape(5, 4, n), np.arange(24 * n).reshape(2, 3, 4, n)
            check_components(arrays, f"c{n}", cells.transpose(1, 0, 2).reshape(-1, n))
            check_components(arrays, f"n{n}", nodes.transpose(2, 1, 0, 3).reshape(-1, n))
            check_components(arrays, f"p{n}", np.arange(3 * n).reshape(3, n))
        assert arrays["ids"].tolist() == IDS and arrays["hashes"].view("u8").tolist() == HASHES


def test_every_kind_of_data_is_read_and_a_released_recording_is_mended_by_an_append(lab):
    shutil.copytree(ROOT / "tests/data/version-1/recording", lab.folder / "old")
    assert "no job" in lab.refusal("record", "wind", "-o", "old", "--append")
    recorded.start(lab)
    lab.steer("record", *recorded.ALL, "-o", "new", "--frames", 1)
    for reader in READERS:
        for folder in "old", "new":
            (time, arrays), = steps_of(reader, lab.folder / folder)
            check_components(arrays, "wind", recorded.WIND.transpose(1, 0, 2).reshape(-1, 2))
            check_components(arrays, "z", np.array([[1, -2]]))
            assert time == 2.5 and arrays["label"].tolist() == list(range(12))
        for name in recorded.TYPES:
            flat = recorded.cube(name).T.ravel()
            check_components(arrays, name, np.stack([flat.real, flat.imag][:1 + ("complex" in name)], 1))


@pytest.mark.parametrize("step, counts", [(1e-15, [1, 2, 3, 4]), (0.25, [0, 0, 1, 1])])
def test_each_time_shows_its_one_frame_after_repeats_and_a_restart(lab, step, counts):
    times = [step * count for count in counts]
    record(lab, 1, [*times, 5 * step, 6 * step])
    record(lab, 5, [5 * step])
    for reader in READERS:
        steps = list(steps_of(reader, lab.folder / "run"))
        assert [time for time, _ in steps] == pytest.approx([*times, 5 * step], rel=0, abs=1e-9 * step)
        assert [arrays["u"][0] for _, arrays in steps] == [1, 2, 3, 4, 1]
