"""What a model's run has written stays: its sinks' files, and its journal."""
import os
import signal
from pathlib import Path

import pytest

from coupled import Coupled, results_of
from lab import PROGRAMS, ROOT, finish, wait_until


def constant(lab, value, file="out.csv", **attributes):
    model = Coupled(lab)
    model.source("from", value=value, type="double", **attributes)
    model.sink("to", file=file)
    model.join(("from", "to"))
    return model


def files_of(folder):
    return {path.name: path.read_text() for path in folder.glob("out.csv*")}


def test_staging_out_keeps_the_files_of_earlier_runs(lab):
    for run in range(3):
        model = Coupled(lab)
        model.add("a", f"""
            os.makedirs("tree/inner")
            for name in ["made", "tree/inner/out.csv"]:
                print({run}, file=open(name, "w"))
            """, stage_out=[("made", "out.csv"), ("tree", "copy")])
        finish(model.start())
    expected = {"out.csv": "2\n", "out.csv.1": "0\n", "out.csv.2": "1\n"}
    assert files_of(lab.folder) == files_of(lab.folder / "copy/inner") == expected


def process_of(lab, program):
    def is_it(pid):
        try:
            return Path(f"/proc/{pid}/comm").read_text() == program + "\n"
        except OSError:
            return False
    return wait_until(lambda: list(filter(is_it, lab.survivors())))[0]


def test_each_run_keeps_the_file_of_the_one_before(lab):
    lab.write("out.csv", "")
    lab.write("out.csv.2", "other")
    (lab.folder / "out.csv").chmod(0o640)
    for value in 1, 2, 3:
        constant(lab, value).results()
    assert files_of(lab.folder) == {"out.csv.1": "0,1\n", "out.csv.2": "other", "out.csv.3": "0,2\n",
                                    "out.csv": "0,3\n"}
    assert {(lab.folder / name).stat().st_mode & 0o777 for name in ("out.csv", "out.csv.1")} == {0o640}


def test_a_link_stays_and_the_earlier_file_is_kept_beside_its_target(lab):
    (lab.folder / "scratch").mkdir()
    (lab.folder / "link").symlink_to("scratch/out.csv")
    for value in 1, 2:
        constant(lab, value, "link").results()
    assert (lab.folder / "link").is_symlink()
    assert files_of(lab.folder / "scratch") == {"out.csv.1": "0,1\n", "out.csv": "0,2\n"}


def test_a_sink_writes_to_standard_output_a_pipe_and_a_device(lab):
    assert finish(constant(lab, 1, "/dev/stdout").start())[0] == "0,1\n"
    assert constant(lab, 1, "/dev/null").results() == {}
    os.mkfifo(lab.folder / "pipe")
    reader = lab.start("cat", "pipe")
    constant(lab, 2, "pipe").results()
    assert finish(reader)[0] == "0,2\n" and (lab.folder / "pipe").is_fifo()
    assert 'cannot write "/dev/full": No space left' in constant(lab, 1, "/dev/full").failure()


def test_two_runs_at_once_have_a_file_each(lab):
    model = Coupled(lab, "slow")
    model.add("a", "wait_for('go'); sim.send('out', 0, 1.0)")
    model.sink("to", file="out.csv")
    model.join(("a", "to"))
    run = model.start()
    model.wait_for(to="waiting")
    constant(lab, 2).results()
    lab.write("go", "")
    results_of(run)
    assert files_of(lab.folder) == {"out.csv.1": "0,1\n", "out.csv": "0,2\n"}


def test_what_was_sent_before_a_failure_is_in_the_file(lab):
    model = Coupled(lab)
    model.add("a", """
        sim.send("out", 0, 0.0)
        wait_for("go")
        for step in range(1, 5000):
            sim.send("out", step, float(step))
        os._exit(3)
        """)
    model.sink("to", file="out.csv")
    model.join(("a", "to"))
    run = model.start()
    wait_until(lambda: files_of(lab.folder).get("out.csv"))
    os.kill(process_of(lab, "steer-parts"), signal.SIGSTOP)  # until the run is ended
    lab.write("go", "")
    assert "a has exited with status 3" in finish(run, 1)[1]
    assert files_of(lab.folder)["out.csv"].split() == [f"{step},{step}" for step in range(5000)]


def test_a_file_that_cannot_grow_ends_with_a_whole_row(lab):
    model = Coupled(lab)
    model.add("a", "wait_for('go'); [sim.send('out', step, 1.23456) for step in range(10, 100)]")
    model.sink("to", file="out.csv")
    model.join(("a", "to"))
    run = model.start()
    model.wait_for(to="waiting")
    lab.run("prlimit", "--pid", process_of(lab, "steer-parts"), "--fsize=28")
    lab.write("go", "")
    assert 'cannot write "out.csv": File too large' in finish(run, 1)[1]
    assert files_of(lab.folder) == {"out.csv": "10,1.23456\n11,1.23456\n"}


@pytest.mark.parametrize("part", ["wiring.jsonl", ".proxy-items", ".proxy-copy-", ".proxy-model"])
def test_a_proxy_that_cannot_read_its_files_says_so_and_leaves_the_journal(lab, part):
    model = Coupled(lab)
    for name in "ab":
        model.add(name, "wait_for('end')")
    run = model.start("-o", "run", LD_PRELOAD=PROGRAMS / "libunreadable.so")
    model.wait_for(a="running", b="running")
    model.change("connect", "a.out", "b.in")
    journal = (lab.folder / "run/wiring.jsonl").read_text()
    assert "applied" in journal
    (lab.folder / "unreadable").symlink_to(part)
    if part == "wiring.jsonl":
        assert "Input/output error" in lab.refusal("model", "log")
    os.kill(process_of(lab, "steer-proxy"), signal.SIGKILL)
    assert "Input/output error. It is left as it is." in finish(run, 1)[1]
    assert (lab.folder / "run/wiring.jsonl").read_text() == journal


def test_the_stored_sample_of_a_model_s_journal_still_reads_and_can_be_added_to(lab):
    model = Coupled(lab)
    for name in "ab":
        model.add(name, "wait_for('end')")
    model.start("-o", "run")
    model.wait_for(a="running", b="running")
    model.change("connect", "a.out", "b.in")
    proxy = process_of(lab, "steer-proxy")
    os.kill(proxy, signal.SIGSTOP)
    (lab.folder / "run/wiring.jsonl").write_bytes((ROOT / "tests/data/version-1/wiring.jsonl").read_bytes())
    os.kill(proxy, signal.SIGKILL)
    wait_until(lambda: process_of(lab, "steer-proxy") != proxy)
    lab.steer("model", "--wait", "disconnect", "a.out", "b.in")
    first, second = lab.steer("model", "log")
    assert (first["what"], first["by"], list(first["dates"])) == ("connect a.out b.in", "user@host", ["a", "b"])
    assert (second["change"], second["what"]) == (2, "disconnect a.out b.in")
