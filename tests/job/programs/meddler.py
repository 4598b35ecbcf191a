"""Clients of the mixer that come, do something at random and go, until their input ends. Each line of meddler.NUMBER
tells what one was told. Usage: meddler.py NUMBER THREADS"""
import itertools
import os
import random
import sys
import threading
import time

import numpy as np
import steer

number, threads = map(int, sys.argv[1:])
log = os.open(f"meddler.{number}", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
names = itertools.count(number * 10**6 + 1)
INDICES = np.arange(300000)


def tell(*words):
    os.write(log, (" ".join(map(str, words)) + "\n").encode())


def check(frame):
    is_whole = np.array_equal(frame["stamp"], INDICES + frame["step"] * 10**6)
    tell("frame" if is_whole else "torn", frame.place)


def meddle(job, habit, name):
    if habit == "mark":
        tell("marked", name, job.action("mark", name).place)
    elif habit == "knob":
        job.set(knob=name)
    elif habit == "field":
        job.set(state=np.arange(60, dtype="uint64") * np.uint64(name), knob=name)
    elif habit == "pause":
        job.pause(terms=steer.Terms(seconds=0.3))
        check(job.snapshot("stamp", "step"))
        job.resume()
    elif habit == "get":
        check(job.snapshot("stamp", "step"))
    else:
        with job.frames("stamp", "step", every=3, count=2, buffer_bytes=1) as frames:
            for frame in frames:
                check(frame)


def come_and_go(seed):
    luck = random.Random(seed)
    job = None
    while True:
        habit, name = luck.choice(["mark", "mark", "knob", "field", "pause", "get", "get", "frames"]), next(names)
        try:
            # Some give up at once, and so cancel.
            job = job or steer.connect(timeout=luck.choice([0.01, 20, 20, 20]),
                                       transport=luck.choice(["auto", "tcp", "relay"]))
            meddle(job, habit, name)
            tell("done", habit)
        except steer.Error as error:
            tell(error.kind, habit, name, error)
        if job and luck.random() < 0.4:
            job = job.close()
        time.sleep(luck.random() * 0.03 * threads)


for thread in range(threads):
    threading.Thread(target=come_and_go, args=(number * 100 + thread,), daemon=True).start()
sys.stdin.read()
os._exit(0)
