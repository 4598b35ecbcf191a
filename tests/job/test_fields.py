"""Fields through the Python package: frames, geometry, types, reductions and hooks."""
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import steer

from lab import PATIENCE, finish, wait_until
from serving import serve

U = '<field id="u" type="double" dimension="1"/>'
TRANSPORTS = pytest.mark.parametrize("transport", ["auto", "tcp"])


def frames_mapped_by(process):
    return Path(f"/proc/{process.pid}/maps").read_text().count("steer-frame")


def test_an_array_is_the_frame_that_the_ranks_filled_and_stays_as_it_is(lab):
    job = serve(lab, U, "field('u', np.zeros(1000), [2000], [1000 * rank])", 2, writable=["u"])
    client = lab.connect()
    kept = []
    for value in range(80):  # more than have a descriptor
        client.set(u=np.full(2000, float(value)))
        kept.append(client.get("u"))
        assert value > 0 or all(map(frames_mapped_by, job.processes))
    assert [set(array) for array in kept] == [{value} for value in range(80)]
    assert not kept[0].flags.owndata
    kept = kept[:1]
    assert len({client.get("u").ctypes.data for _ in range(20)}) <= 2
    client.close()
    wait_until(lambda: not any(map(frames_mapped_by, job.processes)))
    assert set(kept[0]) == {0}


@TRANSPORTS
def test_a_layout_may_gain_overlaps_holes_and_another_shape(lab, transport):
    job = serve(lab, U, "field('u', np.full(2, float(rank)), [4], [2 * rank])", 2)
    client = lab.connect(transport=transport)
    assert client.get("u").tolist() == [0, 0, 1, 1]
    for layout, expected in [("2, [4], [rank]", [0, 0, 1, np.nan]), ("1, [2], [1 - rank]", [1, 0]),
                             ("3000, [6000], [3000 * rank]", [0] * 3000 + [1] * 3000)]:
        count, rest = layout.split(",", 1)
        job.do(f"field('u', np.full({count}, float(rank)), {rest})")
        job.tell("spin('@t')")
        for _ in range(2):
            assert np.array_equal(client.get("u"), expected, equal_nan=True)


@TRANSPORTS
def test_a_block_of_over_2_gib_arrives(lab, transport):
    count = 2**31 + 5
    serve(lab, '<field id="u" type="uint8" dimension="1"/>',
          f"field('u', np.zeros({count}, 'u1')) + (kept[-1].put([0, 2**30, 2**31, {count - 1}], [1, 2, 3, 4]) or 0)")
    u = lab.connect(transport=transport).get("u")
    assert u.shape == (count,) and u[[0, 2**30, 2**31, -1]].tolist() == [1, 2, 3, 4] and np.count_nonzero(u) == 4


def test_a_field_too_large_for_the_client_is_refused_and_a_slice_of_it_is_not(lab):
    serve(lab, U, "field('u', np.arange(4.0), [2**45], [2**44])")
    client = lab.connect()
    with pytest.raises(steer.Error, match="do not fit in this client's memory"):
        client.get("u")
    assert client.get("u", region=np.s_[2**44:2**44 + 4:2]).tolist() == [0, 2]


def test_a_field_says_where_it_lies(lab):
    job = serve(lab, """<field id="a" type="double" dimension="2" components="2" component-names="u v" units="m/s"
                               origin="1 -1" spacing="0.5 2" length-units="km"/>
                        <field id="b" type="double" dimension="2" coordinates="xs ys"/>
                        <field id="c" type="double" dimension="1" centring="point"/>
                        <field id="xs" type="real" dimension="1"/><field id="ys" type="double" dimension="1"/>""",
                "field('a', np.zeros((4, 2, 2)), (4, 2)) + field('b', np.zeros((3, 2))) + field('c', np.zeros(2))"
                " + field('xs', np.array([0, 1, 3, 7], 'f4')) + field('ys', np.array([5.0, 6]))"
                " + steer.steer_publish_grid(b'c', (ctypes.c_double * 1)(10), (ctypes.c_double * 1)(3))")
    client = lab.connect()
    snapshot = client.get("a", "b", region=np.s_[1::2, :])
    a, b = snapshot.field("a"), snapshot.field("b")
    assert (a.positions(0).tolist(), a.positions(1).tolist()) == ([1.75, 2.75], [0, 2])
    assert (a.component_names, a.units, a.length_units, a.centring) == (("u", "v"), "m/s", "km", "cell")
    assert (b.positions(0).tolist(), b.positions(1).tolist(), list(snapshot)) == ([2], [5, 6], ["a", "b"])
    assert client.snapshot("c").field("c").positions(0).tolist() == [10, 13]
    assert lab.steer("get", "b")["data"]["b"]["coordinates"] == [[0, 1, 3, 7], [5, 6]]
    job.do("field('ys', np.zeros(9))")
    job.tell("spin('@t')")
    assert "its coordinates ys have 9" in lab.refusal("get", "b")


@TRANSPORTS
def test_a_client_may_ask_for_a_narrower_type(lab, transport):
    serve(lab, U + '<field id="n" type="long" dimension="1"/><field id="z" type="complex128" dimension="1"/>',
          "field('u', np.array([0.1, 1e300])) + field('n', np.array([-5, 300])) + field('z', np.array([0.1j]))")
    client = lab.connect(transport=transport)
    narrow = client.get("u", "n", "z", dtype="float32")
    assert [array.dtype.name for array in narrow.values()] == ["float32", "int64", "complex64"]
    assert narrow["u"].tolist() == [np.float32(0.1), np.inf]
    assert client.get("n", dtype=np.int16).tolist() == [-5, 300]
    for name, dtype, cause in [("n", "int8", "the value 300 does not fit"), ("u", "int32", "narrows to int32")]:
        with pytest.raises(steer.Error, match=cause):
            client.get(name, dtype=dtype)


@pytest.mark.parametrize("overlap", [0, 1])
def test_a_reduction_is_numpys(lab, overlap):
    making = "np.where(np.arange(90000) % 20011 == 15000, np.inf, np.sin(np.arange(90000))).reshape(150, 300, 2)"
    serve(lab, '<field id="u" type="double" dimension="2" components="2"/><scalar id="s" type="int"/>',
          f"field('u', {making}[:, 100 * (2 - rank):100 * (3 - rank) + {overlap}], (150, 300), (0, 100 * (2 - rank)))"
          " + scalar('s', 3, 'int32')", 3)
    u = eval(making)[1:, ::2]
    finite = u[np.isfinite(u)]
    found = lab.connect().reduce("u", "s", region=np.s_[1:, ::2], bins=7, range=(-0.5, 1))
    assert (found["u"].min, found["u"].max, found["u"].finite) == (finite.min(), finite.max(), finite.size)
    assert found["u"].mean == pytest.approx(finite.mean(), abs=1e-15) and found["s"].mean == 3
    assert list(found["u"].histogram) == np.histogram(finite, 7, (-0.5, 1))[0].tolist()
    i, j, component = np.argwhere(np.isinf(u))[0]
    assert (found["u"].not_finite, found["u"].first_not_finite) == (np.isinf(u).sum(), (i + 1, 2 * j, component))
    assert lab.steer("reduce", "u")["data"]["u"]["first_not_finite"] == [25, 0, 0]


def test_derived_data_is_computed_only_when_it_is_read(lab):
    job = serve(lab, U + '<scalar id="x" type="double"/>', "field('u', np.zeros(1), [2], [rank]) + scalar('x', 1)"
                " + hook('read', 'u', lambda: kept[0].fill(data['x'] * 2 + rank))"
                " + hook('write', 'x', lambda: 0)", 2, ["x"])
    client = lab.connect()
    client.get("x")
    client.set(x=5)
    snapshot = client.snapshot("u")
    assert snapshot["u"].tolist() == [10, 11] and snapshot.releases["u"].startswith(snapshot.date)
    assert job.do("heard, hook('read', 'u', lambda: rank)") == [[["x", "u"], 0]] * 2
    job.tell("spin('@t')")
    with pytest.raises(steer.Error, match="on rank 1: the hook of u failed"):
        client.get("u")


def test_other_threads_run_while_a_call_waits(lab):
    job = serve(lab, U, "field('u', np.ones(1))", spin=False)
    results = []
    waiter = threading.Thread(target=lambda: results.append(lab.connect().pause()))
    waiter.start()
    wait_until(lambda: lab.connect().status().state == "pausing")
    job.tell("walk('@t')")
    waiter.join(PATIENCE)
    assert results == [steer.Moment("(1:1)", "t[1]")]


def test_ctrl_c_cancels_the_call(lab):
    serve(lab, U, "field('u', np.ones(1))", spin=False)
    script = lab.start(sys.executable, "-c", "import signal, steer; signal.signal(2, signal.default_int_handler); "
                                             "steer.connect().pause()")
    wait_until(lambda: lab.steer("status")["state"] == "pausing")
    script.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in finish(script, -signal.SIGINT)[1]
    assert lab.steer("status")["state"] == "running"


def test_a_hole_in_integers_is_reduced_as_no_value(lab):
    serve(lab, '<field id="u" type="int" dimension="1"/>', "field('u', np.array([7, 9], 'i4'), [3], [0])")
    found = lab.connect().reduce("u")
    assert (found.finite, found.min, found.mean, found.not_finite, found.unowned) == (2, 7, 8, 0, 1)
