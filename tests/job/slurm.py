"""A real Slurm for one test, with the hosts login, n1 and n2. Its daemons end with the test's other processes.

Each node claims CORES cores, whatever the machine has. There are no cgroups, so nothing is bound or limited.
"""
import json
import os
import shlex
import shutil

import pytest

from hosts import Hosts
from lab import finish, wait_until

NODES = ["n1", "n2"]
CORES = 4
CONFIGURATION = """ClusterName=test
SlurmctldHost=login
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={state}/munge
StateSaveLocation={state}/controller
SlurmctldPidFile={state}/controller.pid
SlurmctldLogFile={state}/controller.log
SlurmdSpoolDir={state}/%n
SlurmdPidFile={state}/%n.pid
SlurmdLogFile={state}/%n.log
SlurmdParameters=config_overrides
TmpFS={state}/%n
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
DefMemPerCPU=500
MpiDefault=pmix
MessageTimeout=60
NodeName={nodes} CPUs={cores} Sockets=1 CoresPerSocket={cores} ThreadsPerCore=1 RealMemory=4000
PartitionName=all Nodes=ALL Default=YES State=UP
"""
ENDED = {"COMPLETED", "FAILED", "CANCELLED"}


class Slurm:
    def __init__(self, lab):
        if os.geteuid() != 0:
            pytest.skip("Slurm's daemons need root. Run the tests as root.")
        path = os.environ["PATH"] + ":/usr/sbin"
        daemons = {name: shutil.which(name, path=path) for name in ["munged", "slurmctld", "slurmd"]}
        if not all(daemons.values()):
            pytest.skip("There is no Slurm. Install slurmctld, slurmd, slurm-client and munge.")
        self.lab = lab
        self.hosts = Hosts(lab, "login", *NODES)
        state = lab.folder / "slurm"
        state.mkdir()
        lab.write("slurm/slurm.conf", CONFIGURATION.format(state=state, nodes=",".join(NODES), cores=CORES))
        lab.write("slurm/cgroup.conf", "CgroupPlugin=cgroup/v1\n")  # version 2 needs systemd, even if it is not used
        (state / "key").write_bytes(os.urandom(256))
        (state / "key").chmod(0o600)
        # Steer's own defaults are under test, so Open MPI is only told to allow root, and to leave the CPU when idle.
        for name in ["OMPI_MCA_rmaps_base_oversubscribe", "PRTE_MCA_rmaps_default_mapping_policy"]:
            del lab.environment[name]
        lab.environment.update(SLURM_CONF=state / "slurm.conf", OPENBLAS_NUM_THREADS=1)
        lab.start(daemons["munged"], "--foreground", "--force", f"--socket={state}/munge", f"--key-file={state}/key",
                  f"--pid-file={state}/munge.pid", f"--seed-file={state}/munge.seed")
        wait_until((state / "munge").exists)
        self.start("login", "sh", "-c", 'exec "$0" -D -c -i 2>/dev/null', daemons["slurmctld"])
        wait_until(lambda: ":6817" in self.hosts.do("login", "ss -ltn"))
        for node in NODES:
            self.start(node, "sh", "-c", 'exec "$0" -D -N "$1" 2>/dev/null', daemons["slurmd"], node)
        wait_until(lambda: self.run("sinfo", "-h", "-t", "idle", "-o", "%D %t").split() == [str(len(NODES)), "idle"])

    def start(self, host, *command, **variables):
        return self.lab.start(*self.hosts.on(host), *command, **variables)

    def run(self, *command, status=0, **variables):
        """On the login node, as are the methods below."""
        return finish(self.start("login", *command, **variables), status)[0]

    def steer(self, *words):
        return json.loads(self.run("steer", "--json", *words))

    def refusal(self, *words):
        return finish(self.start("login", "steer", *words), 1)[1]

    def submit(self, script, *options):
        """Returns the job's id. The script is shell text, or a list of words."""
        script = script if isinstance(script, str) else shlex.join(map(str, script))
        return self.run("sbatch", "--parsable", *options, "--wrap", script).strip()

    def state(self, job):
        return self.run("squeue", "-h", "-t", "all", "-j", job, "-o", "%T").strip()

    def output(self, job):
        path = self.lab.folder / f"slurm-{job}.out"
        return path.read_text() if path.exists() else ""

    def finish(self, job, state="COMPLETED"):
        """Waits for the job's end, checks it, and returns its output and errors together."""
        try:
            wait_until(lambda: self.state(job) in ENDED)
        finally:
            print(self.output(job))
        assert self.state(job) == state
        return self.output(job)

    def cancel(self, job):
        self.run("scancel", job)
        self.finish(job, "CANCELLED")
