"""Steer's files, read by the newest VTK on conda-forge. The system's reads them in test_record_files.py."""
import os

import pytest

from lab import HERE, ROOT

PYTHON = ROOT / "build/newest-vtk/bin/python"


@pytest.mark.skipif(not PYTHON.exists(),
                    reason="There is no build/newest-vtk. Install micromamba, and use `./run tests`.")
def test_frames_their_index_and_saved_snapshots_are_right_in_the_newest_vtk(lab):
    variables = {name: value for name, value in os.environ.items() if name.startswith("STEER_TEST")}
    output = lab.run(PYTHON, "-m", "pytest", "-q", "-p", "no:cacheprovider", f"--basetemp={lab.folder / 't'}",
                     HERE / "test_record_files.py", HERE / "xdmf_readers.py", HERE / "test_cell_files.py",
                     **variables)
    assert "skipped" not in output
