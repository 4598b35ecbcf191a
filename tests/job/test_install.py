"""The installed tree, from the outside."""
import hashlib
import re
import shutil
import sys

import numpy as np
import pytest

from lab import PREFIX, PROGRAMS, ROOT, finish

PROGRAM = """#include <steer/steer.h>
#include <stdio.h>
int main(void) { return steer_init("absent.xml", 0, 1) != STEER_ERROR_INIT || puts(steer_last_error()) < 0; }
"""
CLIENT_HEADERS = ["client.hpp", "client_mpi.hpp", "model.hpp", "overview.hpp", "snapshot.hpp", "vtk.hpp"]
# The number in the C++ client's soname, and the digest of the code in the headers that belong to that number.
CLIENT_ABI, CLIENT_DIGEST = 1, "c8271c1342dd9192"


@pytest.fixture
def moved(lab):
    return shutil.copytree(PREFIX, lab.folder / "moved", symlinks=True)


def test_the_library_exports_only_its_api_and_needs_little(lab):
    library = PREFIX / "lib/libsteer.so"
    exported = {line.split()[-1] for line in lab.run("nm", "-D", "--defined-only", library).splitlines()}
    header = "".join((PREFIX / "include/steer" / name).read_text() for name in ("steer.h", "outline.h", "ports.h"))
    assert exported == set(re.findall(r"^(?:int|const \w+\*) (steer_\w+)\(", header, re.M))
    needed = set(re.findall(r"NEEDED.*\[lib([^.]+)", lab.run("readelf", "-d", library)))
    assert {"zmq", "pugixml"} <= needed <= {"zmq", "pugixml", "stdc++", "m", "gcc_s", "c", "pthread"}
    assert "vtk" not in lab.run("ldd", PREFIX / "bin/steer")


def test_pkg_config_builds_a_c99_program_from_a_moved_tree(lab, moved):
    flags = lab.run("pkg-config", "--cflags", "--libs", "steer", PKG_CONFIG_PATH=moved / "lib/pkgconfig").split()
    lab.run("cc", "-std=c99", "-pedantic-errors", "-Wall", "-Werror", lab.write("main.c", PROGRAM), *flags)
    assert 'cannot read "absent.xml"' in lab.run("./a.out")
    assert str(moved) in lab.run("ldd", "./a.out")
    assert str(moved) in lab.run("ldd", moved / "bin/steer")


def test_the_library_tells_the_version_of_the_command_before_it_is_started(lab):
    flags = lab.run("pkg-config", "--cflags", "--libs", "steer", PKG_CONFIG_PATH=PREFIX / "lib/pkgconfig").split()
    lab.run("cc", lab.write("main.c", """#include <steer/steer.h>
        #include <stdio.h>
        int main(void) { return printf("steer %s\\n", steer_version()) < 0; }"""), *flags)
    told = lab.run("./a.out")
    assert told == lab.run("steer", "--version") and re.fullmatch(r"steer \d+\.\d+\.\d+\n", told)


def test_the_soname_of_the_cpp_client_changes_with_its_headers(lab):
    for name in ["client", "vtk"] if (PREFIX / "lib/libsteer-vtk.so").exists() else ["client"]:
        library = f"libsteer-{name}.so"
        assert f"soname: [{library}.{CLIENT_ABI}]" in lab.run("readelf", "-d", PREFIX / "lib" / library)
    code = ""
    for name in CLIENT_HEADERS:
        header = PREFIX / "include/steer" / name
        if name == "vtk.hpp" and not header.exists():  # a build without VTK does not install it
            header = ROOT / "clients/viewer/adapter/include/steer/vtk.hpp"
        code += re.sub(r'''("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])')|//[^\n]*|/\*.*?\*/|\s''', r"\1", header.read_text(),
                       flags=re.S)
    digest = hashlib.sha256(code.encode()).hexdigest()[:16]
    assert digest == CLIENT_DIGEST, (
        f"The C++ client's headers have changed. If a release has had the soname number {CLIENT_ABI}, raise "
        "steer_client_abi in cmake/Settings.cmake and CLIENT_ABI here. "
        f"In either case, set CLIENT_DIGEST to {digest}.")


def test_find_package_builds_a_simulation_and_a_client(lab, moved):
    lab.write("simulation.cpp", PROGRAM.replace("steer.h", "steer.hpp"))
    lab.write("client.cpp", "#include <steer/client.hpp>\n"
                            "int main() { try { steer::client::Job(); } catch (steer::client::Error&) { return 3; } }")
    lab.write("CMakeLists.txt", """cmake_minimum_required(VERSION 3.22)
        project(User CXX)
        find_package(Steer REQUIRED)
        add_executable(simulation simulation.cpp)
        target_link_libraries(simulation Steer::steer)
        set_target_properties(simulation PROPERTIES CXX_STANDARD 17)
        add_executable(client client.cpp)
        target_link_libraries(client Steer::client)""")
    lab.run("cmake", "-S", ".", "-B", "build", f"-DCMAKE_PREFIX_PATH={moved}")
    lab.run("cmake", "--build", "build")
    assert "absent.xml" in lab.run("build/simulation")
    lab.run("build/client", status=3)


@pytest.mark.parametrize("command", "list status pause step resume break get reduce set action check skeleton".split())
def test_each_command_has_help_with_an_example(lab, command):
    assert f"Example: steer {command}" in lab.run("steer", command, "--help")
    assert f"\n  {command} " in lab.run("steer", "--help")


def test_no_installed_file_names_the_tree_that_it_was_built_in(lab):
    for path in [*PREFIX.glob("lib/cmake/Steer/*"), *PREFIX.glob("lib/pkgconfig/*"), PREFIX / "share/man/man1/steer.1"]:
        assert str(ROOT) not in path.read_text() and str(PROGRAMS.parents[1]) not in path.read_text(), path
    for path in [*PREFIX.glob("bin/*"), *PREFIX.glob("lib/**/*.so")]:
        assert str(PROGRAMS.parents[1]) not in lab.run("readelf", "-d", path), path
    assert "soname: [libsteer.so.0]" in lab.run("readelf", "-d", PREFIX / "lib/libsteer.so")


@pytest.mark.skipif(not list(PREFIX.glob("lib/python3*/*/steer/_client*.so")),
                    reason="The Python client was not built. Install pybind11-dev and python3-dev, and build again.")
def test_python_finds_the_package_under_its_own_prefix(lab):
    lab.run("cmake", "--install", PROGRAMS.parents[1], "--prefix", sys.prefix, "--component", "python", DESTDIR="root")
    found = lab.run(sys.executable, "-I", "-c", """if True:
        import importlib.util, site
        for folder in site.getsitepackages():
            site.addsitedir("root" + folder)
        print(importlib.util.find_spec("steer").origin)""")
    assert found.startswith(f"{lab.folder}/root{sys.prefix}/lib/python3")


def test_the_help_of_a_command_has_its_own_options_first(lab):
    text = lab.run("steer", "set", "--help")
    assert text.index("--when") < text.index("General options") < text.index("--job") and "Excludes" not in text


def groups_in_help(lab):
    groups = re.findall(r"^(.*):\n((?:  \w.*\n)+)", lab.run("steer", "--help"), re.M)
    return [(group, re.findall(r"^  (\w+)", lines, re.M)) for group, lines in groups]


def test_the_help_groups_the_commands_as_the_reference_does(lab):
    tables = re.findall(r"^\| (.*) \| What it does \|\n.*\n((?:\|.*\n)+)",
                        (ROOT / "docs/reference/commands.md").read_text(), re.M)
    documented = [(group, [name for row in rows.splitlines() for name in re.findall(r"`(\w+)", row.split(" | ")[0])])
                  for group, rows in tables]
    assert groups_in_help(lab) == documented and len(documented) == 6


@pytest.mark.skipif(not shutil.which("man"), reason="There is no man. Install man-db.")
def test_the_manual_page_has_every_command_option_and_variable(lab):
    page, warnings = finish(lab.start("man", "--warnings", "steer", MANPATH=PREFIX / "share/man", MANWIDTH=1000,
                                      LC_ALL="C.UTF-8"))
    assert warnings == ""
    shared, *sections = re.split(r"^   steer ", page, flags=re.M)
    sections = {section.split()[0]: section for section in sections}
    commands = re.findall(r"^  (\w+) ", lab.run("steer", "--help"), re.M)
    assert re.findall(r"^COMMANDS TO (.*)\n   steer (\w+)", page, re.M) == [
        (group.upper(), names[0]) for group, names in groups_in_help(lab)]
    assert list(sections) == commands and "pause" in commands
    for command in commands:
        if command not in ("view", "plan") or (PREFIX / f"bin/steer-{command}").exists():
            text = lab.run("steer", command, "--help")
            assert set(re.findall(r"--[\w-]+", text)) <= set(re.findall(r"--[\w-]+", shared + sections[command]))
            assert re.search(r"Example: .*", text)[0] in sections[command]
    sources = [path for part in ("clients", "libsteer", "proxy") for path in (ROOT / part).rglob("*.cpp")]
    variables = {name for path in sources for name in re.findall(r'\("(STEER_[A-Z_]+)"', path.read_text())}
    assert "STEER_DIR" in variables
    assert variables <= set(re.findall(r"STEER_\w+", page.split("\nENVIRONMENT\n")[1]))


@pytest.mark.skipif(not all(map(shutil.which, ["mpicc.openmpi", "mpicc.mpich"])),
                    reason="Open MPI or MPICH is missing. Install libopenmpi-dev, libmpich-dev and mpich.")
def test_one_libsteer_serves_open_mpi_and_mpich(lab):
    flags = lab.run("pkg-config", "--cflags", "--libs", "steer", PKG_CONFIG_PATH=PREFIX / "lib/pkgconfig").split()
    shutil.copy(PREFIX / "share/steer/examples/heat/heat.xml", lab.folder)
    results = []
    for mpi, library in [("openmpi", "libmpi.so"), ("mpich", "libmpich.so")]:
        lab.run(f"mpicc.{mpi}", PREFIX / "share/steer/examples/heat/heat.c", *flags, "-lm", "-o", mpi)
        loaded = lab.run("ldd", f"./{mpi}")
        assert re.findall(r"^\s*(libmpi\w*\.so)", loaded, re.M) == [library]
        assert (PREFIX / "lib/libsteer.so").samefile(re.search(r"libsteer\.so\.0 => (.*) \(", loaded)[1])

        job = lab.start(f"mpirun.{mpi}", "-n", 2, f"./{mpi}", 4, 32, STEER_START="paused")
        lab.steer("pause", "--wait")
        assert lab.steer("status")["ranks"] == 2
        lab.steer("step", "--at", "time:iterate")
        lab.steer("set", "diffusivity=0.2")
        lab.steer("action", "reheat", "250")
        lab.steer("step")
        lab.steer("get", "temperature", "-o", f"{mpi}.npy")
        lab.steer("resume")
        results.append((finish(job)[0], np.load(lab.folder / f"{mpi}.npy")))
    (first_output, first), (second_output, second) = results
    assert "after 4 steps" in first_output and first_output == second_output
    assert (first == second).all() and first.max() == 250 and ((first > 100) & (first < 250)).any()
