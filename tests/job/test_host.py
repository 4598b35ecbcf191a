"""The host's results, output and exit status are its own."""
import json
from pathlib import Path

import pytest

import small
from lab import PROGRAMS, finish, wait_until

FUSSY = """<simulation id="fussy"><data><scalar id="x" type="real"/></data><htg><loop id="time"/></htg>
<interaction><writing data="x"><point node="time" position="iterate"/></writing></interaction></simulation>"""


def threads(process):
    return list(Path(f"/proc/{process.pid}/task").iterdir())


@pytest.mark.parametrize("ending", ["exit", "no-exit"])
def test_a_host_that_forks_handles_signals_and_traps_arithmetic_notices_nothing(lab, ending):
    command = [PROGRAMS / "fussy_host", lab.write("fussy.xml", FUSSY), ending]
    alone = finish(lab.start(*command, STEER_DISABLE=1), 42)
    assert "waited for its thread: 1" in alone[0]
    host = lab.start(*command)
    lab.steer("set", "x=1e-40", "--wait")
    assert "does not fit a float" in lab.refusal("set", "x=1e300")
    lab.steer("set", "x=0.7")
    assert lab.value("x") == 0.7
    assert finish(host, 42) == alone
    assert not list(lab.steer_dir.glob("*.contact"))


def test_a_disabled_job_has_no_thread_socket_or_file(lab):
    job = small.running(lab, 1, STEER_DISABLE=1, STEER_START="paused", STEER_JOURNAL="journal", OPENBLAS_NUM_THREADS=1)
    assert job.do("walk('-nonsense')") == [0]
    assert len(threads(job.processes[0])) == 1
    assert len(list(Path(f"/proc/{job.processes[0].pid}/fd").iterdir())) == 3
    assert [path.name for path in lab.folder.iterdir()] == ["puppet.xml"]


def test_a_job_on_one_host_listens_on_loopback_only(lab):
    job = small.running(lab, 3)
    sockets = {str(path.readlink()) for process in job.processes for path in Path(f"/proc/{process.pid}/fd").iterdir()}
    rows = [row.split() for table in Path("/proc/net").glob("tcp*") for row in table.read_text().splitlines()[1:]]
    listening = [row[1].split(":")[0] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets]
    assert listening == ["0100007F"] * 4


def test_the_interface_can_be_chosen(lab):
    small.running(lab, 2, STEER_INTERFACE="127.0.0.2")
    assert json.loads((lab.steer_dir / "small.contact").read_text())["endpoint"].startswith("tcp://127.0.0.2:")
    assert lab.steer("get", "u")["data"]["u"]["shape"] == [4]


def test_no_thread_of_the_library_wakes_while_nothing_is_pending(lab):
    job = small.running(lab, 2, OPENBLAS_NUM_THREADS=1)
    lab.steer("get", "u")
    lab.steer("set", "x=2")

    def wakings():
        return [line for process in job.processes for thread in threads(process) if thread.name != str(process.pid)
                for line in (thread / "status").read_text().splitlines() if "ctxt_switches" in line]

    def stays_asleep():
        before = wakings()
        job.do(f"[walk('{small.TURN} ' * 20) + select.select([], [], [], 0.1)[0].count(0) for _ in range(30)]")
        return len(before) >= 4 and wakings() == before

    wait_until(stays_asleep)


def test_a_host_with_decimal_commas_and_a_zeromq_of_its_own_notices_nothing(lab):
    lab.run("localedef", "-i", "fr_FR", "-f", "UTF-8", "./fr_FR.UTF-8")
    job = small.standing(lab, 1, LOCPATH=lab.folder, STEER_JOURNAL="journal")
    french = "__import__('locale').setlocale(6, 'fr_FR.UTF-8') and __import__('locale').str(0.5)"
    assert job.do(french) == ["0,5"]
    # Its own context has a handler at the address that Steer's has, and ends before Steer does.
    assert job.do("(zmq := __import__('zmq')) and (own := zmq.Context()).socket(zmq.REP).bind('inproc://zeromq.zap.01')"
                  " and 0") == [0]
    job.tell(f"spin('{small.TURN}')")
    lab.steer("set", "x=0.25")
    assert job.do("own.destroy(), data['x'], __import__('locale').str(0.5)") == [[None, 0.25, "0,5"]]
    job.tell(f"spin('{small.TURN}')")
    lab.steer("set", "x=0.75", "--when", "x < 0.5")
    wait_until(lambda: lab.value("x") == 0.75)
    assert '"x":"0.25"' in (lab.folder / "journal").read_text()


@pytest.mark.parametrize("mount, cause", [("ro", "Read-only file system"), ("size=4k", "No space left")])
def test_a_full_or_read_only_folder_changes_no_result(lab, mount, cause):
    if lab.start("unshare", "--mount", "true").wait() != 0:
        pytest.skip("this user may not mount a file system")
    lab.steer_dir.mkdir()
    command = [PROGRAMS / "fussy_host", lab.write("fussy.xml", FUSSY), "exit"]
    script = f'mount -t tmpfs -o {mount} none "$STEER_DIR"; (echo x >"$STEER_DIR/filler") 2>&-; exec "$@"'
    output, errors = finish(lab.start("unshare", "--mount", "sh", "-c", script, "sh", *command), 42)
    assert output == finish(lab.start(*command, STEER_DISABLE=1), 42)[0]
    assert cause in errors and errors.count("\n") <= 2
