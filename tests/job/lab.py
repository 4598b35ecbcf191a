"""Real processes for one test: they get a STEER_DIR of their own, and none outlives the test."""
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from pipes import PATIENCE, Process

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PREFIX = Path(os.environ["STEER_TEST_PREFIX"])
PROGRAMS = Path(os.environ["STEER_TEST_PROGRAMS"])
DRIFTER = HERE / "programs/drifter.xml"

MPI = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_mpi_yield_when_idle": "1",
       "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_hwloc_base_binding_policy": "none",
       "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
       "HWLOC_COMPONENTS": "-gl"}  # or MPI tries each X display, and complains of those that other tests have started


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return result


def finish(process, status=0):
    """Waits for the process, checks its exit status, and returns its output and its errors."""
    output, errors = process.communicate()
    assert process.returncode == status, f"{process.args}\n{output}\n{errors}"
    return output, errors


class Lab:
    def __init__(self, folder):
        self.folder = folder
        self.steer_dir = folder / "steer dir é"
        self.processes = []
        self.at_close = []
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("STEER_", "SLURM_", "PMIX_", "DISPLAY"))}
        self.environment = {**inherited, **MPI, "STEER_DIR": str(self.steer_dir), "OMPI_MCA_orte_tmpdir_base": folder,
                            "PATH": f"{PREFIX / 'bin'}:{os.environ['PATH']}"}

    def start(self, *command, cwd=None, **variables):
        process = Process(command, cwd=cwd or self.folder, start_new_session=True,
                          env={k: str(v) for k, v in {**self.environment, **variables}.items()},
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self.processes.append(process)
        return process

    def run(self, *command, status=0, **variables):
        return finish(self.start(*command, **variables), status)[0]

    def steer(self, *words, **variables):
        return json.loads(self.run("steer", "--json", *words, **variables))

    def refusal(self, *words, status=1, **variables):
        output, errors = finish(self.start("steer", *words, **variables), status)
        assert output == ""
        return errors

    def connect(self, **options):
        """A client in this process."""
        import steer

        os.environ["STEER_DIR"] = str(self.steer_dir)
        return steer.connect(**{"timeout": PATIENCE, **options})

    def value(self, name, *words):
        return self.steer("get", name, *words)["data"][name]["value"]

    def pending(self, *words, **variables):
        """A client whose request the job has decided, and which waits for its point."""
        return self.pending_in_text("--json", *words, **variables)

    def pending_in_text(self, *words, **variables):
        """The same, for a client that prints for people."""
        job = words[words.index("--job"):][:2] if "--job" in words else []
        earlier = self.decided(*job)
        client = self.start("steer", *words, **variables)
        wait_until(lambda: self.decided(*job) - earlier or client.poll() is not None and client.fail("has ended"))
        self.decided(*job)  # This question reaches each rank after the decision.
        return client

    def decided(self, *job):
        """The numbers of the requests that wait only for their points."""
        return {one["request"] for one in self.steer("pending", *job) if one["stage"] == "decided"}

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return name

    def drifters(self, size, seed=1, **variables):
        launch = {"STEER_LAUNCH": seed, **variables}
        return [self.start(PROGRAMS / "drifter", DRIFTER, seed, rank, size, **launch) for rank in range(size)]

    def puppets(self, description, size=1, groups=(), host_of=lambda rank: [], fails=False, **variables):
        """`host_of` gives the words that run a rank's command on its host."""
        name = self.write("puppet.xml", description)
        puppet = [sys.executable, HERE / "puppet.py", PREFIX / "lib/libsteer.so"]
        job = Puppets([self.start(*host_of(rank), *puppet, rank, STEER_LAUNCH="puppets", **variables)
                       for rank in range(size)])
        for rank, group in enumerate(groups):
            assert job[rank].do(f"steer.steer_join_group({group.encode()})") == [0]
        assert job.do(f"steer.steer_init({name.encode()}, rank, {size}) != 0") == [fails] * size
        return job

    def ending(self, description, size=1, **variables):
        """What each rank says as steer_init ends it."""
        puppet = [sys.executable, HERE / "puppet.py", PREFIX / "lib/libsteer.so"]
        job = Puppets([self.start(*puppet, rank, STEER_LAUNCH="ending", **variables) for rank in range(size)])
        job.tell(f"steer.steer_init({self.write('puppet.xml', description).encode()}, rank, {size})")
        return [finish(process, 1)[1] for process in job.processes]

    def survivors(self):
        """The live processes that the test's own have started, or are."""
        sessions = {process.pid for process in self.processes}
        found = []
        for path in Path("/proc").glob("[0-9]*/stat"):
            try:
                fields = path.read_text().rpartition(")")[2].split()
            except OSError:
                continue
            if int(fields[3]) in sessions and fields[0] != "Z":
                found.append(int(path.parent.name))
        return found

    def close(self):
        for pid in self.survivors():
            try:
                os.kill(pid, signal.SIGKILL)
            except ProcessLookupError:
                pass
        for process in self.processes:
            process.wait()
        for undo in reversed(self.at_close):
            undo()


class Puppets:
    """Processes that make the calls that a test tells them to, in the language of puppet.py."""

    def __init__(self, processes):
        self.processes = processes

    def __getitem__(self, ranks):
        return Puppets(self.processes[ranks] if isinstance(ranks, slice) else [self.processes[ranks]])

    def tell(self, expression):
        for process in self.processes:
            print(expression, file=process.stdin, flush=True)

    def results(self):
        return [json.loads(process.read_line()) for process in self.processes]

    def do(self, expression):
        self.tell(expression)
        return self.results()

    def errors(self):
        self.do("steer.steer_exit()")
        return [finish(process)[1] for process in self.processes]
