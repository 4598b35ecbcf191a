"""Each kind of command line that the planner prints, inside an allocation of a real Slurm."""
from collections import Counter

import pytest

from planning import file_platform, one
from slurm import CORES, Slurm

# Each rank says where it is, and then waits for the other part, so that parts which take turns never end.
PART = 'echo "$1 $(hostname)"; touch "$1.$SLURM_JOB_ID"; until [ -e "$2.$SLURM_JOB_ID" ]; do sleep 0.05; done\n'
NAMED = f"""<?xml version="1.0"?><platform version="4.1"><zone id="all" routing="Full">
<host id="n1" speed="1Gf" core="{CORES}"/><host id="n2" speed="1Gf" core="{CORES}"/>
<link id="l" bandwidth="1GBps" latency="0us"/><route src="n1" dst="n2"><link_ctn id="l"/></route></zone></platform>"""
BY_FILE = dict(hostfile="analysis.hosts", ratio=None)
# The placement, and the ranks of the simulation and of the analysis on n1 and n2.
KINDS = {"on-node": (dict(ratio=3), (3, 3), (1, 1)),
         "off-node": (dict(ratio=1, proximity="off-node"), (4, 0), (0, 4)),
         "time": (dict(division="time", ratio=None), (4, 4), (4, 4)),
         "uneven": (BY_FILE, (3, 1), (1, 3))}


def command_for(lab, launcher, is_named, placement, simulation="", analysis=""):
    lab.write("part.sh", PART)
    lab.write("analysis.hosts", "n1:1\nn2:3\n" if is_named else "node-0:1\nnode-1:3\n")
    platform = file_platform(lab.write("named.xml", NAMED)) if is_named else dict(nodes=2, cores=CORES)
    return one(lab, platform=platform, placement=dict(launcher=launcher, **placement),
               simulation=dict(command=simulation or "sh part.sh simulation analysis"),
               analysis=dict(command=analysis or "sh part.sh analysis simulation"))["command"]


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize("launcher", ["mpirun", "srun"])
def test_each_kind_of_line_starts_both_parts_at_once_on_their_nodes(lab, launcher, is_named):
    slurm = Slurm(lab)
    for kind, (placement, simulation, analysis) in KINDS.items():
        line = command_for(lab, launcher, is_named, placement)
        print(kind, line)
        # The nodes claim more cores than this machine may have, so nothing can be bound to them.
        lab.write("taskset", '#!/bin/sh\nshift 2\nexec "$@"\n')
        (lab.folder / "taskset").chmod(0o755)
        script = f"export PATH=$PWD:$PATH; {line.replace('--bind-to core', '--bind-to core:overload-allowed')}"
        output = slurm.finish(slurm.submit(script, "-N2", f"--ntasks-per-node={CORES}", "--mem=1G"))
        ranks = Counter(output.splitlines())
        for part, expected in [("simulation", simulation), ("analysis", analysis)]:
            assert (ranks[f"{part} n1"], ranks[f"{part} n2"]) == expected, (kind, line)


@pytest.mark.parametrize("launcher", ["mpirun", "srun"])
def test_the_failure_of_either_part_fails_the_line(lab, launcher):
    slurm = Slurm(lab)
    for simulation, analysis in [("true", "false"), ("false", "sleep 1000")]:
        line = command_for(lab, launcher, False, BY_FILE, simulation, analysis)
        slurm.finish(slurm.submit(line, "-N2", f"--ntasks-per-node={CORES}"), "FAILED")
