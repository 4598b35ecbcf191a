"""The faults of a cluster, for ranks that have preloaded programs/faults.c."""
import contextlib
import signal
from pathlib import Path

from lab import PROGRAMS, wait_until

PRELOAD = {"LD_PRELOAD": PROGRAMS / "libfaults.so"}


def reset(process):
    process.send_signal(signal.SIGUSR1)


@contextlib.contextmanager
def cut_off(lab, process):
    """It can be reached, and cannot reach its parent."""
    sign = lab.folder / f"cut.{process.pid}"
    resetting = lab.folder / f"resetting.{process.pid}"
    sign.touch()
    resetting.touch()
    reset(process)
    wait_until(lambda: not resetting.exists())  # until the handler has run, other threads may still receive
    yield
    sign.unlink()


@contextlib.contextmanager
def stalled_disk(lab):
    """Gives a function that says whether some rank is waiting for it."""
    (lab.folder / "waiting").unlink(missing_ok=True)
    (lab.folder / "stalled").touch()
    yield (lab.folder / "waiting").exists
    (lab.folder / "stalled").unlink()


def has_stopped(process):
    """A signal only starts a stop. Until each thread has stopped or ended, the process may still answer."""
    states = []
    for stat in Path(f"/proc/{process.pid}/task").glob("*/stat"):
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            states.append(stat.read_text().rpartition(")")[2].split()[0])
    return all(state in "TtZX" for state in states)


@contextlib.contextmanager
def stopped(*processes):
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    wait_until(lambda: all(map(has_stopped, processes)))
    yield
    for process in processes:
        process.send_signal(signal.SIGCONT)
