"""The manual's routes for a cluster, with the compiler and the libraries of conda-forge, and an old glibc."""
import re
import shutil

import pytest

from lab import ROOT, finish
from test_packages import MANUAL, PYTHON_CLIENT, compile_with, in_the_soak, loaded_libsteer, steer_heat

with_conda = pytest.mark.skipif(not shutil.which("micromamba"), reason="There is no micromamba. Install it.")


def commands_under(heading):
    return re.findall(r"^```text\n(.*?)^```", MANUAL.partition(f"## {heading}\n")[2], re.M | re.S)


def run_as_printed(lab, script, before=""):
    """In the source tree, with the lab's folder as the home and the build folder."""
    script = re.sub(r"(\./)?build/|~/|\$HOME/", f"{lab.folder}/", script).replace("--parallel 4", "--parallel 2")
    compile_with(lab, "bash", "-ec", f"{before}\n{script}", cwd=ROOT)


def check_glibc_and_heat(lab, prefix):
    files = [*prefix.glob("lib/libsteer*.so"), prefix / "bin/steer", prefix / "bin/steer-proxy"]
    assert max(map(int, re.findall(r"GLIBC_2\.(\d+)", lab.run("objdump", "-T", *files)))) <= 28
    for name in ("heat.c", "heat.xml"):
        shutil.copy(ROOT / "examples/heat" / name, lab.folder)
    lab.run("bash", "-ec", commands_under("On a cluster")[1].replace("~/steer", str(prefix)))
    assert loaded_libsteer(lab, "heat").startswith(str(prefix))
    lab.environment["PATH"] = f"{prefix}/bin:{lab.environment['PATH']}"
    lab.environment["STEER_TRANSPORT"] = "relay"
    steer_heat(lab, lab.folder)


def check_python_client(lab, prefix):
    job = lab.start("mpirun", "-n", 2, "./heat", 10**9, 32)
    values, loaded = lab.run(prefix / "bin/python", "-c", PYTHON_CLIENT).splitlines()
    assert values == "0.125 (32, 32)" and loaded.startswith(str(prefix))
    finish(job)


@in_the_soak
@with_conda
def test_the_cluster_route_builds_with_no_warning_for_glibc_2_28(lab):
    run_as_printed(lab, commands_under("On a cluster")[0].replace("-G Ninja", "-G Ninja -DSTEER_WERROR=ON"))
    check_glibc_and_heat(lab, lab.folder / "steer")


@in_the_soak
@with_conda
def test_the_conda_recipe_gives_a_package_that_steers(lab):
    tools = lab.folder / "tools"
    finish(lab.start("micromamba", "create", "-qy", "-p", tools, "--override-channels", "-c", "conda-forge",
                     "rattler-build"))
    del lab.environment["PYTHONPATH"]
    run_as_printed(lab, commands_under("Conda and Spack")[0], f"PATH={tools}/bin:$PATH")
    prefix = lab.folder / "steer-env"
    check_glibc_and_heat(lab, prefix)
    check_python_client(lab, prefix)


def test_the_conda_recipe_has_the_version_of_the_source(lab):
    version = re.search(r"^  version: (\S+)", (ROOT / "cmake/conda/recipe.yaml").read_text(), re.M)[1]
    assert lab.run("steer", "--version").split()[1] == version
