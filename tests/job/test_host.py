"""The host's results, output and exit status are its own."""
import json
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

import small
from coupled import Coupled, results_of
from lab import HERE, PATIENCE, PREFIX, PROGRAMS, finish, wait_until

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
        pytest.skip("This user may not mount a file system. Run the tests as root, with CAP_SYS_ADMIN.")
    lab.steer_dir.mkdir()
    command = [PROGRAMS / "fussy_host", lab.write("fussy.xml", FUSSY), "exit"]
    script = f'mount -t tmpfs -o {mount} none "$STEER_DIR"; (echo x >"$STEER_DIR/filler") 2>&-; exec "$@"'
    output, errors = finish(lab.start("unshare", "--mount", "sh", "-c", script, "sh", *command), 42)
    assert output == finish(lab.start(*command, STEER_DISABLE=1), 42)[0]
    assert cause in errors and errors.count("\n") <= 2


@pytest.fixture(scope="module")
def limited_host(tmp_path_factory):
    program = tmp_path_factory.mktemp("limited") / "limited_host"
    subprocess.run(["cc", "-D_GNU_SOURCE", HERE / "programs/limited_host.c", f"-I{PREFIX}/include", f"-L{PREFIX}/lib",
                    f"-Wl,-rpath,{PREFIX}/lib", "-lsteer", "-pthread", "-o", program], check=True, timeout=PATIENCE)
    return program


def ulimit(options):
    return ["sh", "-c", f'{options} && exec "$@"', "sh"]


def failure_of(lab, limited_host, size=1, prefix=(), spare=lambda rank: [], **variables):
    """Nothing if the job starts and can be steered. Otherwise all ranks fail, unharmed, and it is what they say."""
    ranks = [lab.start(*prefix, limited_host, lab.write("limited.xml", FUSSY) if rank == 0 else "limited.xml", rank,
                       size, *spare(rank), **variables) for rank in range(size)]
    if size > 1:  # As after MPI_Init, every rank exists before any starts a thread.
        assert [rank.read_line() for rank in ranks] == ["ready\n"] * size
        for rank in ranks:
            print(file=rank.stdin, flush=True)
    reports = [json.loads(rank.read_line()) for rank in ranks]
    if reports[0]["started"]:
        lab.steer("set", "x=2")
        assert lab.value("x") == 2
    errors = "".join(finish(rank)[1] for rank in close_inputs(ranks))
    if reports[0]["started"]:
        assert reports == [{"started": True, "stack": 0}] * size and errors == ""
        return None
    for report in reports:
        assert report.pop("mib") < 8 or size > 1  # a rank that is not short may have started its threads
        assert report == {"started": False, "stack": 0, "descriptors": 0, "threads": 0}
    assert "the job cannot be steered, and runs on without" in errors and not list(lab.steer_dir.glob("*.contact"))
    return errors


def close_inputs(processes):
    for process in processes:
        process.stdin.close()
        process.stdin = None
    return processes


@pytest.mark.parametrize("limits", ["ulimit -s unlimited", "ulimit -s 128",
                                    "ulimit -s 1000000 && ulimit -v 1500000"])
def test_a_host_with_much_thread_local_data_starts_under_any_limit_on_stacks(lab, limited_host, limits):
    assert failure_of(lab, limited_host, 2, ulimit(limits)) is None


@pytest.mark.parametrize("size, short, variables", [
    (1, 0, {}), (1, 0, {"STEER_STREAMS": 4, "STEER_JOURNAL": "journal"}), (3, 0, {}), (3, 2, {})])
def test_a_host_that_is_short_of_descriptors_is_told_how_many_are_enough(lab, limited_host, size, short, variables):
    advice = []
    # A rank with none at all cannot write to the others.
    for spare in range(0 if size == 1 else 1, 100):
        errors = failure_of(lab, limited_host, size, spare=lambda rank: ["descriptors", spare] * (rank == short),
                            **variables)
        if errors is None:
            break
        [(limit, enough)] = re.findall(r"a `ulimit -n` of (\d+) leaves \d+\. Raise it to (\d+) or more", errors)
        advice.append(int(enough))
    assert errors is None and set(advice) == {int(limit) + 1}


@pytest.fixture(params=["ulimit -u", "pids.max"])
def thread_limit(request, lab):
    """The limit's name, and the words that run a command under a limit which all such commands share."""
    if os.geteuid() != 0:
        pytest.skip("Only root can have a user or a cgroup for this test alone. Run the tests as root.")
    if request.param == "ulimit -u":
        return request.param, lambda most: ["prlimit", f"--nproc={most}", "setpriv", f"--ruid={10**8 + os.getpid()}",
                                            "--bounding-set=-sys_admin,-sys_resource"]
    root = Path("/sys/fs/cgroup")
    folder = (root / "pids" if (root / "pids").is_dir() else root) / f"steer-test-{os.getpid()}"
    try:
        folder.mkdir()
        lab.at_close.append(folder.rmdir)
        (folder / "pids.max").write_text("max")
    except OSError:
        pytest.skip("No cgroup with a limit on tasks can be made here. Run the tests where /sys/fs/cgroup is writable.")
    return request.param, lambda most: ((folder / "pids.max").write_text(str(most))
                                        and ulimit(f"echo $$ >{folder}/cgroup.procs"))


@pytest.mark.parametrize("size, needed", [(1, 5), (4, 14)])
def test_ranks_that_are_short_of_threads_fail_together(lab, limited_host, thread_limit, size, needed):
    name, under = thread_limit
    for spare in range(needed):
        assert name in failure_of(lab, limited_host, size, under(size + spare))
    assert failure_of(lab, limited_host, size, under(size + needed)) is None


@pytest.mark.parametrize("resource, name, step, variables", [
    ("addresses", "ulimit -v", 16, {}), ("addresses", "ulimit -v", 4, {"MALLOC_ARENA_MAX": 1}),
    ("data", "ulimit -d", 4, {})])
def test_a_host_that_is_short_of_addresses_runs_on(lab, limited_host, resource, name, step, variables):
    results = [failure_of(lab, limited_host, spare=lambda _: [resource, step * steps], **variables)
               for steps in range(28)]
    failures = results[:results.index(None)]
    assert failures and all(name in errors for errors in failures) and not any(results[len(failures):])


def model_of(lab, command, names="a", **attributes):
    model = Coupled(lab)
    for name in names:
        model.component(name, lab.write("limited.xml", FUSSY), command, **attributes)
    return model


def is_started_in_a_model(lab, command, name):
    output, errors = lab.start("steer", "run", model_of(lab, f"exec {command} </dev/null").file()).communicate()
    report = json.loads(output or pytest.fail(errors))
    assert report["stack"] == 0 and (report["started"] or (name in errors and report["threads"] == 0)), errors
    assert report.get("descriptors", 0) == 0
    return report["started"]


def test_a_component_that_is_short_of_descriptors_is_not_aborted(lab, limited_host):
    results = [is_started_in_a_model(lab, f"{limited_host} limited.xml 0 1 descriptors {spare}", "ulimit -n")
               for spare in range(60)]
    assert results == sorted(results) and not results[0] and results[-1]


def test_a_component_that_is_short_of_threads_is_not_aborted(lab, limited_host, thread_limit):
    name, under = thread_limit
    results = [is_started_in_a_model(lab, f"{shlex.join(under(1 + spare))} {limited_host} limited.xml 0 1", name)
               for spare in range(9)]
    assert results == [False] * 8 + [True]


def test_the_components_of_one_process_have_room_on_their_stacks(lab, limited_host):
    model = model_of(lab, f"ulimit -s unlimited; exec {limited_host} components", "abc", process="pool")
    assert sorted(finish(model.start())[0].splitlines()) == ["a 0", "b 0", "c 0"]


def test_no_component_of_a_process_runs_unless_each_has_a_thread(lab, limited_host, thread_limit):
    name, under = thread_limit
    model = model_of(lab, f"exec {shlex.join(under(6))} {limited_host} components", "abc", process="pool")
    output, errors = finish(model.start(), 1)
    assert output == "" and "3 components need a thread each, and 2 could be started" in errors and name in errors


def test_a_client_that_comes_while_the_host_has_used_up_its_descriptors_is_served_later(lab, limited_host):
    host = lab.start(limited_host, lab.write("limited.xml", FUSSY), 0, 1, "descriptors", 100)
    assert json.loads(host.read_line())["started"]
    port = int(json.loads((lab.steer_dir / "fussy.contact").read_text())["endpoint"].rpartition(":")[2])

    def is_waiting_to_be_accepted():
        rows = [row.split() for row in Path("/proc/net/tcp").read_text().splitlines()[1:]]
        return any(row[1].endswith(f":{port:04X}") and row[3] == "0A" and int(row[4][9:], 16) > 0 for row in rows)

    print(file=host.stdin, flush=True)
    assert host.read_line() == "done\n"
    client = lab.start("steer", "set", "x=3")
    wait_until(is_waiting_to_be_accepted)
    print(file=host.stdin, flush=True)
    finish(client)
    assert lab.value("x") == 3 and finish(host)[1] == ""


USE_UP_DESCRIPTORS = """
import resource
resource.setrlimit(resource.RLIMIT_NOFILE, (200, 200))
files = []
try:
    while True:
        files.append(os.dup(1))
except OSError:
    [os.close(files.pop()) for _ in range({})]
os.mkdir('full')
"""


@pytest.mark.parametrize("short", ["sender", "receiver"])
@pytest.mark.parametrize("spare", range(6))
def test_a_component_that_has_used_up_its_descriptors_passes_messages_through_the_proxy(lab, short, spare):
    programs = {"sender": "for t in range(3): sim.send('out', t, np.ones(3)), wait_for(f'has {t}')",
                "receiver": "for t in range(3): say(sim.receive('in').values.sum()), os.mkdir(f'has {t}')"}
    model = Coupled(lab)
    for name, code in programs.items():
        if name == short:
            model.add(name, USE_UP_DESCRIPTORS.format(spare) + code)
        else:
            model.add(name, code, before="wait_for('full')")
    model.join(list(programs))
    assert results_of(model.start(STEER_TRANSPORT="tcp")) == {"receiver": [3, 3, 3]}
