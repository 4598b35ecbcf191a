"""Expressions, probes, extremes and conditions of meshes, for any partition."""
import numpy as np
import pytest
import steer

import meshing
from lab import wait_until
from meshing import DATA, RANKS, world_of
from serving import serve


@pytest.mark.parametrize("partition, kind", [(1, "tetrahedra"), (2, "polyhedra"), (3, "lagrange")])
def test_a_mesh_is_probed_and_reduced_through_derived_columns(lab, partition, kind):
    shaping = kind, 0, (3, 3, 2)
    world = world_of(*shaping)
    serve(lab, DATA, meshing.call(partition, *shaping), RANKS)
    client, let = lab.connect(), {"height": "dot(m.position, vector(1, 2, 4))", "twice": "2 * k"}
    centres = np.array([world.position[np.unique(points)].mean(axis=0) for points in world.points_of])
    probed = client.probe("m", points=[*centres, (9, 9, 9)], columns=["height", "twice"], let=let)
    assert list(probed) == ["height", "twice"]
    np.testing.assert_allclose(probed["height"], [*centres @ [1, 2, 4], np.nan], 1e-9)
    np.testing.assert_array_equal(probed["twice"], [*2 * world.k, np.nan])
    told = lab.steer("probe", "twice", "--let", "twice=2*k", "--point", ",".join(map(str, centres[3])))
    assert told["data"]["twice"]["values"] == [2 * world.k[3]]
    with pytest.raises(steer.Error, match="is in none of its cells"):
        client.probe("m", points=(9, 9, 9))

    found, used = client.reduce("height", "twice", let=let), world.position[world.points_in(world.k == world.k)]
    assert found["height"].finite == len(used) and found["twice"].max == 2 * world.k.max()
    assert found["height"].max_at.position == tuple(used[(used @ [1, 2, 4]).argmax()])
    assert found["twice"].max_at.position == pytest.approx(centres[world.k.argmax()])
    assert found["twice"].max_at.rank == world.owners(partition)[world.k.argmax()]

    cut = client.get("m", level={"height": 3.3}, let=let, columns=["cell"])
    assert sorted(cut["cell"]) == np.flatnonzero(world.reaching(world.position @ [1, 2, 4], 3.3, 3.3)).tolist()
    assert 'no column called "pp"' in lab.refusal("get", "m", "--level", "pp=1")


def test_a_condition_looks_only_at_the_points_of_a_ranks_own_cells(lab):
    job = serve(lab, '<mesh id="m"><column id="position" type="double"/><column id="p" type="double"/></mesh>',
                "data.update(p=np.array([1, 2, np.nan, 9.])) or mesh('m', {'position': np.arange(4.), 'p': data['p']},"
                " {'ghost': np.array([False, True])}, np.array([0, 1, 1, 2]), cell_type=3)", spin=False)
    lab.steer("pause", "--when", "not isfinite(m.p) or max(p) > 5 or sum(p) != 3")
    job.tell("[(turn == 30 and data['p'].put(1, 6), walk('@t')) for turn in range(1, 99)]")
    status = wait_until(lambda: (now := lab.steer("status"))["state"] == "paused" and now)
    assert status["place"] in ("t[30]", "t[31]", "t[32]")
