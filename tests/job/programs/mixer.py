"""A simulation whose result depends on the date and the order of every mutation, and on no rank's share or speed.

Every cell of `stamp` is its index plus a million times the step. Its description has no contexts.
Usage: mixer.py RANK SIZE
"""
import os
import random
import sys
import time

import numpy as np
import steer

CELLS = 300000
TOP = '<point node="time" position="iterate"/>'
DESCRIPTION = f"""<simulation id="mixer">
  <data>
    <scalar id="knob" type="long"/><scalar id="stop" type="bool"/><scalar id="step" type="long"/>
    <field id="state" type="uint64" dimension="1"/><field id="stamp" type="long" dimension="1"/>
  </data>
  <htg><loop id="time"><task id="mix"/></loop></htg>
  <interaction>
    <writing data="knob">{TOP}</writing><writing data="stop">{TOP}</writing><writing data="state">{TOP}</writing>
    <action id="mark">{TOP}</action>
  </interaction>
</simulation>"""

rank, size = map(int, sys.argv[1:])
is_live = "STEER_REPLAY" not in os.environ
first, last = (60 * r // size for r in (rank, rank + 1))
state = np.arange(first, last, dtype="uint64")
indices = np.arange(CELLS * rank // size, CELLS * (rank + 1) // size)
stamp = indices.copy()
steps = np.memmap("leash", "int64", "r+", shape=size)

with steer.Simulation(DESCRIPTION, rank=rank, size=size) as sim, open(f"seen.{rank}", "w") as seen:
    assert not sim.error
    knob, stop, step = sim.scalar("knob", 0), sim.scalar("stop", False), sim.scalar("step", 0)
    sim.publish("state", state, [60], [first])
    sim.publish("stamp", stamp, [CELLS], [indices[0]])

    @sim.action("mark")
    def mark(name):
        state[:] = state * np.uint64(31) + np.uint64(name)
        print("mark", name, step.value + 1, file=seen)

    for turn in sim.loop("time"):
        if stop.value:
            break
        with sim.task("mix"):
            state[:] = state * np.uint64(6364136223846793005) + np.uint64(knob.value)
            if is_live:
                np.add(indices, turn * 10**6, out=stamp)
            step.value = turn
        steps[rank] = turn
        while is_live:  # within a few steps of the slowest, as a halo exchange would keep it
            time.sleep(random.random() / 100)
            if steps.min() >= turn - 3:
                break
np.save(f"state.{rank}.npy", state)
