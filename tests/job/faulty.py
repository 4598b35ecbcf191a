"""The faults of a cluster, for ranks that have preloaded programs/faults.c."""
import contextlib
import signal

from lab import PROGRAMS

PRELOAD = {"LD_PRELOAD": PROGRAMS / "libfaults.so"}


def reset(process):
    process.send_signal(signal.SIGUSR1)


@contextlib.contextmanager
def cut_off(lab, process):
    """It can be reached, and cannot reach its parent."""
    sign = lab.folder / f"cut.{process.pid}"
    sign.touch()
    reset(process)
    yield
    sign.unlink()


@contextlib.contextmanager
def stalled_disk(lab):
    """Gives a function that says whether some rank is waiting for it."""
    (lab.folder / "waiting").unlink(missing_ok=True)
    (lab.folder / "stalled").touch()
    yield (lab.folder / "waiting").exists
    (lab.folder / "stalled").unlink()


@contextlib.contextmanager
def stopped(*processes):
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    yield
    for process in processes:
        process.send_signal(signal.SIGCONT)
