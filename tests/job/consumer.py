"""One process of a parallel client of the job in shapes.py. It checks all that it gets. Usage: consumer.py TRANSPORT"""
import sys

import numpy as np
import steer
from mpi4py import MPI

from shapes import CUBE, MATRIX, cells_of, dust_of, whole

comm = MPI.COMM_WORLD
job = steer.connect(comm=comm, transport=sys.argv[1], timeout=120)


def mine(everything):
    return everything[len(everything) * comm.rank // comm.size:len(everything) * (comm.rank + 1) // comm.size]


def check_fields(snapshot, boxes=1):
    for name, shape in [("cube", CUBE + (2,)), ("matrix", MATRIX)]:
        for box in range(boxes if name in snapshot else 0):
            field = snapshot.field(name, box)
            indices = np.ix_(*(field.indices(axis) for axis in range(len(field.global_shape))))
            assert np.array_equal(field.values, whole(shape, snapshot["turn"])[indices].astype(field.values.dtype))
    assert len(set(comm.allgather(snapshot.date))) == 1


def check_tables(snapshot):
    dust = np.concatenate([dust_of(rank, snapshot["turn"]) for rank in range(job.ranks)])
    dust = mine(dust[dust["ghost"] == 0])
    assert all(np.array_equal(snapshot["dust"][name], dust[name]) for name in ["position", "tag"])

    strip = snapshot["strip"]
    expected = mine([(label, kind, [(point, rank) for point in points]) for rank in range(job.ranks)
                     for label, kind, points, ghost in cells_of(rank, snapshot["turn"]) if not ghost])
    corners = [[(strip["x"][point], strip["y"][point]) for point in strip["connectivity"][begin:end]]
               for begin, end in zip(strip["offsets"], strip["offsets"][1:])]
    assert list(zip(strip["label"], strip["types"], corners)) == expected
    assert comm.size == 1 or len(strip["x"]) == len(set(strip["connectivity"]))


def check_everything(snapshot):
    assert list(snapshot.field("cube").indices(2)) == mine(list(range(CUBE[2])))
    check_fields(snapshot)
    check_tables(snapshot)


def main():
    everything = ["turn", "cube", "matrix", "dust", "strip"]
    for _ in range(3):
        check_everything(job.get(*everything))
    for frame in job.frames(*everything, every=2, count=2, lossless=True):
        check_everything(frame)

    cyclic = job.get("turn", "matrix", share=steer.BlockCyclic((5, 2), (1, comm.size), (0, comm.rank)))
    assert list(cyclic.field("matrix").indices(1)) == [j for j in range(MATRIX[1]) if j // 2 % comm.size == comm.rank]
    check_fields(cyclic)
    boxes = [steer.Box((comm.rank, 0, 0), (2, 5, 4)), steer.Box((0, comm.rank, 1), (6, 3, 0))]
    cut = job.get("turn", "cube", region=np.s_[1::2, 2:20:2, ::3], share=boxes, dtype="float32")
    assert [box.shape for box in cut["cube"]] == [(2, 5, 4, 2), (6, 3, 0, 2)]
    assert list(cut.field("cube").indices(0)) == [1 + 2 * comm.rank, 3 + 2 * comm.rank]
    check_fields(cut, 2)

    try:
        job.get("matrix", share=steer.Box((0, 0), (1, 99 if comm.rank == comm.size - 1 else 1)))
        raise AssertionError("a box outside the field was accepted")
    except steer.Error as error:
        assert f"consumer {comm.size - 1} wants a box" in str(error)


try:
    main()
except BaseException:
    sys.excepthook(*sys.exc_info())
    comm.Abort(1)
