"""Clients and proxies are killed and frozen, links are cut, ranks and the job are stopped, and the disk stalls, at
random moments of reads, writes and pauses."""
import collections
import itertools
import os
import random
import signal
import time

import faulty
import mixing
from lab import finish, wait_until
from network import Proxy, wire

FAULTS = int(os.environ.get("STEER_TEST_FAULTS", "40"))
SEED = int(os.environ.get("STEER_TEST_SEED", "1"))
KINDS = {"kill client": 2, "freeze client": 3, "kill proxy": 1, "freeze proxy": 2, "cut": 1, "stall": 2,
         "reset rank": 5, "freeze rank": 2, "suspend job": 1, "stall disk": 2}


class Chaos:
    def __init__(self, lab):
        self.lab = lab
        self.luck = random.Random(SEED)
        login = Proxy(lab, "login", shares_folder=True)
        self.wires = [wire(lab, login.endpoint) for _ in range(2)]
        laptop = Proxy(lab, "laptop", "--link", login.file, "--via", self.wires[1].place, "--streams", 2)
        self.proxies = [login, laptop]
        self.ranks = mixing.start(lab, 4, STEER_PROXY=login.behind(self.wires[0]), STEER_JOURNAL="journal",
                                  STEER_FAN_OUT=2, **faulty.PRELOAD)
        laptop.wait_for_jobs()
        self.numbers = itertools.count(1)
        self.clients = [self.start_client(place) for place in range(4)]
        self.repairs = []
        self.struck = collections.Counter()

    def start_client(self, place):
        return mixing.meddler(self.lab, next(self.numbers), STEER_DIR=self.proxies[place % 2].folder)

    def later(self, repair):
        """Now and then for longer than a client waits or a lease lasts."""
        self.repairs.append((time.monotonic() + (11 if self.luck.random() < 0.01 else self.luck.random() / 2), repair))

    def freeze(self, *processes):
        for process in processes:
            process.send_signal(signal.SIGSTOP)
        self.later(lambda: [process.send_signal(signal.SIGCONT) for process in processes])

    def strike(self):
        place = self.luck.randrange(4)
        proxy, link = self.proxies[place % 2], self.wires[place % 2]
        fault, = self.luck.choices(*zip(*KINDS.items()))
        self.struck[fault] += 1
        if fault == "kill client":
            self.clients[place].kill()
            assert finish(self.clients[place], -signal.SIGKILL) == ("", "")
            self.clients[place] = self.start_client(place)
        elif fault == "freeze client":
            self.freeze(self.clients[place])
        elif fault == "kill proxy":
            assert proxy.process.poll() is None
            proxy.kill()
            proxy.start()
        elif fault == "freeze proxy":
            self.freeze(proxy.process)
        elif fault == "reset rank":
            faulty.reset(self.ranks[place])
        elif fault == "freeze rank":
            self.freeze(self.ranks[place])
        elif fault == "suspend job":
            self.freeze(*self.ranks)
        elif fault == "stall disk":
            (self.lab.folder / "stalled").touch()
            self.later(lambda: (self.lab.folder / "stalled").unlink(missing_ok=True))
        elif fault == "cut":
            link.cut()
        else:
            link.is_up.clear()
            self.later(link.is_up.set)

    def repair(self, until):
        for entry in [entry for entry in self.repairs if entry[0] <= until]:
            self.repairs.remove(entry)
            entry[1]()


def test_no_fault_tears_a_frame_or_splits_a_mutation_and_the_journal_replays_the_result(lab):
    chaos = Chaos(lab)

    def marks():
        return sum(line[0] == "marked" for line in mixing.told(lab))

    for fault in range(FAULTS):
        if fault % 20 == 0:  # so that the faults meet work, however slow the machine is
            so_far = marks()
            wait_until(lambda: chaos.repair(time.monotonic()) or marks() > so_far + 2)
        chaos.strike()
        time.sleep(chaos.luck.random() * 0.4)
        chaos.repair(time.monotonic())
    chaos.repair(float("inf"))
    habits = ["mark", "knob", "field", "pause", "get", "frames"]
    wait_until(lambda: {line[1] for line in mixing.told(lab) if line[0] == "done"} == set(habits))
    for client in chaos.clients:
        assert finish(client) == ("", "")
    print(FAULTS, "faults:", dict(chaos.struck), dict(mixing.check(lab, chaos.ranks)))
