"""The C++ layer's particles, meshes, grids and hooks, from a C++17 program built against the installed tree."""
import pytest
import steer

from lab import HERE, PREFIX, Lab, finish


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    builder = Lab(tmp_path_factory.mktemp("typed"))
    flags = builder.run("pkg-config", "--cflags", "--libs", "steer", PKG_CONFIG_PATH=PREFIX / "lib/pkgconfig").split()
    builder.run("c++", "-std=c++17", "-pedantic-errors", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Werror",
                "-Wno-missing-field-initializers", HERE / "programs/typed_rows.cpp", *flags)
    return builder.folder / "a.out"


@pytest.fixture
def process(lab, program):
    return lab.start(program, HERE / "programs/typed_rows.xml", STEER_START="paused")


@pytest.fixture
def job(lab, process):
    with lab.connect(wait=True) as job:
        job.pause()
        job.step("time:iterate")
        yield job


def columns(job, name):
    return {column: values.tolist() for column, values in job.get(name).items()}


def errors_at_the_end(job, process):
    job.set(stop=True)
    job.resume()
    return finish(process)[1]


def test_particles_come_from_structs_containers_strides_and_bins(job, process):
    assert columns(job, "structs") == {"position": [[1, 2, 3], [6, 7, 8]], "spin": [[4, 5], [9, 10]], "kind": [-1, 300]}
    assert columns(job, "arrays") == {"position": [[0, 0], [1, 0], [1, 1]], "mass": [1.5, 3.5, 5.5],
                                      "pair": [[1, 10], [2, 20], [3, 30]]}
    assert columns(job, "binned") == {"mass": [5.5, 6.5, 1.5, 3.5]}
    assert errors_at_the_end(job, process) == ""


def test_meshes_have_mixed_cells_or_an_array_for_each_cell(job):
    position = [[0, 0], [1, 0], [1, 1], [0, 1], [2, 0]]
    assert columns(job, "mixed") == {"position": position, "label": [1, 3], "types": [9, 5], "offsets": [0, 4, 7],
                                     "connectivity": [0, 1, 2, 3, 1, 4, 2]}
    assert columns(job, "triangles") == {"position": position, "types": [5, 5], "offsets": [0, 3, 6],
                                         "connectivity": [0, 1, 2, 1, 4, 2]}
    without_ghosts = job.reduce("mixed")["mixed/position"]
    assert (without_ghosts.finite, without_ghosts.max) == (6, 1)


def test_a_grid_places_a_field(job):
    field = job.snapshot("placed").field("placed")
    assert [field.positions(axis).tolist() for axis in (0, 1)] == [[-0.75, -0.25, 0.25], [11, 13]]


def test_hooks_run_on_demand_and_until_the_end_of_their_scope(job):
    job.set(level=21)
    assert dict(job.get("reads", "writes")) == {"reads": 0, "writes": 1}
    assert job.get("doubled") == 42
    job.set(level=-1)
    with pytest.raises(steer.Error, match="the level is negative"):
        job.get("doubled")
    job.action("unhook")
    job.step()
    job.set(level=5)
    assert dict(job.get("doubled", "reads", "writes")) == {"doubled": 42, "reads": 1, "writes": 2}


@pytest.mark.parametrize("fault, name, message", [
    ("column", "binned", '"mass" has 6 rows, and needs 7. Resize'), ("ghost", "binned", '"ghost" has 3 rows'),
    ("offsets", "mixed", '"offsets" has 3 rows, and needs 4'), ("count", "mixed", '"connectivity" has 10 rows'),
    ("gaps", "mixed", '"connectivity" has gaps')])
def test_storage_that_would_be_misread_is_withdrawn_and_told_once(job, process, fault, name, message):
    job.action("misfit", fault)
    job.action("misfit", fault)
    with pytest.raises(steer.Error, match="publish"):
        job.get(name)
    [line] = errors_at_the_end(job, process).splitlines()
    assert line.startswith(f'steer: cannot publish "{name}": {message}')
