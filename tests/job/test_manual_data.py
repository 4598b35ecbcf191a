"""The guide's program for each kind of data in each language is built, started and read with the printed commands."""
import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from lab import PREFIX, ROOT, finish

LANGUAGES = ["c", "cpp", "fortran", "python"]
VTK_TRIANGLE = 5


def save_example(lab, page, heading):
    """Saves the file that a section of the page prints, and returns that section's commands."""
    section = (ROOT / "docs/guide" / page).read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    name, text = re.search(r"Save this as\s`(.+?)`:\n\n```\w+\n(.*?)^```", section, re.M | re.S).groups()
    lab.write(name, text)
    return re.search(r"^```sh\n(.*?)^```", section, re.M | re.S)[1]


def run_example(lab, language, heading):
    """Returns what the client and the program have printed."""
    client_commands = save_example(lab, "data.md", heading)
    *build, start = save_example(lab, f"data-{language}.md", heading).splitlines()
    for command in build:
        assert finish(lab.start("bash", "-c", command, PKG_CONFIG_PATH=PREFIX / "lib/pkgconfig")) == ("", "")
    # The page's `python3` must be the one that the package was built for.
    path = os.pathsep.join([str(Path(sys.executable).parent), lab.environment["PATH"]])
    job = lab.start("bash", "-c", start, PATH=path, STEER_STRICT=1, STEER_VERIFY=1)
    shown = lab.run("bash", "-e", "-c", client_commands)
    return shown, finish(job)[0]


def saved(lab, name):
    with np.load(lab.folder / name) as arrays:
        return {key: (array.dtype.name, array.tolist()) for key, array in arrays.items()}


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_scalar_is_written_and_read(lab, language):
    shown, printed = run_example(lab, language, "A scalar")
    assert re.findall(r"(\w+) = (\S+) s\b", shown) == [("t", "0.5"), ("dt", "0.5")]
    assert printed == "t = 5.0\n"


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_field_has_the_blocks_of_both_ranks_and_no_ghost_cells(lab, language):
    run_example(lab, language, "A field")
    assert np.load(lab.folder / "temperature.npy").tolist() == [[100 + x + 10 * y for y in range(3)] for x in range(8)]


@pytest.mark.parametrize("language", LANGUAGES)
def test_particles_that_were_added_are_read(lab, language):
    run_example(lab, language, "Particles")
    assert saved(lab, "ions.npz") == {"ions/position": ("float64", [[1, 1, 0], [0, 2, 0]]),
                                      "ions/charge": ("float32", [1, 2])}


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_mesh_has_its_points_cells_and_columns(lab, language):
    run_example(lab, language, "A mesh")
    assert saved(lab, "plate.npz") == {"plate/position": ("float64", [[0, 0], [1, 0], [1, 1], [0, 1]]),
                                       "plate/temperature": ("float64", [11, 21, 31, 41]),
                                       "plate/material": ("int32", [7, 8]),
                                       "plate/connectivity": ("int64", [0, 1, 2, 0, 2, 3]),
                                       "plate/offsets": ("int64", [0, 3, 6]),
                                       "plate/types": ("uint8", [VTK_TRIANGLE] * 2)}
    assert b'NumberOfPoints="4" NumberOfCells="2"' in (lab.folder / "plate.vtu").read_bytes()
