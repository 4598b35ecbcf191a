"""Fortran programs, built against the installed module as their authors would build them."""
import re
import shutil
import signal

import numpy as np
import pytest
import steer

from lab import HERE, PREFIX, ROOT, Lab, finish

FOUND = {"PKG_CONFIG_PATH": PREFIX / "lib/pkgconfig"}
SOURCES = HERE / "programs"
MPIS = {"default": ("mpif90", "mpirun"), "mpich": ("mpif90.mpich", "mpirun.mpich")}


def build(lab, source, *options, compiler="gfortran"):
    flags = lab.run("pkg-config", "--cflags", "--libs", "steer", **FOUND).split()
    lab.run(compiler, *options, source, *flags, "-o", "program")
    return lab.folder / "program"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.M | re.S)


def interactions(writings, actions=()):
    point = '<point node="time" position="iterate"/>'
    return "<interaction>{}{}</interaction>".format("".join(f'<writing data="{i}">{point}</writing>' for i in writings),
                                                    "".join(f'<action id="{i}">{point}</action>' for i in actions))


def start_in_its_loop(lab, *command, **variables):
    job = lab.start(*command, STEER_START="paused", **variables)
    client = lab.connect(wait=True)
    client.pause()
    client.step(at="time:iterate")
    return job, client


def same(found, expected):
    return np.array_equal(found, expected, equal_nan=True)


@pytest.fixture(scope="module")
def storage_program(tmp_path_factory):
    return build(Lab(tmp_path_factory.mktemp("storage")), SOURCES / "fortran_storage.f90", "-O1", "-std=f2018")


@pytest.fixture
def storage(lab, storage_program):
    return start_in_its_loop(lab, storage_program, cwd=SOURCES)


U = 10.0 * np.arange(6)[:, None] + np.arange(5)
POSITIONS = np.arange(1.0, 6)[:, None] * [1, 10, 100]


def test_a_scalar_has_its_variables_type(storage):
    expected = {"int8": -8, "int16": -16, "int32": -32, "int64": -2**60, "uint16": 65535, "float": 0.5, "double": 0.1,
                "complex64": 1 + 2j, "complex128": 3 + 4j, "small-flag": True, "flag": True, "stop": False}
    assert dict(storage[1].get(*expected)) == expected


def test_sections_are_read_in_place(storage):
    counted = np.arange(1, 25)
    v = counted.reshape((2, 3, 4), order="F")
    matrix = np.full((5, 5), np.nan)
    matrix[[0, 1, 4]] = U[:3]
    expected = {
        "inner": np.pad(U[1:5, 1:4], [(1, 1), (0, 0)], constant_values=np.nan),
        "backwards": U[::-2, ::-3],
        "empty": np.full((2, 2), np.nan),
        "no-block": np.full((2, 2), np.nan),
        "blocks": np.vstack([U[:2, :2], U[4, 3:]]),
        "deep": np.moveaxis(counted.reshape((2, 1, 2, 1, 2, 1, 1, 1, 3), order="F"), 0, -1),
        "first": np.moveaxis(v, 0, -1),
        "last": v[:, 1:],
        "imaginary": [1, 2, 3],
        "charge": [-5, -3, -1],
        "position": POSITIONS,
        "nested": [[1, 3], [2, 4]],
        "pointer": [-1, -2, -3, -4, -5],
        "mask": [False, True, False, False, False],
        "masks": [[False, True], [False, False], [True, False]],
        "matrix": matrix,
        "work": np.arange(1, 31).reshape((6, 5), order="F")}
    found = storage[1].snapshot(*expected)
    assert [name for name in expected if not same(found[name], expected[name])] == []
    assert same(found.field("inner").positions(1), [2.125, 2.375, 2.625])


def test_a_write_reaches_its_section_and_nothing_else(storage):
    job, client = storage
    written = -np.arange(1.0, 7).reshape(3, 2)
    client.set(backwards=written, charge=np.array([7, 8, 9], "f4"), mask=np.array([1, 0, 0, 1, 0], bool), flag=False,
               stop=True)
    client.resume()
    output, errors = finish(job)
    cells, atoms, flags = output.splitlines()
    expected = U.copy()
    expected[::-2, ::-3] = written
    assert same(np.array(cells.split(), float), expected.ravel("F"))
    assert (atoms, flags, errors) == ("9 -2 8 -4 7 100 200 300 400 500", "FT" "TFFTF" "FTTFT", "")


def test_particles_and_meshes_take_their_counts_from_their_sections(storage):
    found = storage[1].get("atoms", "binned", "triangles", "mixed", "lines")
    assert same(found["atoms"]["position"], POSITIONS[[0, 2, 3]]) and same(found["atoms"]["charge"], [-1, -3, -4])
    assert same(found["binned"]["position"], [[2, 7, 12], [3, 8, 13], [4, 9, 14], [-1, -2, -3]])
    assert same(found["binned"]["tag"], [2, 3, 4, 2**32 - 1])
    assert same(found["triangles"]["position"], np.arange(1, 11).reshape(5, 2))
    assert same(found["triangles"]["connectivity"], [0, 1, 2, 2, 3, 4]) and same(found["triangles"]["charge"], [-1, -3])
    assert same(found["mixed"]["connectivity"], [0, 1, 2, 1, 2, 3, 4]) and same(found["mixed"]["types"], [5, 9])
    assert same(found["lines"]["connectivity"], [4, 3, 1, 0]) and same(found["lines"]["types"], [3, 3])
    without_ghosts = storage[1].reduce("mixed")["mixed/position"]
    assert (without_ghosts.finite, without_ghosts.mean) == (8, 6) and len(found["mixed"]["position"]) == 5


@pytest.mark.parametrize("call", ['steer_publish_field("f", {})', "use(steer_block({}, [1]))",
                                  'use(steer_column("c", {}))', "use(steer_ghost({}))",
                                  'steer_publish_mesh("m", [steer_column("c", u)], {})'])
def test_what_would_need_a_temporary_does_not_compile(lab, call):
    for argument, status in [("u(1:3:2)", 0), ("2*u", 1), ("(u)", 1), ("u([1, 3])", 1), ("[1, 3]", 1)]:
        source = lab.write("main.f90", f"use steer\ninteger :: u(3)\ncall {call.format(argument)}\nend\n")
        lab.run("gfortran", "-fsyntax-only", f"-I{PREFIX}/include/steer/fortran", source, status=status)


@pytest.mark.parametrize("options", ["-O3", "-O3 -flto"])
def test_optimised_fixed_form_code_with_no_target_sees_every_write(lab, options):
    scalars = {"local": 1, "passed": 2, "common": 3, "module": 4}
    fields = {"dummy": 5, "automatic": 6, "heap": 7}
    data = [f'<scalar id="{name}" type="real"/>' for name in scalars]
    data += [f'<field id="{name}" type="float" dimension="1"/>' for name in fields]
    lab.write("legacy.xml", f"""<simulation id="legacy"><data><scalar id="done" type="bool"/>{"".join(data)}</data>
        <htg><loop id="time"/></htg>{interactions([*scalars, *fields, "done"], ["kick"])}</simulation>""")
    job, client = start_in_its_loop(lab, build(lab, SOURCES / "fortran_legacy.f", *options.split()))
    client.action("kick", "8")
    client.set(**scalars, **{name: np.full(2, value, "f4") for name, value in fields.items()}, done=True)
    client.resume()
    assert finish(job) == (" 1 2 3 4 5 6 7 8\n", "")


def test_callbacks_restarts_and_memberships_work_and_annotations_allocate_nothing(lab):
    data = "".join(f'<scalar id="{name}" type="int"/>' for name in ["given", "doubled", "derived", "withdrawn"])
    lab.write("control.xml", f"""<simulation id="control">
        <process-partition><process-group id="ocean"/></process-partition>
        <data><scalar id="stop" type="bool"/>{data}</data>
        <htg><loop id="warm-up"><switch id="choice"><case id="first"/><case id="second"/></switch>
                                <breakpoint id="checked" state="down"/></loop><loop id="time"/></htg>
        {interactions(["given", "stop"], ["echo", "removed"])}</simulation>""")
    job = lab.start(build(lab, SOURCES / "fortran_control.f90", "-static-libgfortran", "-Wl,--wrap=malloc"),
                    STEER_START="paused")
    client = lab.connect(wait=True)
    client.pause()
    assert client.name == "control.7"
    assert client.step(at="checked").place == "warm-up[41]/checked"
    client.set_breakpoint("checked", down=False)
    assert client.step(at="time:iterate").place == "time[5000000000]"
    client.set(given=21)
    assert dict(client.get("doubled", "derived")) == {"doubled": 42, "derived": 28}
    with pytest.raises(steer.Error, match=re.escape("[ é x ]") + r"(?!  )"):
        client.action("echo", " é x ")
    client.action("echo")
    assert "steer_on_action" in lab.refusal("action", "removed")
    assert "publish" in lab.refusal("get", "withdrawn")
    client.set(stop=True)
    client.resume()
    assert re.fullmatch(r"steer: rank 0 has failed after time:end: the end\n", finish(job)[1])


FAULTS = {
    "from-0": 'steer_publish_field("f"): the array has 4 cells from index 0 on axis 1, where the field has 1:4.',
    "ghosts": "3 cells from index 1 on axis 2, where the field has 1:2",
    "short-shape": "has 2 axes, and global_shape has 1",
    "long-start": "has 2 axes, and start has 3",
    "real-shape": "global_shape is not of integers",
    "unallocated": "the array is not allocated",
    "element": "the array is a single value",
    "assumed-size": "the array has an assumed size",
    "axis": "has rank 2, and component_axis is 3",
    "array": 'steer_publish_scalar("s"): it is an array of rank 1',
    "character": "a type of 4 bytes that Steer does not know",
    "as": "holds int32, and `as` is steer_uint8",
    "grid": "origin is not of reals",
    "unset-block": "block 2 was never set",
    "two-types": "block 2 has another type than block 1",
    "no-type": "no block to take the type from",
    "small-matrix": "too small for this process's 4 rows and 4 columns",
    "gaps": "gaps that LLD, 4, does not explain",
    "logicals": "Declare them logical(c_bool)",
    "rows": 'the column "v" has 3 rows, and the first column has 6',
    "unset-column": "column 1 of bin 2 was never set",
    "corners": "4 entries on axis 1, and a cell of type 5 has 3 points",
    "uneven": "the connectivity has gaps",
    "no-cell-type": "Give a cell_type",
    "types": "it has 2 cells, and `types` is for 3",
    "few-axes": "has 1 axis, and is described with dimension 2",
    "many-axes": "has 3 axes, and is described with dimension 2",
    "components": "2 entries on its component_axis, 3, and is described with 1 components",
    "column-components": "4 entries on its component_axis, 1, and is described with 1 components",
    "integer": "published as int32",
    "long-id": "No node is called"}


def test_each_mistake_has_a_status_and_a_message(lab):
    def outcomes(output):
        lines = [line.split(" ", 2) for line in output.splitlines()]
        return {name: (int(status), text) for name, status, text in lines}

    program = build(lab, SOURCES / "fortran_faults.f90")
    output, errors = finish(lab.start(program))
    found = outcomes(output)
    assert found.pop("sound")[0] == 0
    assert list(found) == list(FAULTS)
    assert {name: told for name, told in found.items() if told[0] != 2 or FAULTS[name] not in told[1]} == {}
    first, second = errors.splitlines()
    assert FAULTS["from-0"] in first and FAULTS["integer"] in second

    output, errors = finish(lab.start(program, STEER_STRICT=1), -signal.SIGABRT)
    assert output == "" and FAULTS["from-0"] in errors
    for outside_a_job in [lab.run(program, STEER_DISABLE=1), lab.run(program, "absent.xml")]:
        assert {status for status, _ in outcomes(outside_a_job).values()} == {0}


def write_ranks(lab):
    lab.write("ranks.xml", f"""<simulation id="ranks">
        <data><scalar id="stop" type="bool"/><field id="ranks" type="int" dimension="1"/></data>
        <htg><loop id="time"/></htg>{interactions(["stop"])}</simulation>""")


def steer_ranks(lab, *command):
    write_ranks(lab)
    job, client = start_in_its_loop(lab, *command)
    assert same(client.get("ranks"), [1, 2])
    client.set(stop=True)
    client.resume()
    assert "steer" not in finish(job)[1]


@pytest.mark.parametrize("binding", [77, 90, 2008])
@pytest.mark.parametrize("mpi", MPIS)
def test_one_installation_serves_each_mpi_and_each_kind_of_communicator(lab, mpi, binding):
    compiler, launcher = MPIS[mpi]
    if not shutil.which(compiler):
        pytest.skip(f"There is no {compiler}. Install libopenmpi-dev and libmpich-dev.")
    program = build(lab, SOURCES / "fortran_ranks.F90", f"-DBINDING={binding}", compiler=compiler)
    steer_ranks(lab, launcher, "-n", 3, program)


def test_the_module_tells_the_version_of_the_command_before_it_is_started(lab):
    source = lab.write("version.f90", "use steer\nprint '(3a)', 'steer ', steer_version(), '.'\nend\n")
    assert lab.run(build(lab, source)) == lab.run("steer", "--version").replace("\n", ".\n")


def test_start_up_gives_up_on_a_rank_that_never_comes(lab):
    write_ranks(lab)
    program = build(lab, SOURCES / "fortran_ranks.F90", "-DBINDING=90", compiler="mpif90")
    job = lab.start("mpirun", "-n", 2, program, "late", STEER_INIT_TIMEOUT=1)
    assert job.read_line().startswith("1 rank 1 waited 1 s for the others")


def test_a_fortran_project_links_steer_after_mpi_from_a_moved_tree(lab):
    moved = shutil.copytree(PREFIX, lab.folder / "moved", symlinks=True)
    lab.write("CMakeLists.txt", f"""cmake_minimum_required(VERSION 3.22)
        project(User Fortran)
        find_package(Steer REQUIRED)
        find_package(MPI REQUIRED)
        add_executable(ranks "{SOURCES}/fortran_ranks.F90")
        target_compile_definitions(ranks PRIVATE BINDING=2008)
        target_link_options(ranks PRIVATE LINKER:--as-needed)
        target_link_libraries(ranks MPI::MPI_Fortran Steer::steer)""")
    lab.run("cmake", "-S", ".", "-B", "build", f"-DCMAKE_PREFIX_PATH={moved}")
    lab.run("cmake", "--build", "build")
    steer_ranks(lab, "mpirun", "-n", 3, "build/ranks")


@pytest.mark.parametrize("route", [0, 1], ids=["installed module", "module from its source"])
def test_the_manuals_program_is_built_and_steered(lab, route):
    lab.write("string.xml", blocks("guide/tutorial.md", "xml")[0])
    lab.write("string.f90", blocks("reference/fortran.md", "fortran")[0])
    lab.run("bash", "-e", "-c", blocks("reference/fortran.md", "sh")[route], FC="gfortran",
            FC_INCLUDE=lab.run("gfortran", "-print-file-name=include").strip(), **FOUND)
    assert "mpi" not in lab.run("readelf", "-d", "string").replace(str(PREFIX), "")
    job, client = start_in_its_loop(lab, "./string")
    assert "from 1 to 100" in lab.refusal("action", "pluck", "101")
    client.action("pluck", "100")
    client.set(damping=0.25)
    client.step()
    assert same(client.get("height"), [0] * 99 + [0.75])
    client.set(stop=True)
    client.resume()
    assert finish(job) == ("", "")


def test_the_manuals_calls_fit_their_description(lab):
    calls = "".join(blocks("reference/fortran.md", "fortran")[1:])
    lab.write("calls.xml", """<simulation id="calls"><data>
        <field id="temperature" type="real" dimension="2"/><field id="wind" type="real" dimension="2" components="2"/>
        <field id="density" type="real" dimension="2"/><field id="depth" type="real" dimension="2"/>
        <particles id="atoms"><column id="position" type="real" components="3"/><column id="charge" type="real"/>
        </particles>
        <mesh id="wing"><column id="position" type="real" components="3"/>
                        <column id="pressure" type="real" centring="cell"/></mesh></data></simulation>""")
    source = lab.write("calls.f90", f"""use steer
        integer, parameter :: nx = 4, ny = 3, total_x = 8, total_y = 3, x1 = 5, y1 = 1, n = 2, points = 3, triangles = 1
        type thing
          real :: density, position(3), charge
          logical :: is_ghost
        end type
        type(thing), target :: cells(nx, ny), atoms(9)
        real, target :: u(0:5, 0:4), v(2, 0:5, 0:4), west(nx, ny), east(nx, ny), xyz(3, 9), pressure(9)
        integer, target :: corners(3, 9)
        call steer_init("calls.xml")\n{calls}
        call steer_exit()
        end""")
    assert finish(lab.start(build(lab, source))) == ("", "")
