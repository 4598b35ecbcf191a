"""A snapshot against ADIOS2's SST, which sst.py runs."""
import os
import statistics
import subprocess

from pairs import HERE, compare
from pipes import Process


def against_adios(what, snapshot, target, interface="lo", on_writers_host=()):
    prefix = os.environ.get("STEER_BENCH_ADIOS2")
    if not prefix:
        return print("ADIOS2 SST\n  left out: set STEER_BENCH_ADIOS2 to a prefix that has its Python and its mpirun")
    settings = {"PATH": f"{prefix}/bin:{os.environ['PATH']}", "PYTHONPATH": "", "MALLOC_MMAP_MAX_": "0",
                "OMPI_MCA_btl": "self,sm", "MALLOC_TRIM_THRESHOLD_": str(2**40), "OMPI_ALLOW_RUN_AS_ROOT": "1",
                "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe"}

    def theirs():
        """Its writers spin while they wait, so each round has a run of its own."""
        writers, reader = (Process([*host, f"{prefix}/bin/mpirun", "--bind-to", "none", "-n", ranks, "python",
                                    HERE / "sst.py", role, "11", interface], env={**os.environ, **settings},
                                   cwd=os.environ["STEER_DIR"], stdout=subprocess.PIPE)
                           for host, role, ranks in [(on_writers_host, "write", "2"), ((), "read", "1")])
        steps = reader.communicate()[0].split()[4:]
        writers.communicate()
        return statistics.median(map(float, steps))

    compare(what, lambda: statistics.median([snapshot() for _ in range(11)][4:]), theirs, target, rounds=11)
