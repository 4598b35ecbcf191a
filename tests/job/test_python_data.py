"""What a Python simulation publishes."""
import array
import re
import sys
import weakref
from types import SimpleNamespace

import numpy as np
import pytest

import steer
from simulating import ask, describe
from steer.simulation import Block, CellType, Rows


def test_scalars_attributes_and_elements_are_read_and_written(simulate):
    types = {"a": "float", "b": "int", "c": "complex128", "d": "bool", "e": "double", "f": "real"}
    sim = simulate(describe("".join(f'<scalar id="{k}" type="{v}"/>' for k, v in types.items()), "a b c d e f", "see"))
    owner, items, vector, seen = SimpleNamespace(b=1, other=1j), {"d": False}, np.zeros(3), []
    a, f = sim.scalar("a", 0.1), sim.scalar("f", np.float32(2))
    assert sim.publish_attribute("b", owner) and sim.publish_attribute("c", owner, "other")
    assert sim.publish_attribute("d", items) and sim.publish("e", vector[1:2])
    sim.on_write("a", lambda: seen.append(owner.b))
    sim.on_action("see", lambda: setattr(owner, "b", 77))
    owner.b, vector[1] = 5, 2.5
    assert dict(ask(sim, lambda job: job.get(*types))) == {"a": np.float32(0.1), "b": 5, "c": 1j, "d": False, "e": 2.5,
                                                           "f": 2}
    assert a.value == 0.1
    ask(sim, lambda job: job.set(a=0.5, b=-6, c=3, d=True, e=4, f=8))
    assert (a.value, owner.b, owner.other, items["d"], vector[1], f.value, seen) == (0.5, -6, 3, True, 4, 8, [-6])
    assert type(owner.b) is int and type(f.value) is np.float32
    assert ask(sim, lambda job: (job.pause(), job.action("see"), job.get("b"), job.resume())[2]) == 77
    a.value = 1e300
    assert ask(sim, lambda job: job.get("a")) == np.inf


def test_a_number_that_outgrows_its_type_is_withdrawn_and_left_as_it_is(simulate, capfd):
    sim = simulate(describe('<scalar id="a" type="int8"/><scalar id="b" type="long"/>'))
    a, owner = sim.scalar("a", 1), SimpleNamespace(b=1)
    sim.publish_attribute("b", owner)
    a.value, owner.b = 300, 0.5
    for name in "ab":
        with pytest.raises(steer.Error, match="not published"):
            ask(sim, lambda job: job.get(name))
    errors = capfd.readouterr().err
    assert (a.value, owner.b) == (300, 0.5) and "300 does not fit the type int8" in errors and "0.5 does not" in errors


def packed(values):
    records = np.zeros(values.shape, [("flag", "u1"), ("value", values.dtype)])
    return records["value"]


@pytest.mark.parametrize("allocate", [
    np.zeros_like, lambda like: np.zeros_like(like, order="F"), lambda like: np.zeros_like(like)[::-1, :, ::-1],
    lambda like: np.zeros((9, 9, 9))[1:5, 0:6:2, 3:5], lambda like: np.zeros((2, 4, 3)).transpose(1, 2, 0), packed])
def test_arrays_of_any_strides_are_read_and_written_in_place(simulate, allocate):
    sim = simulate(describe('<field id="v" type="double" dimension="2" components="2"/>'
                            '<field id="s" type="double" dimension="3"/>', "v s"))
    values = np.arange(24.0).reshape(4, 3, 2)
    for name in "vs":
        storage = allocate(values)
        assert sim.publish(name, storage)
        storage[...] = values
        assert np.array_equal(ask(sim, lambda job: job.get(name)), values)
        ask(sim, lambda job: job.set({name: -values}))
        assert np.array_equal(storage, -values)


def test_every_type_and_any_buffer_can_be_published(simulate):
    types = "int8 int16 int32 int64 uint8 uint16 uint32 uint64 float32 float64 complex64 complex128 bool".split()
    sim = simulate(describe("".join(f'<field id="{name}" type="{name}" dimension="1"/>' for name in types)))
    assert all(sim.publish(name, np.array([1, 0, 1], name)) for name in types)
    assert sim.publish("int16", array.array("h", [1, 0, 1]))
    found = ask(sim, lambda job: job.get(*types))
    assert [(found[name].dtype.name, found[name].tolist()) for name in types] == [(name, [1, 0, 1]) for name in types]


def test_blocks_matrices_and_grids_lie_where_they_are_said_to(simulate):
    sim = simulate(describe('<field id="u" type="int" dimension="2"/><field id="m" type="double" dimension="2"/>'))
    assert sim.publish("u", [], (3, 2))
    assert sim.publish("u", [Block(np.full((1, 2), 1, "i4"), (0, 0)), Block(np.full((1, 1), 2, "i4"), (2, 1))], (3, 2))
    assert sim.publish_grid("u", (10, 0), (2, 1))
    local = np.asfortranarray(np.arange(8.0).reshape(4, 2))
    assert not sim.publish_block_cyclic("m", local[:, :1], [1, 0, 5, 2, 2, 2, 0, 0, 4], (2, 1), (0, 0))
    assert not sim.publish_block_cyclic("m", local.copy("C"), [1, 0, 5, 2, 2, 2, 0, 0, 4], (2, 1), (0, 0))
    assert sim.publish_block_cyclic("m", local, [1, 0, 5, 2, 2, 2, 0, 0, 4], (2, 1), (0, 0))
    found = ask(sim, lambda job: job.get("u", "m"))
    assert found["u"].tolist() == [[1, 1], [0, 0], [0, 2]] and found.field("u").positions(0).tolist() == [11, 13, 15]
    assert np.array_equal(found["m"][[0, 1, 4]], local[:3])


TABLES = """<particles id="p"><column id="position" type="double" components="2"/><column id="q" type="int"/>
</particles><mesh id="m"><column id="position" type="double" components="2"/><column id="k" type="double"
centring="cell"/></mesh>"""


def test_particles_come_from_structured_arrays_and_dicts(simulate):
    sim = simulate(describe(TABLES))
    atoms = np.zeros(3, [("halo", "?"), ("position", "f8", 2), ("name", "U3"), ("q", "i4")])
    assert sim.publish_particles("p", atoms, ghost="halo")
    atoms["position"], atoms["q"], atoms["halo"] = [[1, 2], [3, 4], [5, 6]], [7, 8, 9], [0, 1, 0]
    found = ask(sim, lambda job: job.get("p"))
    assert found["position"].tolist() == [[1, 2], [5, 6]] and found["q"].tolist() == [7, 9]
    columns = {"position": np.array([[0.0, 1], [2, 3]]).T, "q": np.array([4, 5], "i4")}
    assert sim.publish_particles("p", [atoms[:0], Rows(columns, np.array([1, 0])), atoms[:1]])
    found = ask(sim, lambda job: job.get("p"))
    assert found["position"].tolist() == [[1, 3], [1, 2]] and found["q"].tolist() == [5, 7]


def test_meshes_have_cells_of_one_type_or_of_several(simulate):
    sim = simulate(describe(TABLES))
    points, cells = {"position": np.arange(10.0).reshape(5, 2)}, {"k": np.array([1.0, 2])}
    assert sim.publish_mesh("m", points, np.array([[0, 1, 2], [2, 3, 4]]), CellType.TRIANGLE, cells=cells)
    found = ask(sim, lambda job: job.get("m"))
    assert found["connectivity"].tolist() == [0, 1, 2, 2, 3, 4] and found["k"].tolist() == [1, 2]
    assert sim.publish_mesh("m", points, np.array([1, 2, 3, 2, 3, 4, 5], "i2"), np.array([5, 9], "u1"), cells=cells,
                            offsets=np.array([1, 4, 8]), ghost=np.array([True, False]), index_base=1)
    found = ask(sim, lambda job: job.get("m"))
    assert (found["types"].tolist(), found["connectivity"].tolist(), found["k"].tolist()) == ([9], [1, 2, 3, 4], [2])


def test_an_array_lives_for_exactly_as_long_as_it_is_published(simulate):
    sim = simulate(describe('<field id="u" type="double" dimension="1"/>'))

    def publish(dtype="f8"):
        sim.publish("u", (values := np.ones(5, dtype))[1:])
        return weakref.ref(values)

    first = publish()
    assert first() is not None
    second = publish()
    assert first() is None and second() is not None
    sim.unpublish("u")
    assert second() is None
    third, misfit = publish(), publish("f4")
    assert third() is not None and misfit() is None
    sim.close()
    assert third() is None and publish()() is None


def test_what_cannot_be_used_in_place_is_refused_and_the_rest_is_still_steered(simulate, capfd):
    sim = simulate(describe('<field id="u" type="double" dimension="2"/><scalar id="x" type="double"/>'
                            '<field id="v" type="double" dimension="1" components="3"/><group id="all">'
                            '<member ref="u"/><member ref="x"/></group>' + TABLES, "all", "act"))
    good, frozen, points = np.zeros((2, 2)), np.zeros((2, 2)), {"position": np.zeros((3, 2))}
    frozen.flags.writeable = False
    triangles = np.zeros((2, 3), int)
    assert sim.publish("u", good)
    for call, arguments, words in [
            (sim.publish, ("u", [[1.0]]), "type list, which could only be copied"),
            (sim.publish, ("u", frozen), "read-only"),
            (sim.publish, ("u", good.astype(good.dtype.newbyteorder())), "bytes swapped"),
            (sim.publish, ("u", good.astype("f2")), "dtype float16"),
            (sim.publish, ("u", good.astype(object)), "dtype object"),
            (sim.publish, ("u", good[0]), "shape (2,), and is described with 2 axes"),
            (sim.publish, ("u", good, None, (1, 1)), "Add global_shape"),
            (sim.publish, ("u", good, (4, 4), (1,)), "the offset is (1,)"),
            (sim.publish, ("u", good, (4, 2**64 + 4)), "global_shape is"),
            (sim.publish, ("u", [Block(good, (0, 0)), Block(good.astype("f4"), (2, 0))], (4, 2)), "block 1 has"),
            (sim.publish, ("v", np.zeros(6)), "one of 3 components"),
            (sim.publish, ("v", np.broadcast_to(0.0, (9, 3))), "broadcast"),
            (sim.publish, ("x", 0.5), "Use scalar()"),
            (sim.publish, ("x", np.zeros(0)), "one element"),
            (sim.publish, ("p", good), "Call publish_particles()"),
            (sim.publish_attribute, ("x", sim, "absent"), "cannot read 'absent'"),
            (sim.publish_attribute, ("x", 1j, "real"), "cannot set 'real'"),
            (sim.publish_grid, ("u", (0,), (1, 1)), "each of 2 axes"),
            (sim.publish_particles, ("p", points), 'have no "q"'),
            (sim.publish_particles, ("p", {**points, "q": np.zeros(2, "i4")}), "2 rows, where 3"),
            (sim.publish_mesh, ("m", points, triangles.copy("F"), 5), "do not lie end to end"),
            (sim.publish_mesh, ("m", points, triangles, np.array([5])), "1 rows, where 2"),
            (sim.on_action, ("act", 5), "Give the function itself")]:
        assert not call(*arguments) and words in sim.error
    errors = capfd.readouterr().err
    assert errors.count('cannot publish "u"') == 1 and re.search(rf"rank 0: {re.escape(__file__)}:\d+: ", errors)
    x = sim.scalar("x", 0.0)
    ask(sim, lambda job: job.set(x=2))
    assert x.value == 2
    with pytest.raises(steer.Error, match="not published"):
        ask(sim, lambda job: job.get("u"))


def test_a_misfit_names_its_line_and_the_program_runs_on(simulate, capfd):
    sim = simulate(describe())
    turns = 0
    for _ in sim.loop("time", 3):
        line = sys._getframe().f_lineno + 1
        with sim.task("slove"):
            turns += 1
    errors = capfd.readouterr().err
    assert turns == 3 and errors.count('Did you mean "solve"') == 1 and f"{__file__}:{line}." in errors


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_axes_are_known_from_whatever_an_editor_saves(lab, simulate, encoding):
    text = '\r\n<?xml version="1.0"?><!DOCTYPE simulation [<!ENTITY a "<field id=\'x\'>">]>' + describe(
        "<field\r\nid = ' é&amp;&#x3e;> ' type='Double' dimension='+2'></field>"
        '<!-- -- <field id="é&amp;>>" type="double" dimension="1"/> -->')
    (lab.folder / "odd.xml").write_bytes(text.encode(encoding))
    with steer.Simulation(lab.folder / "odd.xml") as sim:
        assert not sim.publish("é&>>", np.zeros(2)) and "2 axes" in sim.error
        assert sim.publish("é&>>", np.zeros((2, 2)))


def test_a_client_reads_between_two_steps_or_at_the_point_that_it_names(simulate):
    sim = simulate(describe('<field id="u" type="double" dimension="1"/>'))
    sim.publish("u", u := np.zeros(1))

    def turn():
        with sim.task("solve"):
            u[0] = 1
        u[0] = 0

    def read(job, **at):
        return [job.get("u", **at)[0], job.snapshot("u", **at)["u"][0], job.reduce("u", **at).max,
                next(job.frames("u", count=1, **at))["u"][0]]

    assert ask(sim, lambda job: (read(job), read(job, at="solve:end")), turn) == ([0] * 4, [1] * 4)
