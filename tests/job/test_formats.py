"""What `steer get` prints and saves, read back by NumPy and by Python's own readers."""
import csv
import zipfile

import numpy as np

from serving import serve

TYPES = "int8 int16 int32 int64 uint8 uint16 uint32 uint64 float32 float64 complex64 complex128 bool".split()
DESCRIBED = {"float32": "float", "float64": "double"}


def test_every_type_is_saved_with_element_i_j_k_at_x_y_z(lab):
    data = "".join(f'<field id="{t}" type="{DESCRIBED.get(t, t)}" dimension="3"/>' for t in TYPES)
    serve(lab, data, "sum(field(t, np.arange(60).reshape(3, 4, 5).astype(t, order='CF'[rank])"
                     "[:, 2 * rank:2 * rank + 2], (3, 4, 5), (0, 2 * rank, 0)) for t in TYPES)", size=2)
    whole = np.arange(60).reshape(3, 4, 5)
    assert lab.steer("get", *TYPES, "-o", "all.npz")["data"]["bool"]["shape"] == [3, 4, 5]
    assert zipfile.ZipFile(lab.folder / "all.npz").testzip() is None
    saved = np.load(lab.folder / "all.npz")
    for name in TYPES:
        assert saved[name].dtype == name
        assert np.array_equal(saved[name], whole.astype(name))
    lab.steer("get", "int16", "--region", "1:,1:4,3", "--stride", "1,2,1", "-o", "a part é.NPY")
    assert np.array_equal(np.load(lab.folder / "a part é.NPY"), whole[1:, 1:4:2, 3:4])


def test_components_come_last(lab):
    serve(lab, '<field id="v" type="real" dimension="2" components="3"/>',
          "field('v', np.asfortranarray(np.arange(24, dtype='float32').reshape(4, 2, 3)), (4, 2))")
    assert lab.steer("get", "v", "-o", "v.npy")["data"]["v"]["shape"] == [4, 2, 3]
    assert np.array_equal(np.load(lab.folder / "v.npy"), np.arange(24).reshape(4, 2, 3))


def test_the_lowest_rank_wins_an_overlap_and_a_hole_is_nan(lab):
    serve(lab, '<field id="u" type="double" dimension="1"/>'
               '<field id="r" type="long" dimension="1" distribution="located" rank="1"/>',
          "field('u', np.full([0, 3, 3][rank], float(rank)), [6], [rank]) + field('r', np.full(2, rank))", size=3)
    lab.steer("get", "u", "r", "-o", "u.npz")
    saved = np.load(lab.folder / "u.npz")
    assert np.array_equal(saved["u"], [np.nan, 1, 1, 1, 2, np.nan], equal_nan=True)
    assert saved["r"].tolist() == [1, 1]
    assert "no rank has published 1 of its cells" in lab.run("steer", "get", "u", "--region", "0:2")


def test_a_field_of_many_chunks_arrives_whole(lab):
    serve(lab, '<field id="u" type="long" dimension="2"/>',
          "field('u', np.arange(1500 * 1001).reshape(1500, 1001)[500 * rank:][:500],"
          " (1500, 1001), (500 * rank, 0))", size=3)
    lab.steer("get", "u", "-o", "u.npy")
    assert np.array_equal(np.load(lab.folder / "u.npy"), np.arange(1500 * 1001).reshape(1500, 1001))


def test_json_keeps_integers_exact_and_spells_what_is_not_finite(lab):
    values = {"big": (2**64 - 1, "uint64"), "nan": ("np.nan", "float64"), "low": ("-np.inf", "float32"),
              "tenth": (0.1, "float32"), "z": (1 - 2j, "complex128"), "yes": (True, "bool")}
    serve(lab, "".join(f'<scalar id="{name}" type="{DESCRIBED.get(t, t)}"/>' for name, (_, t) in values.items()),
          " + ".join(f"scalar('{name}', {value}, '{t}')" for name, (value, t) in values.items()))
    data = lab.steer("get", *values, "-o", "scalars.npz")["data"]
    assert [data[name]["value"] for name in values] == [2**64 - 1, "NaN", "-Infinity", 0.1, [1, -2], True]
    assert np.load(lab.folder / "scalars.npz")["big"][()] == 2**64 - 1


def test_csv_has_a_row_for_each_cell_and_ids_stay_text(lab):
    serve(lab, '<field id="a,&quot;b" type="double" dimension="2"/><scalar id="@sum/../é" type="long"/>',
          "field('a,\"b', np.arange(8).reshape(4, 2) / 10) + scalar('@sum/../é', 5, 'int64')")
    lab.steer("get", 'a,"b', "@sum/../é", "--region", "1:4,1", "--stride", "2", "-o", "cells.csv")
    with open(lab.folder / "cells.csv", newline="") as file:
        rows = list(csv.reader(file))
    assert rows == [["i", "j", 'a,"b', "'@sum/../é"], ["1", "1", "0.3", "5"], ["3", "1", "0.7", "5"]]
