"""Links between ranks that break, ranks and jobs that are stopped, and a disk that stalls."""
import contextlib
import json
import time

import numpy as np
import pytest
import steer

import faulty
import small
from lab import finish, wait_until

LONGER_THAN_A_LEASE = 11


def running(lab, size=3, **variables):
    return small.running(lab, size, STEER_FAN_OUT=2, **faulty.PRELOAD, **variables)


def turn_of(moment):
    return int(moment.place.partition("[")[2].partition("]")[0])


def test_a_reset_link_is_repaired_while_idle_in_a_pause_and_in_a_lossless_subscription(lab):
    job = running(lab, 5)
    client = lab.connect()
    for process in job.processes[1:]:
        faulty.reset(process)
        client.set(x=2)
        client.pause()
        faulty.reset(process)
        client.resume()
    turns = []
    with client.frames("u", lossless=True, buffer_bytes=0, count=30) as frames:
        for frame in frames:
            turns.append(turn_of(frame))
            if len(turns) % 5 == 0:
                faulty.reset(job.processes[len(turns) // 5 % 4 + 1])
    assert turns == list(range(turns[0], turns[0] + 30))
    assert job.errors() == [""] * 5


def test_a_rank_that_stays_cut_off_gives_up_its_pause_and_can_be_steered_once_it_is_back(lab):
    job = small.standing(lab, 3, **faulty.PRELOAD)
    client = lab.connect()
    frames = client.frames("u", lossless=True, buffer_bytes=0)
    pauser = lab.pending("pause")
    job.tell("walk('@time ' * 9)")
    finish(pauser)
    with faulty.cut_off(lab, job.processes[2]):
        assert job.results() == [0] * 3
        assert "rank 2 did not answer" in lab.refusal("set", "x=2")
        lab.steer("set", "last=7", "--when", "fixed == 1")
        job.do("walk('@time')")
        with pytest.raises(steer.Error, match="a link between ranks was down"):
            list(frames)
    job.tell("spin('@time')")
    wait_until(lambda: lab.start("steer", "status").wait() == 0 and lab.steer("pending") == [])
    client.set(x=3)
    assert job.do("data['x'], data['last']") == [[3, 1], [3, 1], [3, 7]]
    assert "rank 2 is cut off from the others" in job.errors()[0]


def test_a_rank_that_is_cut_off_waits_for_the_decision_on_a_write_and_says_so(lab):
    job = small.standing(lab, 3, **faulty.PRELOAD)
    with contextlib.ExitStack() as outage:
        with faulty.stopped(job.processes[1]):  # so that rank 2 has answered, and the decision has yet to come
            lab.start("steer", "set", "x=2").read_error_line()  # `steer pending` would wait for the stopped rank
            outage.enter_context(faulty.cut_off(lab, job.processes[2]))
        job.tell("walk('@time') or data['x']")
        assert "has not heard how a request was decided" in job.processes[2].read_error_line()
    assert len(set(job.results())) == 1


def test_a_condition_fires_where_it_would_have_though_a_rank_is_silent(lab):
    job = small.standing(lab, 2)
    lab.steer("set", "x=7", "--when", "fixed == 2")
    with faulty.stopped(job.processes[1]):
        job[0].tell("data['fixed'].fill(2) or walk('@time') or data['x']")
        wait_until(lambda: lab.steer("pending")[0]["waits_for"] == "rank 1, which does not answer")
    assert job[0].results() == job[1].do("walk('@time') or data['x']") == [7]


def test_a_lossless_recording_outlasts_a_stalled_rank_a_suspended_job_and_its_own_suspension(lab):
    jobs = [small.running(lab, 2, STEER_JOB=name) for name in "abc"]
    recorders = [lab.start("steer", "--json", "record", "u", "--job", name, "-o", name, "--lossless", "--every", 20)
                 for name in "abc"]

    def counts():
        return np.array([len(list((lab.folder / name).glob("*.hdf"))) for name in "abc"])

    wait_until(lambda: counts().min() > 1)
    with faulty.stopped(jobs[0].processes[1], *jobs[1].processes, *jobs[2].processes, recorders[2]):
        time.sleep(LONGER_THAN_A_LEASE)
        before = counts()
    wait_until(lambda: any(recorder.poll() for recorder in recorders) or (counts() > before + 3).all())
    for job, recorder in zip(jobs, recorders):
        job.errors()
        assert json.loads(finish(recorder)[0])["dropped"] == 0


def test_a_stalled_disk_holds_up_writes_alone(lab):
    job = running(lab, STEER_JOURNAL="journal")
    client = lab.connect()
    with faulty.stalled_disk(lab) as is_waited_for:
        writer = lab.start("steer", "set", "x=2")
        assert "waiting for the disk that has the journal" in writer.read_error_line() and is_waited_for()
        first = client.snapshot("x")
        client.pause()
        client.resume()
        assert "nothing has changed" in lab.refusal("set", "x=3", "--timeout", 0.2)
        wait_until(lambda: turn_of(client.snapshot("x")) > turn_of(first) + 20)
        assert client.get("x") == 1
    finish(writer)
    assert job.do("data['x']") == [2] * 3


def test_a_client_is_told_of_its_write_only_once_that_is_on_the_disk_and_the_job_does_not_wait(lab):
    job = small.standing(lab, 2, STEER_JOURNAL="journal", **faulty.PRELOAD)
    writer = lab.pending("set", "x=2")
    with faulty.stalled_disk(lab):
        assert job.do("walk('@time @time') or data['x']") == [2, 2]
        writer.read_error_line("waiting for the journal to reach the disk", after="waiting for")
    assert json.loads(finish(writer)[0])["place"] == lab.steer("log", "journal")[0]["place"] == "time[2]"


def test_a_condition_fires_while_the_disk_is_stalled_and_is_journalled_later(lab):
    job = small.standing(lab, 1, STEER_JOURNAL="journal", **faulty.PRELOAD)
    lab.steer("set", "x=7", "--when", "fixed == 2")
    with faulty.stalled_disk(lab):
        assert job.do("data['fixed'].fill(2) or walk('@time @time') or data['x']") == [7]
    assert job.errors() == [""] and lab.steer("log", "journal")[0]["place"] == "time[2]"
