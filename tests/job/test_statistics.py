"""`reduce` counts each point, cell and particle once, whatever the partition and the units."""
import os
from fractions import Fraction

import numpy as np
import pytest
import steer

import partitioned
from serving import serve

EFFORT = int(os.environ.get("STEER_TEST_EFFORT", "1"))
STRIP = '<mesh id="m"><column id="position" type="real"/><column id="u" type="real"/></mesh>'


def strips(lab, *parts, dtype="f8", **variables):
    """Each part is a rank's positions and values, and perhaps its marks."""
    job = serve(lab, STRIP, "0", len(parts), spin=False, **variables)
    for rank, (xs, u, *marks) in enumerate(parts):
        ghost = f", ghost={marks[0]}" if marks else ""
        assert job[rank].do(f"__import__('partitioned').strip(globals(), {xs}, {u}, {dtype!r}{ghost})") == [0]
    job.tell("spin('@t')")
    return job


def summary(found):
    return found.finite, found.not_finite, found.min, found.max, found.mean


def test_any_partition_at_any_scale_gives_the_same_statistics_bit_for_bit(lab):
    job = serve(lab, partitioned.DATA, "0", partitioned.RANKS, spin=False, STEER_FAN_OUT=2)
    client = lab.connect()
    for seed in range(9 * EFFORT):
        world, results = partitioned.World(seed), []
        histogram = {"bins": 5, "range": (-world.scale, 3 * world.scale)}
        for partition in range(2 * partitioned.RANKS):
            assert not any(job.do(f"__import__('partitioned').publish(globals(), rank, {seed}, {partition})"))
            # The ranks catch up with the fastest, or each request would wait longer than the last.
            job.do(f"[heard.append(walk('@t')) for _ in range(len(heard), {max(job.do('len(heard)'))})] and 0")
            job.tell("spin(lambda: heard.append(walk('@t')))")
            found = {**client.reduce("m", "p", **histogram), "f": client.reduce("f", **histogram)}
            results.append({name: (*summary(one), one.unowned, one.histogram) for name, one in found.items()})
            assert results[-1] == results[0], (seed, partition)
        for name, values in world.expected().items():
            finite = values[np.isfinite(values)].astype(float)
            mean = float(sum(map(Fraction, finite)) / len(finite))
            assert results[0][name] == (
                len(finite), values.size - len(finite), finite.min(), finite.max(), pytest.approx(mean, 3e-16, 0),
                world.f.size - values.size if name == "f" else 0, tuple(np.histogram(finite, **histogram)[0])), seed


@pytest.mark.parametrize("dtype, jitter", [("f8", 1e-15), ("f4", 2e-7)])
def test_a_shared_point_that_two_ranks_have_rounded_differently_counts_once(lab, dtype, jitter):
    strips(lab, ([-1, 0, 1], [4, 1, 2]), ([1 + jitter, 2], [2 - 2 * jitter, 3]), ([-jitter, -2], [1, 5]), dtype=dtype)
    assert summary(lab.connect().reduce("m")["m/u"]) == (5, 0, 1, 5, 3)


def test_points_that_are_merely_close_stay_apart(lab):
    strips(lab, ([1e-20, 2e-20, 3e-20], [1, 1, 1]), ([3e-20, 4e-20, 1e10], [1, 1, 1]))
    assert lab.connect().reduce("m")["m/u"].finite == 5


@pytest.mark.parametrize("parts", [[([0, 1, 1, 2], [1, 2, 6, 7])], [([0, 1], [1, 2]), ([1, 2], [6, 7])]])
def test_both_sides_of_a_jump_count(lab, parts):
    strips(lab, *parts)
    assert summary(lab.connect().reduce("m", columns=["u"])["m/u"]) == (4, 0, 1, 7, 4)


def test_one_bad_copy_of_a_point_is_found_with_its_rank_and_row(lab):
    strips(lab, ([0, 1], [1, 2]), ([3, 2, 1], "[1, 1, np.nan]"))
    found = lab.connect().reduce("m")["m/u"]
    assert (found.finite, found.not_finite, found.first_not_finite) == (4, 1, (1, 2))


def test_marked_points_leave_the_statistics_and_stay_in_a_snapshot(lab):
    strips(lab, ([0, 1], [1, 2]), ([1, 2, 2], [-99, 3, 3], [1, 0, 0]))
    client = lab.connect()
    assert summary(client.reduce("m")["m/u"]) == (4, 0, 1, 3, 2.25)
    mesh = client.get("m")
    assert mesh["u"].tolist() == [1, 2, -99, 3, 3] and mesh["connectivity"].tolist() == [0, 1, 2, 3, 3, 4]


@pytest.mark.parametrize("transport", ["auto", "tcp"])
def test_the_points_of_many_batches_count_once(lab, transport):
    count = 150000
    strips(lab, *[(f"np.arange({count + 1}.) + {count} * rank",
                   f"np.where(np.arange({count + 1}) * rank == 140000, np.inf, 2)")] * 2)
    found = lab.connect(transport=transport).reduce("m")
    assert summary(found["m/position"]) == (2 * count + 1, 0, 0, 2 * count, count)
    assert (found["m/u"].finite, found["m/u"].first_not_finite) == (2 * count, (1, 140000))


def test_a_mesh_past_the_memory_budget_is_refused_until_its_points_are_marked(lab):
    xs = "np.arange(2.**19)"
    job = strips(lab, (xs, xs), STEER_MAX_MEMORY="4M")
    with pytest.raises(steer.Error, match="needs 8.5 MiB.*once the program marks its ghost points"):
        lab.connect().reduce("m")
    job.do(f"__import__('partitioned').strip(globals(), {xs}, {xs}, ghost={xs} == 0)")
    job.tell("spin('@t')")
    assert summary(lab.connect().reduce("m")["m/u"]) == (2**19 - 1, 0, 1, 2**19 - 1, 2**18)


def test_python_marks_ghost_points_by_an_array_or_by_a_name(simulate):
    from simulating import ask, describe

    sim = simulate(describe(STRIP))
    points = {"position": np.arange(3.), "u": np.array([1., 3, 99]), "halo": np.array([False, False, True])}
    for marks in points["halo"], "halo":
        assert sim.publish_mesh("m", points, np.array([[0, 1], [1, 2]]), 3, point_ghost=marks)
        assert summary(ask(sim, lambda job: job.reduce("m"))["m/u"]) == (2, 0, 1, 3, 2)


def test_get_gives_a_range_without_the_points_of_ghost_cells(lab):
    serve(lab, STRIP, "mesh('m', {'position': np.arange(3.), 'u': np.array([1., 3, -9999])},"
                      " {'ghost': np.array([0, 1])}, np.array([0, 1, 1, 2]), cell_type=3)")
    assert "u: 3 double, from 1 to 3\n" in lab.run("steer", "get", "m")


@pytest.mark.parametrize("dtype, kind", [("f8", "double"), ("i4", "int")])
def test_cells_that_nobody_owns_are_counted_apart_even_beside_an_overlap(lab, dtype, kind):
    serve(lab, f'<field id="u" type="{kind}" dimension="1" components="2"/>',
          f"field('u', np.full((3, 2), 7, '{dtype}'), [6], [rank])", 2)
    found = lab.steer("reduce", "u")["data"]["u"]
    assert [found.get(key) for key in ("finite", "not_finite", "unowned", "min", "first_not_finite")] == [
        8, 0, 2, 7, None]
    client = lab.connect()
    assert client.reduce("u", region=np.s_[:4]).unowned == 0 and client.snapshot("u").field("u").unowned == 2
    for command in "reduce", "get":
        text = lab.run("steer", command, "u")
        assert "from 7 to 7" in text and "no rank has published 2 of its cells" in text and "not finite" not in text
