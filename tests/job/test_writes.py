"""Writes of fields and regions, and their replay."""
import numpy as np
import pytest
import steer

from serving import serve

DATA = '<field id="u" type="double" dimension="2" min="-1"/><field id="v" type="int" dimension="1" components="2"/>' \
       '<scalar id="x" type="double"/>'
WRITABLE = ["u", "v", "x"]


def start(lab, size=2, **options):
    """The ranks' blocks of u share a row, and have ghost cells."""
    rows = 600 // size
    return serve(lab, DATA, f"field('u', np.zeros((900, 702))[:{rows} + 1, 1:-1], (601, 700), ({rows} * rank, 0))"
                            " + field('v', np.zeros((3, 2), 'i4'), [3]) + scalar('x', 0)", size, WRITABLE, **options)


def test_a_write_reaches_every_block_that_has_a_cell_and_no_ghost(lab):
    job = start(lab)
    client = lab.connect()
    u = np.arange(601 * 700.0).reshape(601, 700)
    client.set(u=u, x=2, v=np.arange(6, dtype=">i4").reshape(3, 2)[::-1])
    u[299:302, 5:7] = -1
    client.set({"u": steer.Patch(np.full((3, 2), -1.0), np.s_[299:302, 5:7])})
    found = client.get("u", "v", "x")
    assert np.array_equal(found["u"], u) and found["v"].tolist() == [[4, 5], [2, 3], [0, 1]] and found["x"] == 2
    assert client.status().state == "running"
    assert job.do("kept[0].base.sum()") == [u[:301].sum(), u[300:].sum()]


@pytest.mark.parametrize("order, dtype", [("C", "<f8"), ("F", ">f8")])
def test_an_npy_file_of_either_order_is_written_to_a_paused_job(lab, order, dtype):
    start(lab)
    values = np.arange(6).reshape(2, 3).astype(dtype, order=order)
    np.save(lab.folder / "a b.npy", values)
    paused = lab.steer("pause")
    assert lab.steer("set", "u=@a b.npy", "--region", "1:3,4:7") == paused
    assert np.array_equal(lab.connect().get("u", region=np.s_[1:3, 4:7]), values)
    assert lab.steer("status")["state"] == "paused"


def test_values_that_do_not_fit_change_nothing_and_leave_no_file(lab):
    job = start(lab)
    client = lab.connect()
    for values, cause in [(np.ones((700, 601)), r"has the shape \(601, 700\)"), (np.ones(5), "has dimension 2"),
                          (np.ones((601, 700), "f4"), "values are float32. Convert"),
                          (steer.Patch(np.ones((2, 2)), np.s_[600:, 0:]), "reach outside"),
                          (steer.Patch(np.ones((2, 2)), np.s_[0:3, 0:2]), "Make them agree"),
                          (steer.Patch(np.ones((2, 2)), np.s_[599:, :]), "has 0:700 on axis 1"),
                          (steer.Patch(np.ones((2, 2)), np.s_[[0, 2], [0, 2]]), "is not a range"),
                          (steer.Patch([[1, np.nan]], np.s_[:1, :2]), r"the value at \(0, 1\) is nan"),
                          (steer.Patch([[1.0], [-2]], np.s_[:2, :1]), r"at \(1, 0\), -2 is out of range"),
                          (1, "=@FILE.npy")]:
        with pytest.raises(steer.Error, match=cause):
            client.set(x=1, u=values)
    np.save(lab.folder / "cut.npy", np.ones((601, 700)))
    (lab.folder / "cut.npy").write_bytes((lab.folder / "cut.npy").read_bytes()[:-1])
    assert "do not make the shape (601, 700)" in lab.refusal("set", "u=@cut.npy")
    assert "not an .npy file" in lab.refusal("set", "u=@puppet.xml")
    assert job.do("kept[0].any(), data['x']") == [[False, 0]] * 2
    assert [path.suffix for path in lab.steer_dir.iterdir()] == [".contact"]


def test_a_field_write_replays_on_another_number_of_ranks_unless_its_file_has_changed(lab):
    job = start(lab, STEER_JOURNAL="journal")
    u = np.random.default_rng(1).random((601, 700))
    turn = int(lab.connect().set(u=u).place[2:-1])
    job.errors()

    job = start(lab, 3, spin=False, STEER_REPLAY="journal")
    assert job.do(f"walk('@t ' * {turn - 1}), kept[0].any(), walk('@t')") == [[0, False, 0]] * 3
    job.tell("spin('@t')")
    assert np.array_equal(lab.connect().get("u"), u)
    job.errors()

    values, = lab.folder.glob("journal.*.values")
    values.write_bytes(b"x" + values.read_bytes()[1:-1])
    description = (lab.folder / "puppet.xml").read_text()
    assert "has changed since it was written" in lab.ending(description, STEER_REPLAY="journal")[0]
