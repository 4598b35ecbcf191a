"""Components in C++ that check each other's messages, as processes and as threads of one, while they are rewired."""
import os
import random
import re

import pytest

from lab import PROGRAMS, finish

EFFORT = int(os.environ.get("STEER_TEST_EFFORT", "1"))
DESCRIPTION = """<simulation id="gossip">
  <ports><in id="in" type="long" optional="true"/><out id="out" type="long" optional="true"/></ports>
  <data><scalar id="received" type="long"/></data>
  <htg><loop id="time"><task id="talk" access="protected"/></loop></htg>
</simulation>"""


def start(lab, count, is_light, duration, wiring, *words, **variables):
    lab.write("gossip.xml", DESCRIPTION)
    command = f'command="{PROGRAMS}/gossip light" process="pool"' if is_light else f'command="{PROGRAMS}/gossip"'
    lab.write("m.xml", f"""<model id="m"><component id="g" instances="{count}" description="gossip.xml" {command}
        regulating="true" constrained="true" lookahead="0.3" step="0.1" duration="{duration}"/>{wiring}</model>""")
    return lab.start("steer", "run", "m.xml", *words, **variables)


@pytest.mark.parametrize("count, is_light, way",
                         [(4, False, "auto"), (3, False, "tcp"), (3, False, "relay"), (40, True, "auto")])
def test_in_a_ring_each_gets_all_that_its_neighbours_have_sent(lab, count, is_light, way):
    ring = "".join(f'<conduit from="g.out" to="g.in" shift="{shift}" wrap="true" buffer="64 KiB"/>'
                   for shift in (1, -1))
    errors = finish(start(lab, count, is_light, 30 * EFFORT, ring, "-o", "run", STEER_TRANSPORT=way))[1]
    counts = {int(i): (int(s), int(r)) for i, s,
              r in re.findall(r"\[g\[(\d+)\] at \d+\] sent (\d+) received (\d+)", errors)}
    assert len(counts) == len(errors.splitlines()) == len(list((lab.folder / "run").glob("g*.log"))) == count
    for i, (sent, received) in counts.items():
        assert sent > 10 and received == counts[(i + 1) % count][0] + counts[(i - 1) % count][0]


@pytest.mark.parametrize("is_light, way", [(True, "auto"), (False, "tcp")])
def test_they_are_rewired_and_watched_at_random(lab, is_light, way):
    run = start(lab, 4, is_light, 1e9, '<setting id="rewired" value=""/>', STEER_TRANSPORT=way)
    chance = random.Random(1)
    wired = set()
    for _ in range(25 * EFFORT):
        pair = f"g[{chance.randrange(4)}].out", f"g[{chance.randrange(4)}].in"
        lab.steer("model", "--wait", "disconnect" if pair in wired else "connect", *pair)
        wired ^= {pair}
    assert {(one["from"], one["to"]) for one in lab.steer("top", "--interval", 0.05)["conduits"]} == wired
    assert lab.steer("get", "received", "--job", "g[0]", "--wait")["data"]["received"]["value"] >= 0
    lab.steer("model", "stop")
    assert sum(map(int, re.findall(r"received (\d+)", finish(run)[1]))) > 0
