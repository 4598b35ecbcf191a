"""The same build of the Python package, under the major version of NumPy that the system does not have."""
import os
import sys
from typing import Any

import numpy as np
import pytest

from lab import HERE, ROOT

PACKAGES = ROOT / "build/other-numpy/packages"
TESTS = ["test_python_data.py", "test_python_followed.py",
         "test_fields.py::test_a_field_says_where_it_lies",
         "test_fields.py::test_a_client_may_ask_for_a_narrower_type",
         "test_writes.py::test_a_write_reaches_every_block_that_has_a_cell_and_no_ghost"]


@pytest.mark.skipif(not PACKAGES.exists(),
                    reason="There is no build/other-numpy. `./run tests` installs it. NumPy 1 needs Python < 3.13.")
def test_reads_writes_and_tables_are_right_under_the_other_numpy(lab: Any) -> None:
    variables = {name: value for name, value in os.environ.items() if name.startswith("STEER_TEST")}
    variables.update(PYTHONPATH=f"{PACKAGES}:{os.environ['PYTHONPATH']}", PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    other = lab.run(sys.executable, "-c", "import numpy; print(numpy.__version__)", **variables)
    assert {other.split(".")[0], np.__version__.split(".")[0]} == {"1", "2"}
    lab.run(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-W", "error::DeprecationWarning",
            f"--basetemp={lab.folder / 't'}", *(f"{HERE}/{test}" for test in TESTS), **variables)
