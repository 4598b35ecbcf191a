"""Fifty clients come and go, and leave nothing behind in the job or in its proxy."""
import itertools
import os
import random
import time
from pathlib import Path

import mixing
from lab import finish, wait_until
from network import Proxy, descriptors, resident

SECONDS = float(os.environ.get("STEER_TEST_CHURN_SECONDS", "0"))


def holdings(pid):
    """Descriptors, threads, and the bytes of shared memory that are mapped and in use."""
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return len(descriptors(pid)), int(status["Threads"]), int(status["RssShmem"].split()[0])


def test_memory_descriptors_threads_and_shared_memory_stay_flat(lab):
    login = Proxy(lab, "login", shares_folder=True)
    ranks = mixing.start(lab, 3, STEER_PROXY="login", STEER_JOURNAL="journal")
    login.wait_for_jobs()
    pids = [process.pid for process in [*ranks, login.process]]
    luck, numbers = random.Random(1), itertools.count(1)

    def churn(seconds):
        clients = [mixing.meddler(lab, next(numbers), 10) for _ in range(5)]
        so_far, end = len(mixing.told(lab)), time.monotonic() + seconds
        wait_until(lambda: len(mixing.told(lab)) > so_far + 300)
        while time.monotonic() < end:
            time.sleep(luck.random() * 10)
            clients.pop(0).kill()
            clients.append(mixing.meddler(lab, next(numbers), 10))
        for client in clients:
            assert finish(client) == ("", "")

    def come_to_rest():
        # A rank keeps one descriptor for its pool of parcels, once it has had any.
        wait_until(lambda: all(now[0] <= first[0] + 1 and now[1:] == first[1:]
                               for now, first in zip(map(holdings, pids), at_first)))
        return list(map(resident, pids))

    lab.steer("status")
    at_first = list(map(holdings, pids))
    memory = []
    for _ in range(5 if SECONDS else 1):
        churn(SECONDS / 5)
        memory.append(come_to_rest())
    print("MiB of each rank and of the proxy, at rest:", *([round(size, 1) for size in sizes] for sizes in memory))
    if SECONDS:
        assert all(last < second + 4 for last, second in zip(memory[-1], memory[1])), memory
    print(dict(mixing.check(lab, ranks)))
