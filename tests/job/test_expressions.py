"""Derived data and reductions, against NumPy on the gathered data, for any partition."""
import math
import os

import h5py
import numpy as np
import pytest
import steer

import fielded
from serving import serve

EFFORT = int(os.environ.get("STEER_TEST_EFFORT", "1"))
SEEDS = range(6 * EFFORT)


def expected_values(world):
    u, v, n, wind = (world.fields[name].astype(float) for name in ("u", "v", "n", "wind"))
    return {"sqrt(u^2 + v^2)": np.sqrt(u * u + v * v), "-u^2 + 2**-n / k": -u * u + 2 ** -n / world.k,
            "mag(wind) - wind[0] * wind.up": np.linalg.norm(wind, axis=-1) - wind[..., 0] * wind[..., 2],
            "vector(u, wind * n, 1)": np.concatenate([u[..., None], wind * n[..., None], 1 + 0 * u[..., None]], -1),
            "where(u > 0 and not n == 2, log(u), atan2(v, k))":
                np.where((u > 0) & (n != 2), np.log(abs(u)), np.arctan2(v, world.k)),
            "max(u, v, 0) + speed": np.maximum(np.maximum(u, v), 0) + np.sqrt(u * u + v * v), "n": n}


def test_an_expression_has_the_values_that_numpy_gives(lab):
    for client, world in fielded.worlds(lab, SEEDS):
        for text, values in expected_values(world).items():
            let = {"it": text}
            np.testing.assert_allclose(client.get("it", let=let), values, 1e-14, 1e-14, err_msg=text)
            part = client.get("it", let=let, region=np.s_[1:, :, 2:3], stride=2, dtype="f4")
            np.testing.assert_allclose(part, values[1::2, ::2, 2:3], 1e-6, 1e-6, err_msg=text)
            assert part.dtype == "f4"
        cyclic = client.get("speed", share=steer.BlockCyclic((2, 1, 2), (2, 2, 1), (1, 0, 0)))
        whole = client.snapshot("speed", "twice", "u", let={"twice": "2 * k"})
        assert np.array_equal(cyclic, whole["speed"][np.arange(world.shape[0]) // 2 % 2 == 1, ::2])
        assert (whole["twice"], whole.field("speed").units) == (2 * world.k, "m/s")
        assert np.array_equal(whole.field("speed").positions(1), whole.field("u").positions(1))


def check_statistics(found, values, positions, owner_at=None):
    assert (found.finite, found.min, found.max) == (values.size, values.min(), values.max())
    assert found.sum == pytest.approx(math.fsum(values.flat), 3e-16, 0)
    for location, position in (found.min_at, values.argmin()), (found.max_at, values.argmax()):
        index = np.unravel_index(position, values.shape)  # the first of equal values
        assert location.index == index
        assert location.position == tuple(axis[i] for axis, i in zip(positions, index))
        assert location.rank == (owner_at(index) if owner_at else None)


def test_a_reduction_says_where_its_extremes_are_for_each_component(lab):
    for seed, (client, world) in zip(SEEDS, fielded.worlds(lab, SEEDS)):
        def owner_at(index, boxes=fielded.partition(seed, world.shape)):
            return next(rank for rank, box in boxes if all(a.start <= i < a.stop for a, i in zip(box, index)))

        names = "u", "n", "r", "wind", "speed", "it"
        let = {"it": "vector(n * 0, u > 0)"}
        snapshot, found = client.snapshot(*names, let=let), client.reduce(*names, let=let)
        for name in names:
            values, positions = snapshot[name], [snapshot.field(name).positions(axis) for axis in range(3)]
            check_statistics(found[name], values, positions, owner_at)
            assert len(found[name].components) == (values.shape[3] if values.ndim == 4 else 0)
            for component, one in enumerate(found[name].components):
                check_statistics(one, values[..., component], positions, owner_at)


def centred(faces, axis):
    return (np.delete(faces, 0, axis) + np.delete(faces, -1, axis)) / 2


def on_faces(cells, axis):
    return centred(np.pad(cells, [(int(i == axis),) * 2 for i in range(3)], "edge"), axis)


@pytest.mark.parametrize("ranks", [1, fielded.RANKS])
def test_staggered_fields_are_averaged_to_the_first(lab, ranks):
    for client, world in fielded.worlds(lab, SEEDS[:4 * EFFORT], ranks):
        u, fx, fy = (world.fields[name] for name in ("u", "fx", "fy"))
        for text, values in {"0 * u + hypot(fx, fy) * k": np.hypot(centred(fx, 0), centred(fy, 1)) * world.k,
                             "vector(fx, fy)": np.stack([fx, on_faces(centred(fy, 1), 0)], -1),
                             "fy - u": fy - on_faces(u, 1)}.items():
            let = {"it": text}
            np.testing.assert_allclose(client.get("it", let=let), values, 0, 1e-14, err_msg=text)
            boxes = client.get("it", let=let, stride=2, share=[steer.Box((1, 0, 0), (1, 2, 1))] * 2)
            np.testing.assert_allclose(boxes[1], values[2:3, 0:3:2, :1], 0, 1e-14, err_msg=text)
            found = client.reduce("it", let=let)
            assert found.max == pytest.approx(values.max(), 0, 1e-14) and values[found.max_at.index] == values.max()
        faces = client.snapshot("fx").field("fx")
        edges = world.origin[0] + np.arange(world.shape[0] + 1) * world.spacing[0]
        np.testing.assert_allclose(faces.positions(0), edges, 0, 1e-12 * world.length)


TABLES = """<particles id="atoms"><column id="position" type="float" components="2"/><column id="mass" type="int"/>
    <column id="v" type="double" components="2"/></particles><scalar id="k" type="double"/>
    <derived id="energy" value="k * atoms.mass * mag(atoms.v)^2" units="J"/>"""
ATOMS = """particles('atoms', [{'position': np.arange(2. * n, dtype='f4').reshape(n, 2) + 9000 * rank,
    'mass': np.arange(n, dtype='i4') % 7 + rank, 'v': np.sin(np.arange(2. * n)).reshape(2, n).T}
    for n in ([1500, 20], [], [3])[rank]]) + scalar('k', 0.5)""".replace("\n", " ")


def test_an_expression_of_columns_is_a_column(lab):
    serve(lab, TABLES, ATOMS, 3)
    client = lab.connect()
    atoms = client.get("atoms")
    energy = 0.5 * atoms["mass"] * np.linalg.norm(atoms["v"], axis=1) ** 2
    assert list(atoms) == ["position", "mass", "v"]
    assert list(client.get("energy")) == ["position", "energy"]
    np.testing.assert_allclose(client.get("energy")["energy"], energy, 1e-14)
    inside = client.get("atoms", columns=["energy", "p"], let={"p": "mass * v"}, box=[(10, 100), (0, 100)], dtype="f4")
    rows = (atoms["position"][:, 0] >= 10) & (atoms["position"][:, 1] < 100)
    np.testing.assert_allclose(inside["p"], (atoms["mass"][:, None] * atoms["v"])[rows], 1e-6)
    np.testing.assert_allclose(inside["energy"], energy[rows], 1e-6)
    found = lab.steer("reduce", "energy", "atoms", "--columns", "energy")["data"]
    row = int(energy.argmax())
    assert found["energy"] == found["atoms"]["columns"]["energy"]
    assert (found["energy"]["max_at"], found["energy"]["max_rank"]) == ([0, row], 0)
    assert found["energy"]["max_position"] == atoms["position"][row].tolist()
    lab.steer("get", "energy", "-o", "energy.npy")
    np.testing.assert_allclose(np.load(lab.folder / "energy.npy"), energy, 1e-14)


def test_the_commands_take_derived_data(lab):
    for client, world in fielded.worlds(lab, [1]):
        described = lab.steer("describe")["data"]["speed"]
        assert (described["kind"], described["value"], described["written"]) == ("field", "sqrt(u^2 + v^2)", [])
        assert client.data()["speed"].shape == world.shape
        found = lab.steer("reduce", "--let", "a=2*wind", "--let", "b = a[1] + k", "b", "wind")["data"]
        assert found["b"]["max"] == (2 * world.fields["wind"][..., 1] + world.k).max()
        assert [one["name"] for one in found["wind"]["components"]] == ["east", "north", "up"]
        assert "is derived data" in lab.refusal("set", "speed=1")
        assert "wind.north: " in lab.run("steer", "reduce", "wind")
        lab.steer("get", "speed", "--incoherent", "--rank", fielded.partition(1, world.shape)[0][0])
        client.resume()
        lab.steer("record", "speed", "half", "--let", "half=u/2", "--frames", "2", "-o", "run")
        with h5py.File(sorted((lab.folder / "run").glob("**/*.h*"))[-1]) as frame:
            arrays = {}
            frame.visititems(lambda name, item: arrays.update({name.split("/")[-1]: item}))
            assert np.array_equal(np.asarray(arrays["half"]).T, world.fields["u"] / 2)


@pytest.mark.parametrize("words, said", [
    ("x=sqrt(u^2 + wnd^2)", 'at column 12, no data is called "wnd". Did you mean "wind"?'),
    ("x=u + r", "cannot be combined"), ("x=u - mean(u)", "only a condition can use"), ("u=2*v", "already data called"),
    ("x=u * xs", "Use fields of one dimension"), ("x=wind[3]", "at column 6, there is no component"),
    ("x=2", "names no data")])
def test_a_bad_expression_fails_that_request_alone(lab, words, said):
    data = fielded.DATA.replace(' coordinates="xs ys zs"', ' spacing="7 7 7"')
    serve(lab, data, "__import__('fielded').publish_world(globals(), 1, 1)")
    assert said in lab.refusal("get", words[0], "--let", words)
    assert lab.steer("reduce", "speed")["data"]["speed"]["finite"] > 0


def test_an_expression_says_what_a_rank_lacks(lab):
    data = '<field id="a" type="double" dimension="1"/><field id="b" type="double" dimension="1"/>' \
           '<scalar id="k" type="double"/>'
    serve(lab, data, "field('a', np.ones(2), (4,), (2 * rank,)) + field('b', np.ones(2), (4,), (2 - 2 * rank,))"
                     " + (rank == 0 and scalar('k', 1))", 2)
    assert "divided among the ranks alike" in lab.refusal("get", "c", "--let", "c=a+b")
    assert 'needs "k", which this rank has not published' in lab.refusal("reduce", "c", "--let", "c=a*k")
