"""Messages between real components: types, filters, parts, settings and fields."""
import csv
import re

import numpy as np
import pytest

from coupled import Coupled, results_of
from lab import PROGRAMS, finish, wait_until

WAYS = ["auto", "tcp", "relay"]

# A component runs this before steer_init. It finds the arena of the launcher, which is one of its ancestors.
SET_THE_VERSION = """
from pathlib import Path
process, arenas = Path("/proc/self"), []
while not arenas:
    process = Path("/proc", (process / "status").read_text().split("PPid:")[1].split()[0])
    arenas = [link for link in (process / "fd").iterdir() if "steer-arena" in os.path.realpath(link)]
os.pwrite(os.open(arenas[0], os.O_WRONLY), np.uint64({}).tobytes(), 376)
"""


@pytest.fixture
def model(lab):
    return Coupled(lab)


def ports_of(direction, **types):
    return "".join(f'<{direction} id="{name}" type="{kind}"/>' for name, kind in types.items())


@pytest.mark.parametrize("way", WAYS)
def test_every_type_and_size_arrives_whole_after_its_sender_has_exited(model, way):
    types = {"reals": "real", "longs": "long", "waves": "complex128", "flags": "bool", "text": "string", "raw": "bytes"}
    model.add("a", """
        sim.send("reals", 0.5, np.float32([1.5, -2]))
        sim.send("reals", 0.25, [])
        sim.send("longs", 1, [2**62 + 1])
        sim.send("waves", 2, 1 - 2j)
        sim.send("flags", 3, [True, False])
        sim.send("text", 4, 'é "x"\\n')
        sim.send("raw", 5, bytes(range(256)) * 80000)
        touch("sent")
        """, ports_of("out", **types))
    model.add("b", """
        say([[time, values, values.dtype.name] for time, values in sim.messages("reals")])
        say([sim.receive("longs"), str(sim.receive("waves").values), sim.receive("flags"), sim.receive("text")])
        say([sim.receive("raw") == (5, bytes(range(256)) * 80000), sim.receive("raw"), sim.is_closed("raw")])
        """, ports_of("in", **types), before="wait_for('sent')")
    for name in types:
        model.connect(f"a.{name}", f"b.{name}", ["compress"] if name == "raw" else [])
    assert model.results(STEER_TRANSPORT=way)["b"] == [
        [[0.5, [1.5, -2], "float32"], [0.25, [], "float64"]],
        [[1, [2**62 + 1]], "[1.-2.j]", [3, [True, False]], [4, 'é "x"\n']], [True, None, True]]


@pytest.mark.parametrize("way", WAYS)
def test_a_sender_waits_while_the_buffer_is_full_and_no_longer(model, way):
    model.add("a", "for i in range(100): sim.send('out', i, np.full(1000, i, float))")
    model.add("b", "wait_for('go'); say([(time, values.sum()) for time, values in sim.messages('in')])")
    model.connect("a.out", "b.in", buffer="81 kB")
    run = model.start(STEER_TRANSPORT=way)
    sender = model.wait_for(a="waiting", b="running")["a"]
    assert sender["waiting"] == "a.out waits for b.in to read, since the buffer is full"
    conduit, = model.change("status")["conduits"]
    assert (conduit["sent"], conduit["bytes"], conduit["way"]) == (10, 80000, "memory" if way == "auto" else "network")
    model.lab.write("go", "")
    assert str([[float(i), 1000.0 * i] for i in range(100)]) in finish(run)[0]


@pytest.mark.parametrize("version, side", [(2, "this component's libsteer"), (0, "`steer run`")])
def test_shared_memory_of_another_version_is_refused_and_the_side_to_upgrade_is_named(model, version, side):
    model.add("a", "say('ran')", before=SET_THE_VERSION.format(version))
    assert f"has version {version}, and this component's libsteer uses version 1. Upgrade {side}" in model.failure()
    assert model.results(STEER_TRANSPORT="tcp") == {"a": ["ran"]}


def test_a_call_that_does_not_fit_is_refused_and_the_ports_and_the_job_go_on(model):
    model.add("a", """
        say([refusal(sim.send, *call) for call in [("owt", 1, 1), ("in", 1, 1), ("out", 1, np.int32(1)),
             ("out", 1, "x"), ("out", 0.25, 1), ("out", np.nan, 1), ("out", 1, 1, 1)]])
        say([refusal(sim.send_field, "out", 1), refusal(sim.advance, -1), refusal(list, sim.steps())])
        sim.send("out", 1, 7)
        sim.receive("in")
        say(refusal(sim.send, "out", 2, 8))
        """, regulating=True, lookahead=0.5, ports='<in id="in" type="double"/><out id="out" type="double"/>')
    model.add("b", "say(sim.receive('in'))", ports='<in id="in" type="double"/><out id="out" type="double"/>')
    model.join("ab", "ba")
    results = model.results()
    told = [*results["a"][0], *results["a"][1], results["a"][2]]
    for (kind, message), (wanted, words) in zip(told, [
            ("misfit", 'Did you mean "out"?'), ("misfit", "is an input"), ("misfit", "double, and was given int32"),
            ("misfit", "was given a str"), ("time", "Stamp it 0.5 or later"), ("time", "finite"),
            ("misfit", "no conduit 1"), ("misfit", "has no field"), ("time", "cannot go to -1"),
            ("misfit", "no time scale"), ("gone", "b.in has gone")], strict=True):
        assert kind == wanted and words in message
    assert results["b"] == [[1, [7]]]


def test_outside_a_model_the_ports_give_an_error(lab):
    job = lab.puppets('<simulation id="x"><ports><out id="out" type="double"/></ports></simulation>')
    assert job.do("steer.steer_send_string(b'out', __import__('ctypes').c_double(0), b'')") == [4]
    assert job.do("steer.steer_should_stop()") == [0]


def test_filters_run_in_their_order(model):
    chains = {"scaled": [{"use": "scale", "factor": 2, "offset": 1}, {"use": "units", "from": "K", "to": "degC"}],
              "later": [{"use": "thin", "every": 2}, {"use": "time-offset", "by": 10}],
              "between": [{"use": "interpolate", "step": 0.75, "start": 0.25}],
              "own": [{"use": "plugin", "library": PROGRAMS / "librunning_sum.so", "argument": "100"}]}
    model.add("a", """
        for t in range(3):
            sim.send("out", t, [t * t, 4])
        say(refusal(sim.send, "out", 3, [-1, 0]))
        """)
    model.add("b", f"say({{port: list(sim.messages(port)) for port in {list(chains)}}})",
              ports_of("in", **dict.fromkeys(chains, "double")))
    for port, chain in chains.items():
        model.connect("a.out", f"b.{port}", chain)
    results = model.results()
    assert "a negative number" in results["a"][0][1]
    got, = results["b"]
    assert np.allclose([values for _, values in got["scaled"]], np.array([[1, 9], [3, 9], [9, 9]]) - 273.15, rtol=1e-15)
    assert got["later"] == [[10, [0, 4]], [12, [4, 4]]]
    assert got["between"] == [[0.25, [0.25, 4]], [1, [1, 4]], [1.75, [3.25, 4]]]
    assert got["own"] == [[0, [104]], [1, [109]], [2, [117]]]


def test_a_plug_in_forgets_a_send_that_has_failed_on_another_conduit(model):
    starts = {"before": 0, "refuses": 900, "after": 10}
    model.add("a", """
        sim.send("out", 0, [1])
        say(refusal(sim.send, "out", 1, [200]))
        sim.send("out", 1, [2])
        """)
    model.add("b", f"say([list(sim.messages(port)) for port in {list(starts)}])",
              ports_of("in", **dict.fromkeys(starts, "double")))
    for port, start in starts.items():
        model.connect("a.out", f"b.{port}",
                      [{"use": "plugin", "library": PROGRAMS / "librunning_sum.so", "argument": start}])
    results = model.results()
    assert "too large" in results["a"][0][1]
    assert results["b"] == [[[[0, [start + 1]], [1, [start + 3]]] for start in starts.values()]]


@pytest.mark.parametrize("constrained", [False, True])
def test_sources_mappers_and_sinks_pass_on_values_and_time(lab, model, constrained):
    (lab.folder / "rain é.csv").write_bytes("# mm\r\ntime;a;b;c\r\n0;1;2;3\r\n\r\n1.5; 4 ;5;6e0\r\n".encode("utf-16"))
    model.source("rain", file="rain é.csv")
    model.source("base", value=[10, 20, 30], step=1, duration=2)
    for use in ["sum", "mean", "gather", "split"]:
        model.mapper(use, use)
    model.sink("kept", file="kept.csv")
    model.add("part", "sim.advance(5); say(list(sim.messages('in')))", instances=2, constrained=constrained)
    model.join(*[(source, use) for use in ["sum", "mean", "gather"] for source in ["rain", "base"]],
               ("sum", "split"), ("split", "part"), ("gather", "kept"))
    model.add("other", "say(list(sim.messages('in')))")
    model.join(("mean", "other"))
    assert model.results() == {"part[0]": [[[0, [11, 22]], [1.5, [14, 25]]]], "part[1]": [[[0, [33]], [1.5, [36]]]],
                               "other": [[[0, [5.5, 11, 16.5]], [1.5, [7, 12.5, 18]]]]}
    assert (lab.folder / "kept.csv").read_text() == "0,1,2,3,10,20,30\n1.5,4,5,6,10,20,30\n"


def test_a_sink_writes_text_that_a_source_reads_and_a_bad_row_is_named(lab, model):
    texts = ['a, "b"\nc', "", "# é"]
    with open(lab.folder / "in.csv", "w") as file:
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(enumerate(texts))
    model.source("from", file="in.csv", type="string")
    model.sink("to", file="out.csv")
    model.join(("from", "to"))
    model.results()
    assert (lab.folder / "out.csv").read_text() == (lab.folder / "in.csv").read_text()
    lab.write("in.csv", '0,"a\nb"\n2,b\n1,c\n')
    assert "in.csv:4:1: the time 1 comes after 2" in model.failure()


def test_settings_reach_scalars_once_on_every_rank_and_texts_stay_text(model):
    model.add("a", """
        class Holder: count = 0
        length = sim.scalar("length", 1.0)
        sim.publish_attribute("count", Holder)
        first, length.value = length.value, 7.0
        say([first, sim.scalar("length", 8.0).value, Holder.count, sim.setting("name"), sim.setting("none"),
             sim.component[1:5]])
        """, sections='<data><scalar id="length" type="double"/><scalar id="count" type="int"/></data>',
              instances=2, ranks=2,
              settings={"length": [2.5, 3.5]}, texts={"name": '$HOME "é" <{index}>'}, step=0.5)
    model.setting("count", 4)
    assert model.results("--set", "a[1].count=5") == {
        f"a[{i}]": [[2.5 + i, 8, 4 + i, f'$HOME "é" <{i}>', None, [i, 2, 0.5, None]]] * 2 for i in range(2)}
    assert 'Did you mean "count"?' in model.failure("--set", "a.cuont=1")


def test_a_setting_that_has_had_no_effect_is_told(model):
    scalars = "".join(f'<scalar id="{name}" type="int"/>' for name in ("published", "read", "forgotten"))
    model.add("a", "sim.scalar('published', 0); sim.setting('read'); sim.close()", sections=f"<data>{scalars}</data>",
              settings={"published": 1, "read": 2, "forgotten": 3}, texts={"unread": 4})
    assert re.findall(r'a: the setting "(\w+)" has had no effect', finish(model.start())[1]) == ["forgotten"]


def test_a_micro_model_is_restarted_for_each_input(model):
    model.add("macro", """
        for t in (0, 10):
            sim.send("out", t, t + 1)
            sim.advance(t + 5)
            say(list(sim.arrived("in")))
        """, regulating=True, constrained=True)
    model.add("micro", """
        for start, (value,) in sim.runs("in"):
            times = list(sim.steps())
            sim.send("out", sim.clock.earliest, [value, *times])
        """, step=0.4, duration=1, regulating=True, constrained=True, lookahead=0.5)
    model.join(("macro", "micro"), ("micro", "macro"))
    assert model.results()["macro"] == [[[1.5, [1, 0, 0.4, 0.8]]], [[11.5, [11, 10, 10.4, 10.8]]]]


FIELD = '<data><field id="u" type="double" dimension="2" components="2" units="{}"/></data>'
WHOLE = "np.arange(7 * 500 * 2.0).reshape(7, 500, 2)"


@pytest.mark.parametrize("senders, receivers, way", [(3, 2, "auto"), (1, 3, "auto"), (2, 3, "tcp")])
def test_a_field_goes_from_m_ranks_to_n_whatever_their_blocks(model, senders, receivers, way):
    # The senders cut axis 0, overlap by a row, and have ghost cells. Where they overlap, only the lower rank is right.
    model.add("a", f"""
        rank, size = (comm.rank, comm.size) if comm else (0, 1)
        begin, end = max(7 * rank // size - 1, 0), 7 * (rank + 1) // size
        for t in range(3):
            own = np.zeros((end - begin + 2, 502, 2))[1:-1, 1:-1]
            own[...] = {WHOLE}[begin:end] + t
            own[:rank > 0] = -1
            sim.publish("u", own, (7, 500), (begin, 0))
            sim.send_field("out", t)
        sim.publish("u", own[:1], (7, 500), (begin, 0))
        say(refusal(sim.send_field, "out", 3)[1])
        """, '<out id="out" field="u"/>', FIELD.format("km"), ranks=senders, regulating=True)
    # The receivers cut axis 1, in Fortran's order, and rank 0 has nothing.
    model.add("b", f"""
        begin, end = (500 * max(r - 1, 0) // (comm.size - 1) for r in (comm.rank, comm.rank + 1))
        own = np.zeros((7, end - begin, 2), order="F")
        sim.publish("u", own if comm.rank else [], (7, 500), *[(0, begin)] * (comm.rank > 0))
        if comm.rank == 0:
            sim.advance(2)
        while (t := sim.receive_field("in")) is not None:
            say([t, np.array_equal(own, ({WHOLE}[:, begin:end] + t) * 1000)])
        """, '<in id="in" field="u"/>', FIELD.format("m"), ranks=receivers, constrained=True)
    model.connect("a.out", "b.in", ["units"])
    results = model.results(STEER_TRANSPORT=way)
    assert sorted(results["b"]) == [[t, True] for t in range(3) for _ in range(receivers)]
    assert ["other blocks" in told for told in results["a"]] == [True] * senders


@pytest.mark.parametrize("way", ["auto", "tcp"])
def test_a_field_is_rewired_at_one_send_on_ranks_that_drift_apart(lab, model, way):
    field = '<data><field id="u" type="double" dimension="1"/></data>'
    share = """
        rank, size = (comm.rank, comm.size) if comm else (0, 1)
        own = np.zeros(12 // size)
        sim.publish("u", own, (12,), (len(own) * rank,))
        """
    model.add("a", share + """
        for t in range(1, 7):
            if t == (3, 2)[rank]:
                touch(f"a{rank}")
                wait_for("go")
            own[:] = t
            sim.send_field("out", t)
        """, '<out id="out" field="u"/>', field, ranks=2)
    model.add("other", share + """
        wait_for("go")
        own[:] = 9
        sim.send_field("out", 0)
        """, '<out id="out" field="u" optional="true"/>', field)
    for name, ranks in [("b", 3), ("late", 1)]:
        model.add(name, share + """
        got = []
        while sim.receive_field("in") is not None:
            got.append(sorted(set(own)))
        say(got)
        """, '<in id="in" field="u" optional="true"/>', field, ranks=ranks)
    model.join(("a", "b"))
    run = model.start(STEER_TRANSPORT=way)
    wait_until(lambda: (lab.folder / "a0").exists() and (lab.folder / "a1").exists())
    model.wait_for(other="running", late="waiting")
    for change in ["disconnect a.out b.in", "connect other.out b.in", "connect a.out late.in"]:
        model.change(*change.split())
    lab.write("go", "")
    assert results_of(run) == {"b": [[[1], [2], [9]]] * 3, "late": [[[3], [4], [5], [6]]]}
