"""Frames under one agreement."""
import signal
import sys

import pytest
import steer

from lab import wait_until

DESCRIPTION = """<simulation id="s">
  <data><field id="u" type="double" dimension="1"/><scalar id="x" type="double"/></data>
  <htg><loop id="t"><task id="change" access="protected"/></loop></htg>
  <interaction><writing data="x"><point node="t" position="iterate"/></writing></interaction>
</simulation>"""
SHARE = 8000  # bytes on each rank


def start(lab):
    job = lab.puppets(DESCRIPTION, 3, STEER_FAN_OUT=2)
    job.do("field('u', np.zeros(1000), [3000], [1000 * rank]), scalar('x', 0), walk('+t')")
    return job


def turns(count):
    """At the top of turn n, each cell of u is n - 1."""
    return f"[(walk('@t +change'), np.add(kept[0], 1, out=kept[0]), walk('-change')) for _ in range({count})] and 0"


def turn_of(frame):
    turn = int(frame.place[2:-1])
    assert set(frame["u"]) == {turn - 1}
    return turn


def test_every_kth_turn_comes_until_the_loop_ends(lab):
    job = start(lab)
    job[1].do(turns(4))
    frames = lab.connect().frames("u", "x", every=3)
    job.do(turns("13 if rank == 1 else 17") + ", walk('-t')")
    assert [turn_of(frame) for frame in frames] == [6, 9, 12, 15] and frames.dropped == 0


def test_a_turn_that_a_rank_ends_before_is_no_dropped_frame(lab):
    job = start(lab)
    frames = lab.connect().frames("u", lossless=True)
    job.do(turns("5 if rank == 0 else 2"))
    assert [turn_of(next(frames)) for _ in range(2)] == [1, 2]
    job[1:].errors()
    wait_until(lambda: lab.connect().status().exited == 2)
    job[0].tell("steer.steer_exit()")
    assert list(frames) == [] and frames.dropped == 0


def test_frames_without_room_are_dropped_whole_and_counted(lab):
    job = start(lab)
    frames = lab.connect().frames("u", buffer_bytes=3 * SHARE)
    job.do(turns(50) + ", walk('-t')")
    assert [turn_of(frame) for frame in frames] == [1, 2, 3] and frames.dropped == 47


def test_a_lossless_subscription_holds_the_job_up_to_its_exit(lab):
    job = start(lab)
    client = lab.connect()
    frames = client.frames("u", lossless=True, buffer_bytes=2 * SHARE)
    job.tell(turns(40) + ", steer.steer_exit()")
    wait_until(lambda: client.status().place == "t[3]")
    assert [turn_of(frame) for frame in frames] == list(range(1, 41)) and frames.dropped == 0
    assert job.results() == [[0, 0]] * 3


def test_closing_it_lets_the_job_go_and_other_calls_work_between_frames(lab):
    job = start(lab)
    client = lab.connect()
    with client.frames("u", "x", lossless=True, buffer_bytes=0) as frames:
        job.tell(turns(5))
        assert turn_of(next(frames)) == 1
        wait_until(lambda: client.status().state == "held")
    assert job.results() == [0] * 3
    job.tell("spin('@t')")
    client.set(x=4)
    assert [frame["x"] for frame in client.frames("x", count=3)] == [4] * 3


def test_a_frozen_subscriber_loses_its_lease_and_a_slow_one_does_not(lab):
    job = start(lab)
    slow = lab.connect().frames("u", lossless=True)
    frozen = lab.start(sys.executable, "-c", "import steer; frames = steer.connect().frames('u', lossless=True, "
                                             "buffer_bytes=0); print(flush=True); input()")
    frozen.read_line()
    frozen.send_signal(signal.SIGSTOP)
    job.do(turns(5) + ", walk('-t')")
    assert [turn_of(frame) for frame in slow] == [1, 2, 3, 4, 5]


def test_a_time_out_leaves_the_subscription_standing(lab):
    job = start(lab)
    client = lab.connect(timeout=2)
    frames = client.frames("u")
    with pytest.raises(steer.Error, match="next frame has not come"):
        next(frames)
    job.do(turns(1))
    assert turn_of(next(frames)) == 1
