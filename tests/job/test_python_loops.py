"""The loops, tasks and cases of a Python simulation."""
import gc

import numpy as np
import pytest


from simulating import ask, describe, place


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
