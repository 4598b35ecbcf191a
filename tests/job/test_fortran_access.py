"""Fortran arrays that move, and storage that does not last."""
from pathlib import Path
from typing import Any, Iterator

import numpy as np
import pytest
import steer

from lab import Lab, finish
from test_fortran import SOURCES, build, interactions, start_in_its_loop


@pytest.fixture(scope="module")
def program(tmp_path_factory: Any) -> Path:
    builder = Lab(tmp_path_factory.mktemp("access"))
    builder.write("access.xml", f"""<simulation id="access">
        <data><field id="u" type="double" dimension="1"/><field id="w" type="double" dimension="1"/>
              <scalar id="local" type="double"/><scalar id="stop" type="bool"/></data>
        <htg><loop id="time"/></htg>{interactions(["u", "local", "stop"], ["change"])}</simulation>""")
    return build(builder, SOURCES / "fortran_access.f90", "-O2", "-fno-inline", "-std=f2018")


@pytest.fixture
def job(lab: Lab, program: Path) -> Iterator[Any]:
    process, client = start_in_its_loop(lab, program, cwd=program.parent)
    yield client
    client.set(stop=True)
    client.resume()
    assert finish(process) == ("", "")


def test_reallocated_arrays_are_read_and_written_where_they_are_now(job: Any) -> None:
    for turn in range(1, 4):
        job.step()
        assert job.get("u").tolist() == [turn] * 2 and job.get("w").tolist() == [turn] * turn
    job.step()
    job.set(u=np.array([10.0, 20]))
    job.step()
    assert job.get("u").tolist() == [11, 21]


def test_a_callback_fails_a_request_until_it_is_removed(job: Any) -> None:
    job.action("change", "refuse")
    with pytest.raises(steer.Error, match="not now"):
        job.get("u")
    job.action("change", "refuse")
    job.action("change", "remove")
    assert job.get("u").tolist() == [0, 0]


def test_an_action_that_has_failed_still_fails_after_it_registers_a_callback(job: Any) -> None:
    with pytest.raises(steer.Error):
        job.action("change", "fail and register")


def test_a_local_of_a_procedure_that_has_returned_is_neither_read_nor_written(job: Any) -> None:
    for request in (lambda: job.get("local"), lambda: job.set(local=2)):
        with pytest.raises(steer.Error, match='"local" was published from a local variable'):
            request()


def test_publishing_before_the_job_is_told(lab: Lab, program: Path) -> None:
    errors = finish(lab.start(program, "early", cwd=program.parent))[1]
    assert 'steer_publish_field("u") was called before steer_init' in errors
