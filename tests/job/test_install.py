"""The installed tree, from the outside."""
import re
import shutil

import pytest

from lab import PREFIX

PROGRAM = """#include <steer/steer.h>
#include <stdio.h>
int main(void) { return steer_init("absent.xml", 0, 1) != STEER_ERROR_INIT || puts(steer_last_error()) < 0; }
"""


@pytest.fixture
def moved(lab):
    return shutil.copytree(PREFIX, lab.folder / "moved", symlinks=True)


def test_the_library_exports_only_its_api_and_needs_little(lab):
    library = PREFIX / "lib/libsteer.so"
    exported = {line.split()[-1] for line in lab.run("nm", "-D", "--defined-only", library).splitlines()}
    header = (PREFIX / "include/steer/steer.h").read_text()
    assert exported == set(re.findall(r"^(?:int|const char\*) (steer_\w+)\(", header, re.M))
    needed = set(re.findall(r"NEEDED.*\[lib([^.]+)", lab.run("readelf", "-d", library)))
    assert {"zmq", "pugixml"} <= needed <= {"zmq", "pugixml", "stdc++", "m", "gcc_s", "c", "pthread"}
    assert "vtk" not in lab.run("ldd", PREFIX / "bin/steer")


def test_pkg_config_builds_a_c99_program_from_a_moved_tree(lab, moved):
    flags = lab.run("pkg-config", "--cflags", "--libs", "steer", PKG_CONFIG_PATH=moved / "lib/pkgconfig").split()
    lab.run("cc", "-std=c99", "-pedantic-errors", "-Wall", "-Werror", lab.write("main.c", PROGRAM), *flags)
    assert 'cannot read "absent.xml"' in lab.run("./a.out")
    assert str(moved) in lab.run("ldd", "./a.out")
    assert str(moved) in lab.run("ldd", moved / "bin/steer")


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


@pytest.mark.parametrize("command", "list status pause step resume break get reduce set action check".split())
def test_each_command_has_help_with_an_example(lab, command):
    assert f"Example: steer {command}" in lab.run("steer", command, "--help")
    assert f"\n  {command} " in lab.run("steer", "--help")
