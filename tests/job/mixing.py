"""Runs the mixer and its meddlers, and checks what they were told against what its ranks did."""
import collections
import sys

import numpy as np

from lab import HERE, finish

ONE_THREAD = {"OPENBLAS_NUM_THREADS": 1}


def start(lab, size, **variables):
    (lab.folder / "leash").write_bytes(bytes(8 * size))
    # The job says each time that a pause has ended by itself, which would fill a pipe.
    return [lab.start("sh", "-c", 'exec "$@" 2>>errors', "sh", sys.executable, HERE / "programs/mixer.py", rank, size,
                      STEER_LAUNCH="mixer", **ONE_THREAD, **variables) for rank in range(size)]


def meddler(lab, number, threads=1, **variables):
    return lab.start(sys.executable, HERE / "programs/meddler.py", number, threads, **ONE_THREAD, **variables)


def told(lab):
    return [line.split() for path in lab.folder.glob("meddler.*") for line in path.read_text().splitlines()]


def result(lab, ranks):
    for rank in ranks:
        finish(rank)
    seen = [(lab.folder / f"seen.{rank}").read_text().splitlines() for rank in range(len(ranks))]
    assert seen == [seen[0]] * len(ranks), "a mutation was applied on some ranks only"
    return seen[0], np.concatenate([np.load(lab.folder / f"state.{rank}.npy") for rank in range(len(ranks))]).tobytes()


def check(lab, ranks):
    """Ends the job, and replays its journal on another number of ranks. Counts what the clients were told."""
    lab.steer("set", "stop=true")
    lab.start("steer", "resume").wait()
    seen, state = result(lab, ranks)
    applied = {line.split()[1]: f"time[{line.split()[2]}]" for line in seen}
    assert len(applied) == len(seen), "an action ran twice"
    lines = told(lab)
    for line in lines:
        assert line[0] != "torn", line
        assert line[0] != "marked" or applied.get(line[1]) == line[2], line
        assert line[0] not in ("refused", "cancelled", "no_job") or line[2] not in applied, line
    assert result(lab, start(lab, len(ranks) - 1, STEER_REPLAY="journal")) == (seen, state)
    assert [line for line in (lab.folder / "errors").read_text().splitlines() if "which is its limit" not in line] == []
    return collections.Counter(" ".join(line[:2]) if line[0] == "done" else line[0] for line in lines)
