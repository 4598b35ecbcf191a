"""`top` in a real terminal, `describe`, `log`, `list` and completion in a real Bash."""
import getpass
import signal
import socket

import pytest

import small
from lab import PREFIX, wait_until

ME = f"{getpass.getuser()}@{socket.gethostname()}"


@pytest.fixture
def terminal(lab):
    class Terminal:
        def tmux(self, *words):
            return lab.run("tmux", "-u", "-f", "/dev/null", "-S", "tmux", *words)

        def type(self, *keys):
            self.tmux("send-keys", *keys)

        def shows(self, *texts):
            return wait_until(lambda: all(text in self.tmux("capture-pane", "-p") for text in texts))

    made = Terminal()
    made.tmux("new-session", "-d", "-x", 100, "-y", 30, "env", "PS1=ready> ", "HISTFILE=", "bash", "--norc")
    yield made
    made.tmux("kill-server")


def test_top_follows_a_job_through_a_pause_to_its_end(lab, terminal):
    job = small.running(lab)
    terminal.type("steer top --interval 0.1", "Enter")
    terminal.shows("small  running  2 ranks", "steps/s", "  solve", "fixed", "▁▁▁")
    lab.steer("set", "x=7.25")
    terminal.shows("7.25", "▁█")
    lab.steer("action", "act", "--turn", 10**9)
    place = lab.steer("pause", "--for", "1h")["place"]
    terminal.shows(f"Paused by {ME}", "resumes in 5", f"ranks 0-1 paused at {place}", "run act", "time[1000000000]")
    terminal.tmux("resize-window", "-x", 40, "-y", 8)
    terminal.shows("small  paused", "more", "q quits")
    lab.steer("resume")
    job.do("0")
    job.errors()
    terminal.shows("The job has ended")
    terminal.type("q")
    terminal.shows("ready> steer top")
    terminal.type("echo $((6 * 7))", "Enter")
    terminal.shows("echo $((6 * 7))", "42")


def test_top_names_the_rank_that_hangs_and_then_the_one_that_is_stopped(lab, terminal):
    job = small.standing(lab, 5)
    job.do("walk('+solve' if rank == 3 else '+solve -solve')")
    terminal.type("steer top", "Enter")
    terminal.shows("No rank has moved", "4 ranks are after time[1]/solve:end", "rank 3 is after time[1]/solve:begin",
                   "ranks 0-2, 4")
    job.processes[2].send_signal(signal.SIGSTOP)
    terminal.shows("No answer comes from rank 2")
    terminal.type("C-c")
    terminal.shows("ready> steer top")


def test_top_gives_the_same_as_json(lab):
    small.standing(lab, 3)[1].do("walk('+solve')")
    groups = lab.steer("top", "--interval", 0.1)["groups"]
    assert [(group["node"], group["ranks"]) for group in groups] == [("time", [[0, 1], [2, 3]]), ("solve", [[1, 2]])]
    assert all(group["seconds"] > 0 for group in groups)


def test_describe_and_list_tell_of_a_live_job(lab):
    small.standing(lab, SLURM_JOB_ID=4242)
    told = lab.steer("describe")
    assert told["data"]["u"]["shape"] == [4] and told["data"]["x"]["max"] == 10 and list(told["actions"]) == ["act"]
    assert {"id": "solve", "kind": "task", "parent": "time"} in told["nodes"]
    assert "u: 1-D double field, distributed, of shape (4)" in lab.run("steer", "describe")
    [job] = lab.steer("list")
    assert (job["folder"], job["batch_job"], job["host"]) == (str(lab.folder), "4242", socket.gethostname())
    assert lab.run("steer", "list", TZ="UTC").splitlines()[1].split()[3:6] == [*job["started"][:-1].split("T"), "4242"]


def test_the_log_has_who_what_when_and_why_also_after_the_job(lab):
    job = small.running(lab)
    assert lab.steer("log") == []
    note = 'too "stiff"\n\x1b[2J é'
    written = lab.steer("set", "x=2", "--note", note)
    lab.steer("action", "act", "hot")
    first, second = lab.steer("log")
    assert (first["by"], first["write"], first["note"], first["date"]) == (ME, {"x": "2"}, note, written["date"])
    assert (second["action"], second["argument"], second["outcome"]) == ("act", "hot", "fired")
    text = lab.run("steer", "log")
    assert "\x1b" not in text and text.count("\n") == 3 and 'x = 2  # too "stiff"' in text
    job.errors()
    assert lab.steer("log") == [first, second]
    assert "j:1: this is not the first line" in lab.refusal("log", lab.write("j", "{}\n"))
    assert "the journal is empty" in lab.refusal("log", lab.write("j", ""))


def test_bash_completes_commands_options_and_the_jobs_own_ids(lab, terminal):
    description = small.DESCRIPTION.replace("LAST", "0").replace('"fixed"', '"z$(touch$IFS\'hit\')"')
    lab.puppets(description)
    terminal.type(f". {PREFIX}/share/bash-completion/completions/steer; clear", "Enter")
    for typed, completed in [("steer desc", "steer describe"), ("steer set ea", "set early="),
                             ("steer --job sm", "--job small"), ("steer pause --wh", "pause --when"),
                             ("steer pause --at solve:e", "--at solve:end"), ("steer break checked d", "checked down"),
                             ("steer action a", "action act"), ("steer check pup", "check puppet.xml"),
                             ("steer set u=@pup", "u=@puppet.xml"),
                             ("steer get x z", r"get x z\$\(touch")]:
        terminal.type("C-u", typed, "Tab")
        terminal.shows(completed)
    assert not (lab.folder / "hit").exists()
