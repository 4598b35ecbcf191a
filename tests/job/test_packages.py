"""Steer as it reaches people: Debian packages, the wheel, and a git URL in another project."""
import gzip
import json
import os
import re
import shutil
import sys
import zipfile

import numpy as np
import pytest

from lab import PREFIX, PROGRAMS, ROOT, Lab, finish
from pipes import LONG_PATIENCE

BUILD = PROGRAMS.parents[1]
SOAK = int(os.environ.get("STEER_TEST_EFFORT", "1")) > 1
MANUAL = (ROOT / "docs/reference/installation.md").read_text()
in_the_soak = pytest.mark.skipif(not SOAK, reason="It compiles for minutes. `./run soak` runs it.")
on_debian = pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="It needs Debian's tools. Install dpkg-dev.")

PYTHON_CLIENT = """import steer
job = steer.connect(wait=True)
job.pause("time:iterate")
job.step()
job.set(diffusivity=0.125)
print(job.get("diffusivity"), job.get("temperature").shape)
print(*{line.split()[-1] for line in open("/proc/self/maps") if "libsteer" in line})
job.set(steps=0)
job.resume()
"""


def compile_with(lab, *command, **variables):
    """Runs a whole build, which takes longer than any step of a job."""
    process = lab.start(*command, CMAKE_BUILD_PARALLEL_LEVEL=2, **variables)
    output, errors = process.communicate(timeout=LONG_PATIENCE)
    assert process.returncode == 0, output + errors


def loaded_libsteer(lab, program):
    return os.path.realpath(re.search(r"libsteer\.so\.\d+ => (\S+)", lab.run("ldd", program))[1])


def steer_heat(lab, folder):
    job = lab.start("mpirun", "-n", 2, "./heat", 10**9, 32, cwd=folder, STEER_START="paused")
    lab.steer("pause", "--wait")
    lab.steer("step", "--at", "time:iterate")
    lab.steer("action", "reheat", "250")
    lab.steer("get", "temperature", "-o", "field.npy")
    assert np.load(lab.folder / "field.npy").max() == 250
    lab.steer("set", "steps=3")
    lab.steer("resume")
    assert "after 3 steps" in finish(job)[0]


def steer_python_heat(lab, python, libraries):
    """Python steers Python, with Steer's libraries from the given folder."""
    job = lab.start(python, PREFIX / "share/steer/examples/heat-python/heat.py", 10**9, 32)
    values, loaded = lab.run(python, "-c", PYTHON_CLIENT).splitlines()
    assert values == "0.125 (32, 32)"
    assert os.path.dirname(loaded) == str(libraries)
    assert "the mean is" in finish(job)[0]
    loaded = lab.run(python, "-c", "import steer.simulation.library as library; print(library.load()._name)")
    assert os.path.dirname(loaded) == str(libraries)


@pytest.fixture(scope="module")
def debs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("debs")
    compile_with(Lab(folder), "cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder)
    return {path.name.split("_")[0]: path for path in folder.glob("*.deb")}


def needs(lab, deb):
    return {need.split()[0] for need in lab.run("dpkg-deb", "--field", deb, "Depends").split(",") if need.strip()}


def unpack(lab, debs, *names):
    """These packages and those of ours that they depend on, as apt would choose them, in a root of their own."""
    for name in names:
        lab.run("dpkg-deb", "--extract", debs[name], "root")
        unpack(lab, debs, *(needs(lab, debs[name]) & set(debs)))
    return lab.folder / "root/usr"


@on_debian
def test_only_the_viewer_s_package_needs_vtk_and_the_library_s_needs_little(lab, debs):
    assert set(debs) == set(re.findall(r"^\| `([\w-]+)` \| `\w+` \|", MANUAL, re.M))
    depends = {name: needs(lab, deb) for name, deb in debs.items()}
    assert {re.match(r"lib([a-z+]+)", name)[1] for name in depends["libsteer0"]} == {
        "c", "gcc", "stdc++", "zmq", "pugixml"}
    for heavy, users in {"vtk": {"steer-viewer"}, "simgrid": {"steer-planner"}, "udunits": {"steer"},
                         "mpi": {"steer-viewer", "steer-planner"}}.items():
        assert {name for name in debs if heavy in " ".join(depends[name])} == users
    assert "steer" in depends["steer-viewer"] and "python3-numpy" in depends["python3-steer"]
    assert all("libsteer0" in depends[name] for name in set(debs) - {"libsteer0", "steer-doc"})


@on_debian
def test_each_installed_file_is_in_one_package(lab, debs):
    packed = [line.split()[5].removeprefix("./usr/") for deb in debs.values()
              for line in lab.run("dpkg-deb", "--contents", deb).splitlines() if not line.startswith("d")]
    expected = [f"share/doc/{name}/copyright" for name in debs]
    for path in (BUILD / "install_manifest.txt").read_text().splitlines():
        name = re.sub(r"python3\.\d+/site-", "python3/dist-", os.path.relpath(path, PREFIX))
        expected.append(name + ".gz" * name.startswith("share/man/"))
    assert sorted(packed) == sorted(set(expected))


@on_debian
def test_an_example_is_built_and_steered_from_the_debs(lab, debs):
    usr = unpack(lab, debs, "libsteer-dev", "steer-doc")
    lab.run("cmake", "-S", usr / "share/steer/examples/heat", "-B", "heat", f"-DCMAKE_PREFIX_PATH={usr}")
    lab.run("cmake", "--build", "heat")
    assert loaded_libsteer(lab, "heat/heat").startswith(f"{usr}/lib/")
    flags = lab.run("pkg-config", "--cflags", "--libs", "steer", PKG_CONFIG_PATH=usr / "lib/pkgconfig").split()
    lab.run("mpicc", usr / "share/steer/examples/heat/heat.c", *flags, "-lm")
    assert loaded_libsteer(lab, "a.out").startswith(f"{usr}/lib/")

    unpack(lab, debs, "steer")
    lab.environment["PATH"] = f"{usr / 'bin'}:{os.environ['PATH']}"
    steer_heat(lab, lab.folder / "heat")
    assert "cannot start the viewer" in lab.refusal("view")
    assert "Install the package steer-planner" in lab.refusal("plan")
    unpack(lab, debs, "steer-planner")
    assert lab.steer("plan", usr / "share/steer/examples/plans/division.xml")[0]["division"] == "time"
    assert gzip.decompress((usr / "share/man/man1/steer.1.gz").read_bytes()).startswith(b".TH STEER 1")


@on_debian
def test_the_python_deb_is_where_the_system_s_python_looks(lab, debs):
    usr = unpack(lab, debs, "python3-steer")
    searched = lab.run("/usr/bin/python3", "-I", "-c", "import sys; print(*sys.path)").split()
    lab.environment["PYTHONPATH"] = ":".join(f"{usr.parent}{folder}" for folder in searched)
    steer_python_heat(lab, "/usr/bin/python3", usr / "lib")


def check_wheel(lab, wheel):
    lab.environment.pop("PYTHONPATH", None)
    assert wheel.name.startswith(f"steer-{lab.run('steer', '--version').split()[1]}-cp3")
    lab.run(sys.executable, "-m", "wheel", "unpack", wheel)  # it checks every file against the record
    assert "steer/py.typed" in zipfile.ZipFile(wheel).namelist()
    # NumPy and mpi4py are the system's.
    lab.run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv")
    python = lab.folder / "venv/bin/python"
    lab.run(python, "-m", "pip", "install", "--no-index", "--no-compile", wheel)
    steer_python_heat(lab, python, next(lab.folder.glob("venv/lib/python3*/site-packages/steer")))


def test_the_wheel_simulates_and_steers_in_a_fresh_venv(lab):
    lab.run(sys.executable, "-m", "pip", "wheel", "--no-index", "--no-deps", ROOT,
            f"--config-settings=build-dir={BUILD}")
    check_wheel(lab, next(lab.folder.glob("*.whl")))


@in_the_soak
def test_the_source_distribution_builds_the_wheel(lab):
    compile_with(lab, sys.executable, "-m", "build", "--outdir", ".", ROOT, PIP_NO_INDEX=1)
    check_wheel(lab, next(lab.folder.glob("*.whl")))


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """A repository of the working tree as it is, which may have no history or uncommitted changes."""
    folder = tmp_path_factory.mktemp("git")
    git = Lab(folder)
    git.environment = {name: value for name, value in git.environment.items() if not name.startswith("GIT_")}
    git.environment.update(GIT_CONFIG_GLOBAL=os.devnull, GIT_CONFIG_NOSYSTEM=1)
    git.run("git", "init", "--initial-branch=main")
    sources = "CMakeLists.txt LICENSE README.md clients cmake docs examples libsteer proxy redistribution tests"
    git.run("git", f"--git-dir={folder}/.git", "--work-tree=.", "add", *sources.split(), "base", "xml-schema", cwd=ROOT)
    git.run("git", "-c", "user.name=Test", "-c", "user.email=", "commit", "--quiet", "--message=The working tree")
    return folder.as_uri()


def configure(lab, lists, *options):
    """Returns the names of the targets, and the cache."""
    lab.write("CMakeLists.txt", lists)
    api = lab.folder / "build/.cmake/api/v1"
    (api / "query").mkdir(parents=True, exist_ok=True)
    (api / "query/codemodel-v2").touch()
    lab.run("cmake", "-S", ".", "-B", "build", "-G", "Ninja", *options)
    model = json.loads(next(api.glob("reply/codemodel-*")).read_text())
    cache = dict(re.findall(r"^([\w-]+):\w+=(.*)", (lab.folder / "build/CMakeCache.txt").read_text(), re.M))
    return {target["name"] for target in model["configurations"][0]["targets"]}, cache


def planned(lab):
    """The programs and libraries that a build would link."""
    return {os.path.basename(name).split(".")[0]
            for name in re.findall(r"Linking .* (\S+)$", lab.run("ninja", "-C", "build", "-n"), re.M)}


def command_for(lab, output):
    return lab.run("ninja", "-C", "build", "-t", "commands", "-s", output)


def without(*packages):
    """Options under which a project that requires one of these fails."""
    return [f"-DCMAKE_DISABLE_FIND_PACKAGE_{package}=ON" for package in packages]


def parent(languages="C", before="", after=""):
    return f"""cmake_minimum_required(VERSION 3.22)
        project(Parent {languages})
        {before}
        add_subdirectory("{ROOT}" steer)
        add_executable(mine mine.c)
        target_link_libraries(mine PRIVATE Steer::steer)
        install(TARGETS mine DESTINATION bin)
        {after}"""


def installed_by_rules(lab, script="build/cmake_install.cmake"):
    text = (lab.folder / script).read_text()
    return text + "".join(installed_by_rules(lab, inner) for inner in re.findall(r'include\("(.*)"\)', text))


@in_the_soak
def test_an_example_is_built_and_steered_from_a_git_url(lab, url):
    for name in ("heat.c", "heat.xml"):
        shutil.copy(ROOT / "examples/heat" / name, lab.folder)
    lists = re.findall(r"^```cmake\n(cmake_minimum.*?)^```", MANUAL, re.M | re.S)[0].replace("URL", url)
    configure(lab, lists + "install(TARGETS heat DESTINATION bin)", *without("CLI11", "ZLIB"))
    compile_with(lab, "cmake", "--build", "build")
    assert {path.name for path in lab.folder.glob("build/_deps/steer-build/[bl]i[nb]/*")} == {
        path.name for path in PREFIX.glob("lib/libsteer.so*")}
    assert loaded_libsteer(lab, "build/heat").startswith(str(lab.folder))
    shutil.copy(lab.folder / "heat.xml", lab.folder / "build")
    steer_heat(lab, lab.folder / "build")
    lab.run("cmake", "--install", "build", "--prefix", "prefix")
    assert [path.name for path in (lab.folder / "prefix").rglob("*") if path.is_file()] == ["heat"]

    # Here, since libsteer is built.
    lab.write("mine.f90", 'use steer\ncall steer_init("absent.xml")\nprint *, steer_last_error()\nend\n')
    configure(lab, lists + """enable_language(Fortran)
        add_executable(mine mine.f90)
        target_link_libraries(mine PRIVATE Steer::steer)""", "-DSTEER_WITH_FORTRAN=ON")
    compile_with(lab, "cmake", "--build", "build")
    assert "absent.xml" in lab.run("build/mine")


def test_a_parent_project_keeps_its_settings_names_and_flags(lab):
    lab.write("mine.c", "")
    own = """include(CTest)
        set(MPI_FOUND ON)
        set(VTK_FOUND ON)
        set(pybind11_FOUND ON)
        foreach(name client redistribution vtk heat unit)
          add_custom_target(${name})
        endforeach()"""
    _, before = configure(lab, f"cmake_minimum_required(VERSION 3.22)\nproject(Parent C CXX)\n{own}")
    targets, after = configure(lab, parent("C CXX", own))
    assert {name: after[name] for name in before if name != "CMAKE_NUMBER_OF_MAKEFILES"}.items() <= before.items()
    added = " ".join(name for name in set(after) - set(before) if not name.lower().startswith("steer"))
    assert not re.search(r"CMAKE_(INSTALL|PROJECT)|CPACK|CLI11|Fortran|HDF5|MPI_|Python|VTK|ZLIB|doctest", added)
    assert {name for name in targets if not name.startswith(("steer", "Con", "Exp", "Nig"))} == {
        "client", "redistribution", "vtk", "heat", "unit", "mine"}
    assert not {"steer_cli", "steer_client"} & targets
    assert "Total Tests: 0" in lab.run("ctest", "--test-dir", "build", "-N")
    assert not (lab.folder / "build/compile_commands.json").exists()
    assert not re.search(r" -(W|O|std|f|D)", command_for(lab, "CMakeFiles/mine.dir/mine.c.o"))


def test_a_parent_project_gets_the_client_and_an_installation_when_it_asks(lab):
    lab.write("mine.c", "")
    configure(lab, parent(before="set(STEER_WITH_CLIENT ON)"))
    assert {"mine", "libsteer", "libsteer-client", "steer"} <= planned(lab)
    assert not {"steer-view", "_client", "libsteer_recording", "libsteer-fortran", "heat"} & planned(lab)
    assert "libsteer.so" not in installed_by_rules(lab)
    configure(lab, parent(before="set(STEER_INSTALL ON)"))
    assert "libsteer.so" in installed_by_rules(lab) and "libsteer-client" not in installed_by_rules(lab)


def test_a_fortran_parent_gets_the_module(lab):
    lab.write("mine.f90", "use steer\nend\n")
    configure(lab, parent("Fortran").replace("mine.c", "mine.f90"))
    assert "fortran/modules" in command_for(lab, "CMakeFiles/mine.dir/mine.f90.o")
    assert "libsteer-fortran.a" in command_for(lab, "mine")
