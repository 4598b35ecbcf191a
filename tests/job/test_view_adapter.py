"""Steer::vtk from an installed tree, in programs of a user's own."""
import re
import shutil

import pytest

from lab import HERE, PREFIX, finish

pytest_plugins = ["screen"]
SELECTING = """#include <cstdio>
#include <steer/vtk.hpp>
int main() {
  const vtkNew<steer::vtk::Source> source;
  const auto show = [&](const char* id, const steer::client::Selection& selection) {
    source->SetDatum(id);
    source->SetSelection(selection);
    source->Update();
    std::printf("%s %d\\n", source->GetOutput()->GetClassName(), int(source->GetOutput()->GetNumberOfCells()));
  };
  show("heavy", {.let = {{"heavy", "2 * dust.mass"}}});
  show("cube", {.surface = true});
}
"""


def test_a_live_job_feeds_a_users_pipeline(lab, job):
    project = shutil.copytree(PREFIX / "share/steer/examples/pipeline", lab.folder / "pipeline")
    with open(project / "CMakeLists.txt", "a") as lists:
        lists.write(f'add_executable(sets "{HERE}/programs/vtk_sets.cpp")\ntarget_link_libraries(sets Steer::vtk)')
        lists.write("\nadd_executable(selecting selecting.cpp)\ntarget_link_libraries(selecting Steer::vtk)")
    (project / "selecting.cpp").write_text(SELECTING)
    lab.run("cmake", "-S", project, "-B", "build", f"-DCMAKE_PREFIX_PATH={PREFIX}")
    lab.run("cmake", "--build", "build")

    lines = lab.run("build/pipeline", "ball", 0.3679, 2).splitlines()
    assert len(set(lines)) == 2
    for line in lines:
        ends = [float(end) for end in re.findall(r"(?:from|to) ([-.\d]+)", line)]
        assert ends == pytest.approx([-0.3, 0.7, -0.5, 0.5, -0.2, 0.8], abs=0.01)
    assert 'Did you mean "ball"?' in finish(lab.start("build/pipeline", "bal", 1, 1), 1)[1]

    lab.steer("pause")
    assert lab.run("build/sets", "plate", "uneven", "strip", "bricks", "dust", "swirl").splitlines() == [
        "vtkImageData 32 10 14 -2 2 0 0 0 1 0",
        "vtkRectilinearGrid 6 0 8 0 4 0 0 0 1 0",
        "vtkUnstructuredGrid 4 0 4 0 1 0 0 3 1 0",
        "vtkUnstructuredGrid 2 0 1 0 1 0 2 1 1 0",
        "vtkPolyData 400 -1 1 -1 1 0 2 3 0 0",
        "vtkImageData 8000 -1 1 -1 1 -1 1 1 0 0",
        "kept 1, freed 1"]
    assert lab.run("build/selecting").splitlines() == ["vtkPolyData 400", f"vtkUnstructuredGrid {6**3 - 4**3}"]


def test_the_rest_of_the_package_needs_no_vtk(lab):
    lab.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.22)\nproject(User NONE)\n"
                                "find_package(Steer REQUIRED COMPONENTS ${wanted})")
    configure = "cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={PREFIX}", "-DCMAKE_DISABLE_FIND_PACKAGE_VTK=ON"
    lab.run(*configure, "-Dwanted=client")
    assert "Steer::vtk needs VTK" in finish(lab.start(*configure, "-Dwanted=vtk"), 1)[1]
