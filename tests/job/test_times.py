"""Simulated times that differ only by rounding are one time, and a send is whole and bounded."""
import random
from decimal import Decimal

import pytest

from coupled import Coupled, results_of
from lab import wait_until

SCALES = ["0.3", "0.7"] + [f"{random.Random(seed).randint(11, 99)}e{random.Random(-seed).randint(-30, 30)}"
                           for seed in (1, 2)]

HOLD = """
values = []
for now in sim.steps():
    values.append([float(value) for stamp, value in sim.arrived("in") if stamp <= now])
say(values)
"""

LOOP = """
now = 0
stops = []
while now < {end}:
    now = sim.advance_to_next(min(now + {step}, {end}))
    stops.append([float(value) for stamp, value in sim.arrived("in") if stamp <= now])
say(stops)
"""


@pytest.mark.parametrize("step", SCALES)
def test_sources_steps_offsets_and_interpolation_give_each_step_its_own_value(lab, step):
    end = Decimal(step) * 100
    lab.write("rows.csv", "".join(f"{Decimal(step) * k},{k}\n" for k in range(101)))
    model = Coupled(lab)
    scale = {"step": step, "duration": str(end)}
    model.source("rows", file="rows.csv")
    model.add("summing", f"""
        now = 0
        for k in range(101):
            sim.advance(now)
            sim.send("out", k * {step}, float(k))
            now += {step}
        """, regulating=True)
    for name in "of_rows", "offset", "interpolated":
        model.add(name, HOLD, constrained=True, **scale)
    model.add("seeking", LOOP.format(step=step, end=end), constrained=True)
    model.join(("rows", "of_rows"), ("rows", "seeking"))
    model.connect("summing.out", "offset.in", filters=[{"use": "time-offset", "by": step}])
    model.connect("summing.out", "interpolated.in", filters=[{"use": "interpolate", "step": step}])
    own = [[k] for k in range(100)]
    assert model.results() == {"of_rows": [own], "offset": [[[]] + own[:-1]], "interpolated": [own],
                               "seeking": [own + [[100]]]}  # at 0, and at the end of each step


def test_a_time_that_is_the_sum_of_millions_of_steps_meets_its_receiver(lab):
    model = Coupled(lab)
    model.add("fine", """
        now = 0
        for k in range(30):
            sim.advance(now)
            sim.send("out", now, float(k))
            for _ in range(100000):
                now += 0.001
        """, regulating=True)
    model.add("coarse", HOLD, constrained=True, step=100, duration=3000)
    model.join(("fine", "coarse"))
    assert model.results() == {"coarse": [[[k] for k in range(30)]]}


def test_components_that_take_turns_by_tiny_advances_go_on(lab):
    model = Coupled(lab)
    model.add("first", """
        for k in range(1, 4):
            sim.send("out", k, float(k))
            sim.advance(k + 1e-11)
            say(float(sim.receive("in")[1]))
        """, regulating=True)
    model.add("second", """
        for k in range(1, 4):
            sim.advance(k)
            sim.send("out", k, 10 * sim.receive("in")[1])
        """, constrained=True)
    model.join(("first", "second"), ("second", "first"))
    assert model.results() == {"first": [10, 20, 30]}


def test_a_send_that_fails_on_one_conduit_leaves_the_filters_of_all_as_they_were(lab):
    model = Coupled(lab)
    model.add("sender", """
        sim.send("out", 0, 0.)
        say(refusal(sim.send, "out", 5e6, 77.)[1])
        for k in 1, 2, 3, 4:
            sim.send("out", k, float(k))
        """)
    filters = {"thinned": {"use": "thin", "every": 2}, "slow": {"use": "interpolate", "step": 1e6},
               "quick": {"use": "interpolate", "step": 1}}
    for name, one in filters.items():
        model.add(name, 'say([float(value) for _, value in sim.messages("in")])')
        model.connect("sender.out", f"{name}.in", filters=[one])
    results = model.results()
    assert "over a million steps" in results.pop("sender")[0]
    assert results == {"thinned": [[0, 2, 4]], "slow": [[0]], "quick": [[0, 1, 2, 3, 4]]}


def test_interpolation_waits_for_room_in_the_buffer_and_loses_nothing(lab):
    model = Coupled(lab)
    model.add("sender", 'sim.send("out", 0, 0.); sim.send("out", 20000, 40000.)')
    model.add("receiver", """
        wait_for("read")
        say([(now, round(float(value), 6)) for now, value in sim.messages("in")] == [(k, 2. * k) for k in range(20001)])
        """)
    model.connect("sender.out", "receiver.in", filters=[{"use": "interpolate", "step": 1}], buffer=7200)
    run = model.start()
    model.wait_for(sender="waiting")
    assert wait_until(lambda: model.change("status")["conduits"][0]["sent"]) <= 100
    lab.write("read", "")
    assert results_of(run) == {"receiver": [True]}
