"""C++ containers that are followed by reference, and steer::on_access."""
import numpy as np
import pytest
import steer

from lab import PROGRAMS, finish


@pytest.fixture
def job(lab):
    """Paused after two turns."""
    process = lab.start(PROGRAMS / "followed", STEER_START="paused")
    with lab.connect(wait=True) as job:
        job.pause()
        for _ in range(3):
            job.step("time:iterate")
        yield job
        job.set(stop=True)
        job.resume()
    assert finish(process) == ("", "")


def test_swapped_and_resized_containers_are_read_as_they_are_now(job):
    for turn in range(2, 6):
        found = job.get("whole", "inner", "growing", "raw", "atoms")
        assert found["whole"].tolist() == [[turn] * 2] * 3 and found["inner"][:, 1:].tolist() == [[turn] * 3] * 2
        assert found["growing"].tolist() == [[turn, -turn]] * turn
        assert found["raw"].tolist() == found["atoms"]["x"].tolist() == found["atoms"]["mass"].tolist() == [turn] * turn
        job.step()


def test_a_write_reaches_the_container_that_the_program_computes_in(job):
    values = np.arange(6.0).reshape(3, 2)
    job.set(whole=values)
    job.step()
    assert np.array_equal(job.get("whole"), values + 1)


def test_a_container_that_is_moved_from_fails_requests_until_it_is_filled_again(job):
    job.action("change", "move")
    with pytest.raises(steer.Error, match="whole.*has 0 numbers, and its shape needs 6"):
        job.set(whole=np.zeros((3, 2)))
    with pytest.raises(steer.Error, match="whole.*has 0 numbers, and its shape needs 6"):
        job.get("whole")
    job.action("change", "move back")
    assert job.get("whole").tolist() == [[2, 2]] * 3


@pytest.mark.parametrize("change, name, message", [
    ("grow", "whole", "has 8 numbers, and its shape needs 6"), ("grow", "inner", "has 20 numbers, and had 12 before"),
    ("shrink", "inner", "has 10 numbers, and its part runs from 1 to 10"),
    ("grow", "atoms", '"mass" has 50 rows, and the first column has 3')])
def test_a_size_that_does_not_fit_fails_the_request(job, change, name, message):
    job.action("change", change)
    with pytest.raises(steer.Error, match=message):
        job.get(name)


def test_a_container_may_get_its_size_after_it_is_published(job):
    with pytest.raises(steer.Error, match="has 0 numbers"):
        job.get("late")
    job.action("change", "size")
    assert job.get("late").tolist() == [7, 7]


def test_publishing_an_address_ends_the_following(job):
    job.action("change", "point")
    job.step()
    assert job.get("whole").tolist() == [[-1, -1]] * 3


def test_an_access_function_that_throws_fails_that_request(job):
    job.action("change", "refuse")
    with pytest.raises(steer.Error, match="not now"):
        job.get("raw")
    assert job.get("raw").tolist() == [2, 2]


def test_an_access_hook_runs_only_for_a_client_and_until_the_end_of_its_scope(job):
    job.action("change", "hook")
    job.step()
    assert len(job.get("scoped")) == 2
    job.action("change", "unhook")
    assert len(job.get("scoped")) == 2


def test_a_call_before_the_job_and_a_misfit_are_told(lab):
    errors = finish(lab.start(PROGRAMS / "followed", "mistakes"), status=2)[1]
    assert '("whole") was called before steer_init' in errors and 'steer_publish_field("calls")' in errors
