"""A recording says what happened: it outlasts a crash, and its index follows the job's restarts."""
import json
import os
import shutil
import sys
from pathlib import Path

import h5py
import pytest

import recorded
from lab import PREFIX, PROGRAMS, ROOT, finish, wait_until
from recorded import file_of, frames_in, steps_of

DESCRIPTION = """<simulation id="s"><data><field id="u" type="double" dimension="2"/><scalar id="clock" type="double"/>
  </data><htg><loop id="t" time="clock"/></htg></simulation>"""
LOGGED = {"LD_PRELOAD": PROGRAMS / "libdisk_log.so"}


def launch(lab, first_turn=1, *words, **variables):
    """A job that stands before its first turn, and a recorder that has subscribed."""
    job = lab.puppets(DESCRIPTION)
    job.do(f"field('u', np.zeros((4, 4))), scalar('clock', 0), begin_at('t', {first_turn})")
    return job, lab.pending_in_text("record", "u", "-o", "run", "--lossless", "--append", *words, **variables)


def pass_through(job, times):
    """The diagonal of u counts the turns of this launch."""
    job.do("[(data['clock'].fill(time), np.add(kept[0], np.eye(4), out=kept[0]), walk('@t'))"
           f" for time in {list(times)}] and 0")


def record(lab, first_turn, times, *words):
    job, process = launch(lab, first_turn, *words)
    pass_through(job, times)
    job.errors()
    return finish(process)[0]


def listed(lab):
    """Each frame's number and its time, as the index has them."""
    return [(int(file_of(grid)[6:15]), time) for time, grid in steps_of(lab.folder / "run")]


def played(lab):
    return [int(name[6:15]) for name in lab.run(PROGRAMS / "playback", "list", "run").split()]


@pytest.mark.parametrize("start, step", [(1.7e9, 60), (0, 1e-18)])
def test_a_restart_takes_the_frames_that_it_repeats_out_of_the_index_and_leaves_their_files(lab, start, step):
    times = [start + step * turn for turn in range(7)]
    record(lab, 1, times[1:6])
    before = {path: path.read_bytes() for path in frames_in(lab.folder / "run")}
    assert json.loads(record(lab, 3, times[3:5], "--json"))["superseded"] == 3
    assert listed(lab) == list(zip([0, 1, 5, 6], times[1:])) and played(lab) == [0, 1, 5, 6]
    # Its turns are later than any so far, and its time is not.
    assert "the index has lost 1 frame of the earlier run" in record(lab, 50, times[4:])
    assert listed(lab) == list(zip([0, 1, 5, 7, 8, 9], times[1:]))
    assert len(before) == 5 and all(path.read_bytes() == content for path, content in before.items())


def test_repeated_times_keep_their_frames_and_move_no_other(lab):
    times = [0, 0, 0, 1e-18, 2e-18, 2e-18, 3e-18]
    record(lab, 1, times)
    numbers, found = zip(*listed(lab))
    assert numbers == tuple(range(7)) and found == pytest.approx(times, rel=0, abs=1e-30) and len(set(found)) == 7
    assert "no job" in lab.refusal("record", "u", "-o", "run", "--append")
    assert listed(lab) == list(zip(numbers, found))


def test_the_viewer_and_the_manuals_python_play_what_the_index_lists(lab):
    if not (PREFIX / "bin/steer-view").exists():
        pytest.skip("The viewer was not built. Install VTK (libvtk9-dev), and build again.")
    record(lab, 1, [1, 2, 3])
    record(lab, 12, [2])
    script = (ROOT / "docs/reference/recorder.md").read_text().split("```python\n")[2].partition("```")[0]
    assert lab.run(sys.executable, "-c", script).split() == ["1.0", "t[1]", "2.0", "t[12]"]
    places = [json.loads(lab.run("steer", "view", "run", "--frame", frame, "--screenshot", "x.png", "--json"))["place"]
              for frame in (2, "last")]
    assert places == ["t[12]"] * 2


def test_a_released_recording_with_a_restart_in_it_plays_whole_and_is_mended_by_an_append(lab):
    run = Path(shutil.copytree(ROOT / "tests/data/version-1/recording", lab.folder / "run"))
    for number, (turn, time) in enumerate([(1, 0.5), (2, 1), (3, 1.5), (2, 1), (3, 1.5)]):
        shutil.copy(ROOT / "tests/data/version-1/recording/frame-000000000.hdf", run / f"frame-{number:09}.hdf")
        with h5py.File(run / f"frame-{number:09}.hdf", "r+") as frame:
            frame.attrs.update(date=f"(1:{turn})", place=f"t[{turn}]", time=float(time))
    assert played(lab) == [0, 1, 2, 3, 4]
    recorded.start(lab)
    lab.steer("record", *"depth dust mixed wind yes z".split(), "-o", "run", "--frames", "1", "--append")
    assert listed(lab) == [(0, 0.5), (3, 1), (4, 1.5), (5, 2.5)] and played(lab) == [0, 3, 4, 5]


@pytest.mark.parametrize("name", ["x.csv", "out/x.H5", "x.xdmf"])
def test_the_name_of_a_file_is_refused_for_a_folder(lab, name):
    assert f"as in `-o {name.partition('.')[0]}`" in lab.refusal("record", "u", "-o", name, status=2)
    assert os.listdir(lab.folder) == []


def test_a_folder_may_have_a_dot_or_be_meant(lab):
    (lab.folder / "old.csv").mkdir()
    for name in "dt0.5", "run.old", "x.csv/", "old.csv":
        assert "no job" in lab.refusal("record", "u", "-o", name)


def disk_events(lab):
    lines = (line.split(" ", 1) for line in (lab.folder / "disk.log").read_text().splitlines())
    return [(what, (lab.folder / path).resolve()) for what, path in lines]


def check_each_rename_is_between_syncs(events):
    for position, (what, path) in enumerate(events):
        if what == "rename":
            earlier = [event for event in events[:position] if event[1] == path]
            assert earlier[-1] == ("sync", path) and ("sync", path.parent) in events[position:]


def test_frames_are_on_the_disk_before_they_have_names_and_a_slow_disk_does_not_stop_the_fetching(lab):
    run = lab.folder.resolve() / "run"
    job, process = launch(lab, **LOGGED)
    pass_through(job, [1])
    wait_until(lambda: ("sync", run) in disk_events(lab)[:-1] and disk_events(lab)[-1] == ("sync", run))
    (lab.folder / "stalled").touch()
    pass_through(job, range(2, 12))
    wait_until(lambda: len(list(run.glob(".frame*"))) == 10)
    assert len(frames_in(run)) == len(steps_of(run)) == 1
    (lab.folder / "stalled").unlink()
    job.errors()
    finish(process)
    events = disk_events(lab)
    assert events[0] == ("sync", run.parent) and len(steps_of(run)) == 11 and not list(run.glob(".*"))
    assert [path.name[:6] for what, path in events if what == "rename"].count(".frame") == 11
    check_each_rename_is_between_syncs([event for event in events if event[1].name != ".index.next"])


def test_a_frame_that_cannot_be_synced_is_an_error_and_gets_no_name(lab):
    job, process = launch(lab, **LOGGED)
    pass_through(job, [1])
    wait_until(lambda: disk_events(lab)[-2:] == [("sync", lab.folder.resolve() / "run")] * 2)
    (lab.folder / "broken").touch()
    pass_through(job, [2])
    assert "Input/output error" in finish(process, 1)[1]
    assert sorted(os.listdir(lab.folder / "run")) == ["frame-000000000.hdf", "index.xdmf"] and listed(lab) == [(0, 1)]


@pytest.mark.parametrize("name", ["u.npy", "u.hdf"])
def test_a_saved_snapshot_is_on_the_disk_before_it_replaces_a_file(lab, name):
    job = lab.puppets(DESCRIPTION)
    job.do("field('u', np.eye(4)), walk('+t')")
    job.tell("spin('@t')")
    lab.steer("get", "u", "-o", name, **LOGGED)
    events = disk_events(lab)
    assert [what for what, _ in events] == ["sync", "rename", "sync"]
    check_each_rename_is_between_syncs(events)
    lab.write(name, "older")
    lab.write("broken", "")
    assert "Input/output error" in lab.refusal("get", "u", "-o", name, **LOGGED)
    assert (lab.folder / name).read_text() == "older" and not list(lab.folder.glob(".steer-*"))
