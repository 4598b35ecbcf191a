"""`steer record`: when it takes frames, how it stops, and what it leaves whatever happens."""
import json
import os
import pty
import random
import resource
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest

from lab import PREFIX, finish, wait_until
from pipes import Process, read_terminal
from recorded import file_of, frames_in, steps_of, turn_of
from serving import serve

EFFORT = int(os.environ.get("STEER_TEST_EFFORT", "1"))
DESCRIPTION = """<simulation id="s">
  <data><field id="u" type="double" dimension="2"/><scalar id="clock" type="double"/></data>
  <htg><loop id="t" {}><task id="change" access="protected"/></loop></htg>
</simulation>"""
# At the top of turn n, each cell of u is n - 1, and the clock a quarter of that.
TURN = ("(walk('@t +change'), np.add(kept[0], 1, out=kept[0]), np.add(data['clock'], 0.25, out=data['clock']),"
        " walk('-change'))")


def start(lab, side=8, timed=True, spin=False, size=2, **variables):
    job = lab.puppets(DESCRIPTION.format('time="clock"' if timed else ""), size, **variables)
    job.do(f"field('u', np.zeros(({side}, {side})), [{side * size}, {side}], [{side} * rank, 0]),"
           " scalar('clock', 0), walk('+t')")
    if spin:
        job.tell(f"spin(lambda: {TURN})")
    return job


def turns(count):
    return f"[{TURN} for _ in range({count})] and 0"


def recorder(lab, *words, folder="run"):
    """One that has subscribed to a job that stands still."""
    return lab.pending("record", "u", "-o", folder, *words)


def counts(process):
    result = json.loads(finish(process)[0])
    return result["frames"], result["dropped"]


def whole_turns(folder):
    """Checks each frame, and that the index lists all but perhaps the last, in order."""
    found = []
    for path in frames_in(folder):
        with h5py.File(path) as frame:
            found.append(turn_of(frame))
            assert (frame["u"][...] == found[-1] - 1).all()
    steps = steps_of(folder) if (folder / "index.xdmf").exists() else []
    names = [path.name for path in frames_in(folder)]
    assert [file_of(grid) for _, grid in steps] in (names, names[:-1])
    assert all(earlier[0] < later[0] for earlier, later in zip(steps, steps[1:]))
    return found


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("timed, ending, times", [(True, "walk('-t')", [0.5, 1.25, 2]),
                                                  (False, "steer.steer_exit()", [3, 6, 9])])
def test_every_kth_turn_is_recorded_until_the_loop_or_the_job_ends(lab, timed, ending, times):
    job = start(lab, timed=timed)
    process = recorder(lab, "--every", "3")
    job.do(turns(11))
    wait_until(lambda: len(frames_in(lab.folder / "run")) == 3)
    job.do(ending)
    assert counts(process) == (3, 0) and whole_turns(lab.folder / "run") == [3, 6, 9]
    assert [time for time, _ in steps_of(lab.folder / "run")] == times
    assert len(os.listdir(lab.folder / "run")) == 4
    with h5py.File(frames_in(lab.folder / "run")[0]) as frame:
        assert frame.attrs.get("time") == (0.5 if timed else None)


def test_a_lossless_recording_has_every_turn_and_its_index_grows(lab):
    job = start(lab)
    process = recorder(lab, "--lossless")
    job.do(f"{turns(400)}, steer.steer_exit()")
    assert counts(process) == (400, 0) and whole_turns(lab.folder / "run") == list(range(1, 401))
    assert len(steps_of(lab.folder / "run")) == 400


def test_a_frozen_recorder_drops_frames_and_counts_them(lab):
    job = start(lab)
    process = recorder(lab)
    process.send_signal(signal.SIGSTOP)
    job.do(f"{turns(150)}, walk('-t')")
    process.send_signal(signal.SIGCONT)
    frames, dropped = counts(process)
    assert dropped > 0 and frames + dropped == 150 and len(whole_turns(lab.folder / "run")) == frames


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_is_a_clean_stop_that_lets_the_job_go(lab, number):
    job = start(lab, spin=True, size=1)
    process = lab.start("steer", "--json", "record", "u", "-o", "run", "--lossless")
    wait_until(lambda: len(frames_in(lab.folder / "run")) > 2)
    process.send_signal(number)
    assert counts(process)[0] == len(whole_turns(lab.folder / "run")) == len(steps_of(lab.folder / "run"))
    assert job.do(turns(200)) == [0]


def test_a_job_that_dies_or_is_silent_is_an_error_that_keeps_the_frames(lab):
    job = start(lab, size=1)
    process = recorder(lab)
    job.do(turns(2))
    wait_until(lambda: len(frames_in(lab.folder / "run")) == 2)
    assert "timed out" in lab.refusal("record", "u", "-o", "other", "--timeout", "0.3")
    job.processes[0].kill()
    job.processes[0].wait()
    assert 'has ended. "run" keeps the 2 frames recorded so far.' in finish(process, 1)[1]
    assert whole_turns(lab.folder / "run") == [1, 2] and not (lab.folder / "other").exists()


def test_a_recording_is_kept_unless_a_flag_says_otherwise(lab):
    start(lab, spin=True, size=1)
    run = lab.folder / "run"
    assert "recorded 3 frames in run" in lab.run("steer", "record", "u", "-o", "run", "--frames", "3")
    (run / "notes.txt").write_text("mine")
    before = contents(run)
    assert "give --append or --replace" in lab.refusal("record", "u", "-o", "run")
    assert 'no data is called "uu"' in lab.refusal("record", "uu", "-o", "run", "--replace")
    assert contents(run) == before

    (run / "frame-000000001.hdf").unlink()
    assert "holds u, and this would add" in lab.refusal("record", "u", "clock", "-o", "run", "--append")
    assert lab.steer("record", "u", "-o", "run", "--frames", "2", "--append")["frames"] == 2
    assert [path.stem[-1] for path in frames_in(run)] == list("0234") and len(steps_of(run)) == 4
    appended = whole_turns(run)
    assert appended == sorted(appended) and contents(run)["frame-000000002.hdf"] == before["frame-000000002.hdf"]

    lab.steer("record", "u", "-o", "run", "--frames", "1", "--replace")
    assert sorted(contents(run)) == ["frame-000000000.hdf", "index.xdmf", "notes.txt"]
    assert whole_turns(run)[0] > appended[-1]
    (run / "mesh.hdf").write_text("mine")
    assert "the recorder did not make it" in lab.refusal("record", "u", "-o", "run", "--replace")


def test_two_recorders_cannot_share_a_folder(lab):
    start(lab, size=1)
    recorder(lab).read_error_line("waiting for the first frame", after="waiting for")
    assert "another recorder is writing" in lab.refusal("record", "u", "-o", "run", "--append")


def test_a_recorder_waits_for_a_place_among_the_subscriptions(lab):
    start(lab, spin=True, size=1)
    others = [lab.start("steer", "record", "u", "-o", i, "--every", 10**9) for i in range(8)]
    wait_until(lambda: len(lab.decided()) == len(others))
    ninth = lab.start("steer", "--json", "record", "u", "-o", "run", "--frames", "1")
    ninth.read_error_line("one of the job's subscriptions", after="waiting for")
    others[0].terminate()
    assert counts(ninth)[0] == 1


def test_each_outermost_loop_gives_its_own_time(lab):
    job = lab.puppets("""<simulation id="s"><data><scalar id="u" type="int"/><scalar id="a" type="double"/>
        <scalar id="b" type="long"/></data><htg><loop id="one" time="a"/><task id="rest"><loop id="two" time="b"/>
        </task></htg></simulation>""")
    job.do("scalar('u', 1, 'int32'), scalar('a', 0.1), scalar('b', 9, 'int64')")
    process = recorder(lab)
    job.do("walk('+one @one -one +rest +two @two -two -rest')")
    assert counts(process) == (2, 0) and [time for time, _ in steps_of(lab.folder / "run")] == [0.1, 9]


@pytest.mark.parametrize("status, words, cause", [
    (2, "-o run --every 0", "--every cannot be"), (2, "-o run --frames -1", "whole number from 1"),
    (2, "-o run --append --replace", "excludes"), (2, "", "--output is required"), (2, "-o run --stride x", "--stride"),
    (1, "-o file", 'cannot make the folder "file"'), (1, "-o file/run", "Not a directory"), (1, "-o run", "no job")])
def test_what_is_wrong_is_said_before_anything_is_written(lab, status, words, cause):
    lab.write("file", "mine")
    assert cause in lab.refusal("record", "u", *words.split(), status=status)
    assert os.listdir(lab.folder) == ["file"] and (lab.folder / "file").read_text() == "mine"


def test_long_axes_and_many_data_fit_in_a_frame(lab):
    names = [f"s{i}" for i in range(500)]
    serve(lab, '<field id="xs" type="double" dimension="1"/><field id="u" type="int" dimension="1" coordinates="xs"/>'
          + "".join(f'<scalar id="{name}" type="double"/>' for name in names),
          "field('xs', np.arange(1e5)) + field('u', np.ones(10**5, 'i4'))"
          " + sum(scalar(f's{i}', i) for i in range(500))")
    for _ in range(2):
        lab.steer("record", "u", *names, "-o", "run", "--frames", "1", "--append")
    assert [len(grid.findall("Attribute")) for _, grid in steps_of(lab.folder / "run")] == [501, 501]
    with h5py.File(frames_in(lab.folder / "run")[0]) as frame:
        assert np.array_equal(frame["u"].attrs["coordinates_0"], np.arange(1e5)) and frame["s499"][()] == 499


def test_compression_loses_nothing(lab):
    start(lab, side=500, spin=True, size=1)
    result = lab.steer("record", "u", "-o", "run", "--frames", "1", "--compress")
    assert result["bytes"] == frames_in(lab.folder / "run")[0].stat().st_size < 500 * 500 * 8 / 10
    assert len(whole_turns(lab.folder / "run")) == 1


def test_a_terminal_shows_the_progress_on_one_line(lab):
    job = start(lab, size=1)
    ours, theirs = pty.openpty()
    lab.processes.append(Process([PREFIX / "bin/steer", "record", "u", "-o", "run", "--frames", "5"],
                                 stdout=subprocess.DEVNULL, stderr=theirs, cwd=lab.folder,
                                 env=lab.environment, start_new_session=True))
    os.close(theirs)
    shown = b""
    for awaited, count in [(b"waiting for the first frame", 2), (b"recorded 2 of 5 frames", 3)]:
        shown = read_terminal(ours, awaited, shown)
        job.do(turns(count))
    finish(lab.processes[-1])
    os.close(ours)
    assert b"\n" not in shown[shown.index(b"first frame"):] and b"\r\x1b[K" in shown


def test_every_frame_is_whole_after_a_kill_at_any_moment(lab):
    chance, drafts = random.Random(4), 0
    for kill in range(100 if EFFORT > 1 else 14):
        # A job keeps a dead recorder's subscription for 10 s, and has room for 8.
        if kill % 7 == 0:
            lab.close()
            start(lab, side=[256, 8][kill // 7 % 2], spin=True, size=1, STEER_JOB=kill)
            run, known = lab.folder / f"run {kill}", []
        process = lab.start("steer", "record", "u", "-o", run, "--append", STEER_JOB=kill - kill % 7)
        if kill % 7 != 6:
            wait_until(lambda: len(frames_in(run)) > len(known))
        time.sleep(chance.uniform(0, 0.04))
        process.kill()
        finish(process, -signal.SIGKILL)
        drafts += any(run.glob(".frame*.part"))
        earlier, known = known, whole_turns(run)
        assert known[:len(earlier)] == earlier and known == sorted(set(known))
    print(f"{drafts} kills were in the middle of a frame")


@pytest.mark.parametrize("kibibytes", [8, 40, 130, 700, 1100, 1400])
def test_a_full_disk_is_a_clear_error_that_loses_no_frame(lab, kibibytes):
    (lab.folder / "disk").mkdir()
    mount = f"mount -t tmpfs -o size={kibibytes}k none disk"
    if lab.start("unshare", "-rm", "sh", "-c", mount).wait() != 0:
        pytest.skip("This user may not mount a small file system. Run the tests as root, or allow user namespaces.")
    start(lab, side=8 if kibibytes % 200 == 100 else 100, spin=True, size=1)
    script = f"{mount}; steer record u -o disk {'--compress' * (kibibytes == 130)}; echo $?; cp -r disk kept"
    output, errors = finish(lab.start("unshare", "-rm", "sh", "-c", script))
    assert output == "1\n" and "No space left on device" in errors.splitlines()[-1] and "HDF5" not in errors
    count = len(whole_turns(lab.folder / "kept"))
    assert (f"keeps the {count} frame" in errors) == (kibibytes > 40) and not list(lab.folder.glob("kept/.*"))


def test_a_write_that_fails_is_reported_though_no_more_frames_come(lab):
    job = start(lab, side=100, size=1)
    process = recorder(lab)
    job.do(turns(2))
    wait_until(lambda: len(frames_in(lab.folder / "run")) == 2)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (50000, 50000))
    job.do(turns(1))
    assert 'cannot write "run/frame-000000002.hdf": File too large' in finish(process, 1)[1]
    assert whole_turns(lab.folder / "run") == [1, 2] and len(os.listdir(lab.folder / "run")) == 3


def test_a_snapshot_that_cannot_be_written_leaves_the_older_file(lab):
    start(lab, side=8, spin=True, size=1)
    lab.write("u.h5", "older")
    errors = finish(lab.start("prlimit", "--fsize=5000", "steer", "get", "u", "-o", "u.h5"), 1)[1]
    assert 'cannot write "u.h5": File too large' in errors and (lab.folder / "u.h5").read_text() == "older"
    os.mkfifo(lab.folder / "pipe.h5")
    with open(lab.folder / "pipe.h5", "r+b", buffering=0):
        assert "needs a regular file" in lab.refusal("get", "u", "-o", "pipe.h5")
    lab.steer("get", "u", "-o", "u.h5")
    with h5py.File(lab.folder / "u.h5") as frame:
        assert np.shape(frame["u"]) == (8, 8) and not list(lab.folder.glob(".steer-*"))
