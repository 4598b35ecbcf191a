"""Python programs as simulations. Most tests run the simulation in this process, with a client on a thread."""
import array
import gc
import os
import re
import shutil
import signal
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import steer
from lab import PATIENCE, PREFIX, PROGRAMS, ROOT, finish, wait_until
from steer.simulation import Block, CellType, Rows

HEAT = PREFIX / "share/steer/examples/heat-python/heat.py"
needs_mpi = pytest.mark.skipif(not (PROGRAMS.parents[1] / "examples/heat/heat").exists(), reason="built without MPI")
TOP = '<point node="time" position="iterate"/>'
GRAPH = """<htg>
  <loop id="time"><task id="solve"/><loop id="inner"><task id="sweep"/></loop>
    <switch id="output"><case id="quiet"/><case id="dump"/></switch><breakpoint id="checked"/></loop>
  <task id="finish"/></htg>"""


def describe(data="", writable="", actions=""):
    interactions = [f'<writing data="{name}">{TOP}</writing>' for name in writable.split()]
    interactions += [f'<action id="{name}">{TOP}</action>' for name in actions.split()]
    return f'<simulation id="py"><data>{data}</data>{GRAPH}<interaction>{"".join(interactions)}</interaction>' \
           '</simulation>'


@pytest.fixture
def simulate(lab, monkeypatch):
    """Starts a Simulation in this process."""
    for name in [name for name in os.environ if name.startswith("STEER_") and not name.startswith("STEER_TEST")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("STEER_DIR", str(lab.steer_dir))
    started = []

    def start(description, **options):
        started.append(steer.Simulation(lab.folder / lab.write("py.xml", description), **options))
        assert started[-1].error == ""
        return started[-1]

    yield start
    for sim in started:
        sim.close()


def ask(sim, request, turn=lambda: None):
    """Runs the loop, without ever ending it, until a client has done `request(job)`."""
    def client():
        with steer.connect(timeout=PATIENCE) as job:
            return request(job)

    if not hasattr(sim, "is_in_loop"):
        sim.is_in_loop = True
        sim.begin("time")
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(client)
        while not answer.done():
            sim.iterate("time")
            turn()
            os.sched_yield()
        return answer.result()


def place():
    with steer.connect(timeout=PATIENCE) as job:
        return job.status().place


def program(lab, body, description=describe(), *arguments, **variables):
    lab.write("py.xml", description)
    lab.write("main.py", "import os, signal, sys\nimport numpy as np\nimport steer\n" + body)
    return lab.start(sys.executable, "main.py", *arguments, **variables)


def test_the_manuals_program_can_be_steered(lab):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/python-simulations.md").read_text(), re.S)[1]
    simulation = lab.start(sys.executable, "-c", code)
    job = lab.connect(wait=True)
    job.pause("time:iterate")
    job.action("pluck", 7)
    job.set(damping=0.5)
    job.step()
    assert job.get("height").tolist() == [0] * 7 + [0.5] + [0] * 92
    job.set(steps=0)
    job.resume()
    assert finish(simulation) == ("", "")


@needs_mpi
def test_heat_in_python_replays_the_journal_of_heat_in_c(lab):
    assert HEAT.with_name("heat.xml").read_bytes() == (ROOT / "examples/heat/heat.xml").read_bytes()
    journal = lab.folder / "journal.jsonl"
    heat = lab.start("./heat", 30, 37, cwd=PROGRAMS.parents[1] / "examples/heat", STEER_START="paused",
                     STEER_JOURNAL=journal)
    job = lab.connect(wait=True)
    job.pause()
    job.step("time:iterate")
    job.set(diffusivity=0.2, steps=12, temperature=steer.Patch(np.full((9, 3), 500.0), np.s_[14:23, 17:20]))
    job.step()
    job.action("reheat", 250)
    job.resume()
    in_c = finish(heat)[0].split()
    output, errors = finish(lab.start("mpirun", "-n", 4, sys.executable, HEAT, 30, 37, STEER_REPLAY=journal,
                                      STEER_VERIFY=1))
    in_python = output.split()
    assert float(in_python.pop(4)) == pytest.approx(float(in_c.pop(4)), rel=1e-13)
    assert in_python == in_c and in_c[-2] == "12" and "steer:" not in errors


def test_a_loop_ends_as_soon_as_it_is_left(simulate):
    sim = simulate(describe())
    gc.disable()
    try:
        def returns():
            for _ in sim.loop("inner"):
                return

        def raises():
            for _ in sim.loop("inner"):
                with sim.task("sweep"):
                    raise KeyError

        for turn in sim.loop("time"):
            if turn == 1:
                continue
            if turn == 2:
                returns()
            elif turn == 3:
                with pytest.raises(KeyError) as kept:  # noqa: F841, with the frames of its traceback
                    raises()
            else:
                break
            assert place() == f"time[{turn}]/inner:end"
        assert place() == "time:end" and sim.error == ""
    finally:
        gc.enable()


def test_a_loop_whose_iterator_is_kept_ends_before_the_next_annotation(simulate):
    sim = simulate(describe())
    kept = []
    for turn in (outer := iter(sim.loop("time"))):
        kept.append(iter(sim.loop("inner")))
        next(kept[-1])
        if turn == 2:
            sim.breakpoint("checked")
            assert place() == "time[2]/checked"
        if turn == 3:
            break
    assert place() == "time[3]/inner[1]"
    with sim.task("finish"):
        del kept, outer
        assert place() == "finish:begin"
    assert sim.error == ""


def test_a_with_statement_ends_a_loop_whose_iterator_is_kept(simulate):
    sim = simulate(describe())
    with sim.loop("time", "abc") as turns:
        pairs = enumerate(turns)
        assert next(pairs) == (0, "a")
    assert place() == "time:end"


def test_loops_take_counts_iterables_and_bounds_that_change(simulate):
    sim = simulate(describe('<scalar id="n" type="int"/>'))
    last, cell, seen = sim.scalar("n", 9), np.array(9), []

    def lowering(turns):
        last.value = cell[()] = 9
        for turn in turns:
            last.value = cell[()] = 2
            yield turn

    sim.begin("time")
    for turns in [3, 2.0, 0, range(5, 7), np.array([0.5, 1.5]), last, cell, lambda: last.value, lambda: cell > 5]:
        sim.iterate("time")
        seen.append(list(lowering(sim.loop("inner", turns))))
    assert seen == [[1, 2, 3], [1, 2], [], [5, 6], [0.5, 1.5], [1, 2], [1, 2], [1, 2], [1]] and sim.error == ""


def test_a_restarted_loop_counts_from_its_first_turn(simulate):
    sim = simulate(describe())
    assert [(turn, place()) for turn in sim.loop("time", 8, first_turn=7)] == [(7, "time[7]"), (8, "time[8]")]


def test_a_restart_restores_scalars_and_attributes(lab, simulate, monkeypatch):
    def start():
        sim = simulate(describe('<scalar id="a" type="double"/><scalar id="b" type="int"/>', "a b"))
        items = {"b": 0}
        sim.publish_attribute("b", items)
        return sim, sim.scalar("a", 0.0), items

    monkeypatch.setenv("STEER_JOURNAL", str(lab.folder / "first.jsonl"))
    sim = start()[0]
    ask(sim, lambda job: job.set(a=0.5, b=3))
    sim.close()
    monkeypatch.delenv("STEER_JOURNAL")
    monkeypatch.setenv("STEER_RESTORE", str(lab.folder / "first.jsonl"))
    sim, a, items = start()
    assert [(a.value, items["b"]) for _ in sim.loop("time", 10**9, first_turn=10**9)] == [(0.5, 3)]


def test_a_routine_that_follows_a_loop_ends_it_only_if_the_loop_does_not_call_it(simulate):
    sim = simulate("""<simulation id="py"><htg><routine id="halo"/><routine id="save"/>
        <loop id="time"><call ref="halo"/></loop><call ref="halo"/><call ref="save"/></htg></simulation>""")
    next(kept := iter(sim.loop("time")))
    with sim.task("halo"):
        assert place().startswith("time[1]/halo")
    with sim.task("save"):
        assert place().startswith("save")
    assert kept and sim.error == ""


def test_a_process_joins_its_group(simulate):
    sim = simulate("""<simulation id="py"><process-partition><process-group id="sea"/></process-partition><htg>
        <distributed-sections id="models"><section location="sea"><task id="waves"/></section></distributed-sections>
        </htg></simulation>""", group="sea")
    with sim.task("models"), sim.task("waves"):
        assert place().endswith("waves:begin") and sim.error == ""


def test_decorated_tasks_and_cases_are_places(simulate):
    sim = simulate(describe())
    solve = sim.task("solve")(lambda prefix: prefix + place())
    for turn in sim.loop("time", 2):
        assert solve("at ") == f"at time[{turn}]/solve:begin"
        with sim.switch("output"):
            sim.case("dump")
            assert "dump" in place()
    assert sim.error == ""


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


def test_an_exception_fails_its_action_and_nothing_else(simulate, capfd):
    sim = simulate(describe('<scalar id="x" type="long"/>', actions="act"))
    x = sim.scalar("x", 0)

    def generator():
        yield

    for function, argument, words in [(lambda text: int(text), "é", r"ValueError: .*'é' \(test_python_simulation.py:"),
                                      (lambda: sys.exit("enough"), "", "SystemExit: enough"),
                                      (lambda one, two: None, "", "TypeError"), (generator, "", "generator")]:
        sim.on_action("act", function)
        with pytest.raises(steer.Error, match=words) as failure:
            ask(sim, lambda job: job.action("act", argument))
        assert failure.value.kind == "failed"

    @sim.action("act")
    def add(amount="10"):
        x.value += int(amount)
        if x.value > 10:
            sim.on_action("act", None)

    assert ask(sim, lambda job: (job.action("act"), job.action("act", 3), job.get("x"))[2]) == 13
    with pytest.raises(steer.Error, match="no callback"):
        ask(sim, lambda job: job.action("act"))
    assert capfd.readouterr().err == "" and sim.error == ""


def test_a_read_hook_computes_its_datum_only_on_demand(simulate):
    sim = simulate(describe('<field id="u" type="double" dimension="1"/>'))
    calls = []
    sim.on_read("u", lambda name: (calls.append(name), sim.publish(name, np.full(2, 3.0))))
    assert ask(sim, lambda job: job.get("u")).tolist() == [3, 3] and calls == ["u"]


@pytest.mark.parametrize("number, exception", [(signal.SIGINT, KeyboardInterrupt), (signal.SIGTERM, SystemExit)])
def test_a_signal_in_an_action_fails_it_and_reaches_the_program(simulate, number, exception):
    sim = simulate(describe(actions="act"))
    sim.on_action("act", lambda: signal.raise_signal(number))
    before = signal.signal(number, signal.default_int_handler if number == signal.SIGINT else lambda *_: sys.exit())
    try:
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(lambda: steer.connect(timeout=PATIENCE).action("act"))
            with pytest.raises(exception):
                for _ in sim.loop("time", lambda: not answer.done()):
                    os.sched_yield()
            assert exception.__name__ in str(answer.exception()) and place() == "time:end"
    finally:
        signal.signal(number, before)


INTERRUPTED = """signal.signal(signal.SIGINT, signal.default_int_handler)
with steer.Simulation("py.xml") as sim:
    sim.on_action("act", lambda: print("acted"))
    print("started")
    try:
        list(sim.loop("time"))
    except KeyboardInterrupt:
        print("interrupted")"""


@pytest.mark.parametrize("then", ["resume", "interrupt"])
def test_ctrl_c_in_a_pause_waits_for_its_end_and_a_second_kills(lab, then):
    paused = program(lab, INTERRUPTED, describe(actions="act"))
    job = lab.connect(wait=True)
    job.pause("time:iterate")
    paused.send_signal(signal.SIGINT)
    assert "Press it again" in paused.stderr.readline()
    if then == "interrupt":
        paused.send_signal(signal.SIGINT)
        assert finish(paused, -signal.SIGINT) == ("started\n", "")
    else:
        with pytest.raises(steer.Error, match="KeyboardInterrupt"):
            job.action("act")
        job.resume()
        assert finish(paused) == ("started\ninterrupted\n", "")


def test_a_job_that_cannot_start_or_is_disabled_changes_no_result(lab):
    body = """with steer.Simulation(sys.argv[1]) as sim:
    x = sim.scalar("x", 0)
    assert sim.publish("u", [1]) and sim.on_action("act", print)
    for turn in sim.loop("time", 3):
        with sim.task("anything"):
            x.value += turn / 4
print(x.value, sim.error)"""
    assert finish(program(lab, body, describe(), "py.xml", STEER_DISABLE=1)) == ("1.5 \n", "")
    output, errors = finish(program(lab, body, describe(), "absent.xml"))
    assert output.startswith("1.5 cannot read") and "runs on" in errors and not lab.steer_dir.exists()


def test_strictness_makes_a_refusal_fatal(lab):
    body = 'steer.Simulation("py.xml").publish("u", [1.0])'
    strict = program(lab, body, describe('<field id="u" type="double" dimension="1"/>'), STEER_STRICT=1)
    assert "main.py:4: cannot publish" in finish(strict, -signal.SIGABRT)[1]


def test_an_uncaught_exception_holds_the_process_for_a_look(lab):
    failing = program(lab, """with steer.Simulation("py.xml") as sim:
    sim.publish("u", np.arange(3.0))
    raise OverflowError("it blew up")""", describe('<field id="u" type="double" dimension="1"/>'), STEER_HOLD="10m")
    assert "OverflowError: it blew up (main.py:6)" in failing.stderr.readline()
    job = lab.connect()
    wait_until(lambda: job.status().misfit)
    assert job.get_incoherent(0, "u")["u"].tolist() == [0, 1, 2]
    lab.steer("resume")
    finish(failing, 1)


def test_workers_are_outside_the_job_and_the_exit_ends_it(lab):
    parent = program(lab, """import multiprocessing
def work(pair):
    with pair[0].task("not described"):
        pair[0].close()
        return pair[1].value
if __name__ == "__main__":
    sim = steer.Simulation("py.xml")
    going = sim.scalar("going", True)
    if os.fork() == 0:
        sys.exit(work((sim, going)))
    os.wait()
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(pool.map(work, [(sim, going)]), flush=True)
    for turn in sim.loop("time", going):
        pass""", describe('<scalar id="going" type="bool"/>', "going"))
    assert parent.stdout.readline() == "[True]\n"
    lab.connect().set(going=False)
    assert finish(parent) == ("", "") and lab.steer("list") == []


def test_the_interpreter_may_exit_while_a_daemon_thread_is_paused(lab):
    paused = program(lab, """import threading
sim = steer.Simulation("py.xml")
threading.Thread(target=lambda: list(sim.loop("time")), daemon=True).start()
input()""", STEER_START="paused")
    lab.connect(wait=True).pause()
    assert paused.communicate("\n", PATIENCE) == ("", "") and paused.returncode == 0


def test_processes_meet_without_mpi(lab):
    body = """rank = int(sys.argv[1])
with steer.Simulation("py.xml", rank=rank, size=2) as sim:
    sim.publish("u", np.full(2, rank + 1.0), (4,), (2 * rank,))
    list(sim.loop("time", 1))"""
    lab.write("py.xml", describe('<field id="u" type="double" dimension="1"/>'))
    ranks = [lab.start(sys.executable, "-c", "import sys, steer, numpy as np\n" + body, rank, STEER_LAUNCH="py",
                       STEER_START="paused") for rank in range(2)]
    job = lab.connect(wait=True)
    job.pause()
    assert job.get("u").tolist() == [1, 1, 2, 2]
    job.resume()
    assert [finish(rank) for rank in ranks] == [("", "")] * 2


@needs_mpi
def test_sub_communicators_are_the_members_of_an_ensemble(lab):
    lab.write("py.xml", describe('<field id="u" type="long" dimension="1"/>'))
    world = lab.start("mpirun", "-n", 4, sys.executable, "-c", """import numpy as np, steer
from mpi4py import MPI
rank = MPI.COMM_WORLD.rank
comm = MPI.COMM_WORLD.Split(rank % 2 if rank < 3 else MPI.UNDEFINED)
with steer.Simulation("py.xml", comm, member=rank % 2) as sim:
    if comm:
        sim.publish("u", np.array([10 + rank]), (comm.size,), (comm.rank,))
    list(sim.loop("time", 1))""", STEER_START="paused")
    for name, values in [("py.0", [10, 12]), ("py.1", [11])]:
        job = lab.connect(job=name, wait=True)
        job.pause()
        assert job.get("u").tolist() == values
        job.resume()
    assert "steer:" not in finish(world)[1]


@needs_mpi
def test_a_rank_that_never_comes_delays_the_others_for_a_bounded_time(lab):
    lab.write("py.xml", describe())
    output, errors = finish(lab.start("mpirun", "-n", 2, sys.executable, "-c", """import steer
from mpi4py import MPI
other = MPI.COMM_WORLD.Dup()
if other.rank == 0:
    print(steer.Simulation("py.xml", MPI.COMM_WORLD).error)
other.Barrier()""", STEER_INIT_TIMEOUT=0.2))
    assert "waited 0.2 s" in output and "runs on" in errors


def test_the_library_is_found_beside_the_package_or_by_the_loader_and_only_when_needed(lab):
    package = lab.folder / "a/b/c/steer"
    shutil.copytree(Path(steer.__file__).parent, package, ignore=shutil.ignore_patterns("*.so"))
    lab.write("py.xml", describe())
    maps = "print(*{line.split(None, 5)[5] for line in open('/proc/self/maps') if 'libsteer.so' in line}, end='')"

    def loaded(code='steer.Simulation("py.xml")', **variables):
        return lab.run(sys.executable, "-c", f"import steer; {code}; {maps}", **variables).strip()

    assert loaded("steer.list_jobs()") == ""
    assert loaded(PYTHONPATH=package.parent, LD_LIBRARY_PATH=PREFIX / "lib").startswith(str(PREFIX.resolve()))
    shutil.copy(PREFIX / "lib/libsteer.so.0", package)
    assert loaded(PYTHONPATH=package.parent) == str(package / "libsteer.so.0")
