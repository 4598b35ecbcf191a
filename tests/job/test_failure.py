"""`steer_fail`, and incoherent looks at one rank."""
import numpy as np
import pytest
import steer

import small
from lab import wait_until
from serving import serve


def test_a_failed_rank_is_held_and_looked_at_in_the_middle_of_a_task(lab):
    job = small.standing(lab, 3, STEER_HOLD="1h")
    job.do("walk('+solve')")
    job[1].tell("kept[-1].put(0, np.nan), data['x'].fill(9), steer.steer_fail(b'NaN in \\x1b[31mu')")
    assert "rank 1 has called steer_fail" in wait_until(lambda: lab.steer("status").get("misfit"))
    assert "--incoherent --rank 1" in lab.refusal("get", "x")
    assert "Failure on rank 1: NaN in \\x1b[31mu" in lab.run("steer", "top").replace("\\x1B", "\\x1b")

    told = lab.steer("get", "u", "x", "--incoherent", "--rank", 1, "-o", "u.npz")
    assert (told["incoherent"], told["rank"], told["place"]) == (True, 1, "time[1]/solve:begin")
    u, x = told["data"].values()
    assert (x["value"], u["offset"], u["release"]) == (9, [2], "incoherent")
    saved = np.load(lab.folder / "u.npz")
    assert np.array_equal(saved["u"], [np.nan, 1], equal_nan=True) and any("incoherent" in name for name in saved)
    assert "incoherent" in lab.run("steer", "get", "x", "--incoherent", "--rank", 1).lower()

    lab.steer("resume")
    assert job[1].results()[0][-1] == 0
    assert "rank 1 has failed after time[1]/solve:begin" in job.errors()[1]


@pytest.mark.parametrize("variables", [{}, {"STEER_HOLD": "50ms"}])
def test_a_failed_rank_goes_on_when_its_time_is_up(lab, variables):
    job = small.standing(lab, 1, **variables)
    assert job.do("steer.steer_fail(None), walk('+solve -solve')") == [[0, 0]]
    assert ("It is held for 0.05 s" in job.errors()[0]) == bool(variables)


def test_a_rank_that_hangs_is_looked_at_in_a_way_that_cannot_crash_it(lab):
    job = small.standing(lab)
    job[1].do("walk('+solve')")
    client = lab.connect()
    found = client.get_incoherent(0, "u", region=np.s_[1:3])
    assert found.incoherent_rank == 0 and np.array_equal(found["u"], [0, np.nan], equal_nan=True)
    assert client.get_incoherent(1, "x")["x"] == 1
    assert client.get_incoherent(1, "u")["u"].tolist() == [1, 1]
    job[1].do("field('u', mapped(2), [4], [2]), unmap(kept[-1])")
    with pytest.raises(steer.Error, match='"u" is not mapped now'):
        client.get_incoherent(1, "u")
    assert "Leave out --at" in lab.refusal("get", "x", "--incoherent", "--rank", 0, "--at", "any")
    assert "it is located on rank 1" in lab.refusal("get", "last", "--incoherent", "--rank", 0)
    assert "the job has no rank 2" in lab.refusal("get", "x", "--incoherent", "--rank", 2)
    assert "needs an ID" in lab.refusal("get", "--incoherent", "--rank", 0, status=2)


@pytest.mark.parametrize("transport", ["auto", "relay"])
def test_one_command_saves_all_that_the_ranks_have_after_a_failure(lab, transport):
    job = serve(lab, '<particles id="p"><column id="m" type="int64"/></particles><scalar id="x" type="double"/>'
                     '<scalar id="never" type="double"/><field id="u" type="double" dimension="1"/>'
                     '<scalar id="last" type="double" distribution="located" rank="2"/>',
                "particles('p', [{'m': np.full(rank, rank)}]) + scalar('x', 5 + rank) + scalar('last', rank)"
                " + (rank != 1 and field('u', np.full(2, rank + 1.), (6,), (max(2 * rank - 2, 0),)))",
                4, spin=False, STEER_HOLD="1h")
    job[1:3].tell("steer.steer_fail(b'too hot')")
    wait_until(lambda: lab.steer("status").get("misfit"))
    told = lab.steer("get", "--incoherent", "-o", "all.npz", STEER_TRANSPORT=transport)
    assert (told["incoherent"], told["rank"], told["missing_ranks"]) == (True, None, [])
    saved = {name: values.tolist() for name, values in np.load(lab.folder / "all.npz").items()}
    assert saved == {"p/m": [1, 2, 2, 3, 3, 3], "x": 5, "u": [1, 1, 3, 3, 4, 4], "last": 2,
                     "incoherent_rank": 2 ** 32 - 1}
    assert "no rank that answers has published it" in lab.refusal("get", "never", "--incoherent")

    job[3].do("field('u', mapped(2), [6], [4]), unmap(kept[-1])")
    found = lab.connect().get_incoherent(None, "u")
    assert found.missing_ranks == (3,) and found.field("u").unowned == 2 and found["u"][:4].tolist() == [1, 1, 3, 3]


@pytest.mark.parametrize("transport", ["auto", "tcp"])
def test_one_ranks_particles_and_its_part_of_a_field_come_together(lab, transport):
    serve(lab, '<particles id="p"><column id="m" type="double"/></particles>'
               '<field id="u" type="double" dimension="1" coordinates="xs"/>'
               '<field id="xs" type="double" dimension="1"/>',
          "particles('p', [{'m': np.arange(300000.) + rank}]) + field('u', np.ones(2), (4,), (2 * rank,))"
          " + field('xs', np.array([5., 6.]) + 2 * rank, (4,), (2 * rank,))", 2)
    found = lab.connect(transport=transport).get_incoherent(1, "p", "u", columns=["m"])
    assert np.array_equal(found["p"]["m"], np.arange(300000) + 1)
    assert found.field("u").positions(0).tolist() == [7, 8]
