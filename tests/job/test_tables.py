"""Particles and meshes: selections, files, and what is wrong with them."""
import numpy as np
import pytest
import steer

from serving import serve

DUST = """<particles id="dust" position="x y"><column id="x" type="double"/><column id="y" type="real"/>
          <column id="v" type="double" components="3" component-names="a b c"/></particles>"""
MESH = '<mesh id="m"><column id="position" type="double" components="2"/></mesh>'
COUNT = 60000  # on each rank: several batches


@pytest.fixture
def dust(lab):
    columns = "{'x': part, 'y': (part % 10).astype('f4'), 'v': np.stack([part, -part, 2 * part]).T}"
    parts = f"np.array_split(np.arange({COUNT}.) + {COUNT} * rank, 7)"
    serve(lab, DUST, f"particles('dust', [{columns} for part in {parts}])", 2)
    return np.arange(2.0 * COUNT)


@pytest.mark.parametrize("transport", ["auto", "tcp"])
def test_a_client_takes_a_box_some_columns_or_every_nth_particle(lab, dust, transport):
    client = lab.connect(transport=transport)
    assert np.array_equal(client.get("dust")["v"], np.stack([dust, -dust, 2 * dust]).T)
    assert np.array_equal(client.get("dust", stride=3)["x"], dust[::3])
    inside = client.get("dust", box=[(100, 70000), (2, 4)], columns=["v"], dtype="float32")
    assert list(inside) == ["v"] and inside["v"].dtype == "float32"
    assert np.array_equal(inside["v"][:, 0], dust[100:70000][(dust[100:70000] % 10) // 2 == 1])
    assert client.get("dust", box=[(-2, -1), (0, 1)]).shape == (0,)


def test_columns_are_reduced_and_saved(lab, dust):
    found = lab.connect().reduce("dust", box=[(10, 20), (0, 9)])
    assert (found["dust/x"].finite, found["dust/x"].mean, found["dust/v"].min) == (9, 14, -18)
    assert lab.steer("get", "dust", "-o", "dust.npz")["data"]["dust"]["shape"] == [2 * COUNT]
    assert np.array_equal(np.load(lab.folder / "dust.npz")["dust/y"], dust % 10)
    lab.steer("get", "dust", "--box", "5:6,0:10", "--columns", "v", "-o", "dust.csv")
    assert (lab.folder / "dust.csv").read_text() == "i,dust/v[a],dust/v[b],dust/v[c]\n0,5,-5,10\n"
    for words, cause in [("--columns vv", 'has no column called "vv"'), ("--box 0:1", "Give one for each"),
                         ("--region 0:1", "only a field has a region")]:
        assert cause in lab.refusal("get", "dust", *words.split())


@pytest.mark.parametrize("topology, cause", [
    ("np.array([0, 1, 4]), cell_type=5", "cell 0 of m names point 4, and the rank has 4 points"),
    ("np.array([0, 1, 2]), cell_type=5, base=1", "names point 0"),
    ("np.array([0, 1]), cell_type=5", "lies at 0:3 in a connectivity of 2 entries"),
    ("np.array([0, 1, 2]), np.array([0, 3]), np.array([9])", "has 3 points, and its type 9 has 4"),
    ("np.array([0, 1, 2]), np.array([0, 3]), np.array([99])", "has the type 99"),
])
def test_a_broken_mesh_is_an_error_and_the_job_is_unchanged(lab, topology, cause):
    start = "mesh('m', {'position': np.zeros((4, 2))}, {'ghost': np.zeros(1, bool)}, "
    job = serve(lab, MESH, start + topology + ")")
    with pytest.raises(steer.Error, match=cause):
        lab.connect().get("m")
    job.do(start + "np.array([3, 1, 2]), cell_type=5)")
    job.tell("spin('@t')")
    assert lab.connect().get("m")["connectivity"].tolist() == [3, 1, 2]


def test_a_mesh_of_many_batches_arrives_whole(lab):
    serve(lab, MESH, "mesh('m', {'position': np.arange(300000.).reshape(-1, 2) + 300000 * rank},"
                     " {'ghost': np.zeros(50000, bool)}, np.arange(150000, dtype='i4')[::-1], cell_type=5)", 2)
    mesh = lab.connect().get("m")
    assert np.array_equal(mesh["position"].ravel(), np.arange(600000))
    assert np.array_equal(mesh["connectivity"], np.arange(300000).reshape(2, -1)[:, ::-1].ravel())
    assert np.array_equal(mesh["offsets"], np.arange(100001) * 3)


def test_mixed_cells_of_many_batches_arrive_whole_without_their_ghosts(lab):
    cells = "np.arange(90000)"
    sizes = f"np.where({cells} < 100, 3, 3 + {cells} % 30)"
    serve(lab, MESH, f"mesh('m', {{'position': np.zeros((50, 2))}}, {{'ghost': {cells} % 11 == 3}},"
                     f" np.arange({sizes}.sum(), dtype='i4') % 50, np.cumsum([0, *{sizes}]), np.full(90000, 7))")
    mesh, size, kept = lab.connect().get("m"), eval(sizes), eval(cells) % 11 != 3
    assert np.array_equal(np.diff(mesh["offsets"]), size[kept])
    assert np.array_equal(mesh["connectivity"], (np.arange(size.sum()) % 50)[np.repeat(kept, size)])


@pytest.mark.parametrize("name", ["v", "dust/v"])
def test_a_column_that_is_asked_for_as_data_is_explained(lab, dust, name):
    assert "give `dust --columns v`" in lab.refusal("get", name)
    assert "steer pause --turn" in lab.refusal("get", "dust", "--at", "time[5]")


def test_a_limit_on_file_sizes_only_costs_the_shared_memory(lab):
    limit = "__import__('resource').setrlimit(1, (1000, 1000))"
    serve(lab, DUST, f"({limit} or 0) + particles('dust', [{{'x': np.arange(9.), 'y': np.zeros(9),"
                     " 'v': np.zeros((9, 3))}])")
    assert lab.connect().get("dust")["x"].tolist() == list(range(9))


@pytest.mark.parametrize("call, cause", [
    ("particles('dust', [{'x': np.zeros(1)}])", 'the column "y" is missing'),
    ("particles('dust', [{'x': np.zeros(1, 'f4')}])", "described as double, and published as float"),
    ("particles('dust', [{'v': np.zeros((4, 2))}])", "has rows 16 bytes apart, and its 3 components take 24"),
    ("field('w', np.zeros((4, 2)), (4,))", "has cells 16 bytes apart on axis 0, and their 3 components take 24"),
    ("particles('m', [])", "Call steer_publish_mesh"),
    ("mesh('m', {'position': np.zeros((4, 2))}, {'ghost': np.zeros(1, bool)}, np.zeros(3), cell_type=5)",
     "an integer type"),
    ("block_cyclic('u', np.zeros((2, 2)), [1, 0, 4, 4, 2, 2, 0, 0, 1], 2, 2, 0, 0)", "LLD is 1"),
])
def test_a_call_that_does_not_fit_says_why(lab, call, cause):
    job = serve(lab, DUST + MESH + '<field id="u" type="double" dimension="2"/>'
                '<field id="w" type="double" dimension="1" components="3"/>', "0", spin=False)
    assert cause in job.do(f"{call} and steer.steer_last_error()")[0]
