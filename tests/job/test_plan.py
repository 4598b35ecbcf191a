"""`steer plan` against closed forms."""
import random

from pytest import approx

from planning import ANALYSIS, BLOCK, FRAME, file_platform, makespan, one, predict


def near(value):
    return approx(value, rel=1e-4, abs=1e-7)


def test_random_plans_match_their_closed_forms(lab):
    chance = random.Random(8)
    for _ in range(12):
        nodes, ratio, own = chance.randint(1, 9), chance.choice([1, 2, 3, 7]), chance.randint(1, 4)
        steps, every, speed = chance.randint(50, 900), chance.randint(1, 50), chance.uniform(1e8, 9e9)
        work, cost, elements = (10 ** chance.uniform(*span) for span in [(6, 10), (0, 4), (4, 7)])
        rows = predict(lab, platform=dict(nodes=nodes, cores=own * (ratio + 1), speed=speed),
                       simulation=dict(steps=steps, work=work, elements=elements),
                       analysis=dict(every=every, cost=cost, scale=2, feedback="true false"),
                       placement=dict(division="space time", ratio=ratio))
        assert len(rows) == 4
        count, step = steps // every, work / (nodes * own * ratio * speed)
        block, rest, analysis = every * step, steps % every * step, 2 * cost * elements / (nodes * own * speed)
        for row in rows:
            waits = (count - 1) * abs(block - analysis)
            if row["division"] == "time":
                expected = (steps * step * ratio + count * analysis) / (ratio + 1)
                idle = expected - rest * ratio / (ratio + 1)
            elif row["settings"]["feedback"] == "true":
                expected, idle = makespan(block, analysis, count) + max(0, rest - analysis), block + waits
            else:
                expected = max(makespan(block, analysis, count), steps * step)
                idle = block + waits * (block > analysis)
            assert (row["makespan"], row["idle"], row["analyses"]) == (near(expected), near(idle), count)
            assert row["efficiency"] == approx(1 - idle / expected, abs=1e-4)
            assert row["core_hours"] == near(expected * nodes * own * (ratio + 1) / 3600)


def test_each_kind_of_channel_takes_its_time(lab):
    machine = dict(memory_bandwidth="100MBps", disk_bandwidth="2GBps", latency="1ms")
    rows = predict(lab, platform=machine,
                   after='<channel id="metrics" kind="shallow"/><channel id="results" kind="shallow"/>',
                   placement=dict(channel="shallow deep network file", proximity="on-node off-node"))
    copy, fetch, wire, disk = FRAME / 24 / 1e8, FRAME / 8 / 1e8, FRAME / 1e9 + 1e-3, FRAME / 2e9
    # A put comes after the wait for the analysis before, so its time adds to the longer of the two.
    expected = {("shallow", "on-node"): makespan(BLOCK, ANALYSIS), ("shallow", "off-node"): makespan(BLOCK, ANALYSIS),
                ("deep", "on-node"): makespan(BLOCK, ANALYSIS + fetch) + 10 * copy,
                ("deep", "off-node"): makespan(BLOCK, ANALYSIS + wire + fetch) + 10 * copy,
                ("network", "on-node"): makespan(BLOCK, ANALYSIS + fetch),
                ("network", "off-node"): makespan(BLOCK, ANALYSIS + wire),
                ("file", "on-node"): makespan(BLOCK, ANALYSIS + disk) + 10 * disk,
                ("file", "off-node"): makespan(BLOCK, ANALYSIS + disk) + 10 * disk}
    assert {(row["channel"], row["proximity"]): row["makespan"] for row in rows} == near(expected)


def test_results_come_back_through_the_collector_on_a_channel_of_their_own(lab):
    after = '<collector cost="2ms" result-size="1MB"/><channel id="results" kind="network"/>'
    row = one(lab, analysis=dict(scale=4), after=after, placement=dict(proximity="off-node"))
    collecting, sending = 24 * 0.002, 24e6 / 1e9
    assert row["makespan"] == near(makespan(BLOCK, 4 * ANALYSIS + collecting) + 9 * sending)
    assert row["simulation"]["transfer"] == near(9 * sending)


def test_the_serial_part_of_an_analysis_is_neither_shared_nor_scaled(lab):
    row = one(lab, analysis=dict(scale=2, serial="30ms"))
    assert row["makespan"] == near(makespan(BLOCK, 2 * ANALYSIS + 0.03))


def test_a_slow_analysis_with_no_feedback_piles_up_frames(lab):
    row = one(lab, analysis=dict(scale=21, feedback="false"))
    assert (row["simulation"]["end"], row["backlog"]) == (near(1), 10)
    assert "room for 10 frames, which is 800 MB" in row["reason"]


def test_an_all_to_all_costs_what_its_shifts_do(lab):
    for nodes in (2, 5, 23):
        row = one(lab, platform=dict(nodes=nodes, cores=2, latency="1ms"), placement=dict(ratio=1),
                  analysis=dict(pattern="coordinated", rounds=3, exchange="1GB"))
        a_round = (nodes - 1) * (1e-3 + 1 / nodes**2)
        assert row["analysis"]["transfer"] == near(30 * a_round)
        assert row["makespan"] == near(makespan(2.4 / nodes, 0.4 / nodes + 3 * a_round))


def test_an_all_to_all_slows_the_simulation_s_own_messages(lab):
    rows = predict(lab, simulation=dict(exchange="5MB", serial="1ms"),
                   analysis=dict(pattern="independent coordinated", exchange="1GB"))
    alone, disturbed = (row["simulation"]["active"] for row in rows)
    assert alone == near(100 * (0.01 + 0.001 + 6 * 5e6 / 1e9))
    assert disturbed > 1.1 * alone


def test_stages_take_turns_on_the_cores_or_have_their_own(lab):
    chain = dict(analysis=dict(id="find", scale=4, output=0.5, feedback="false"), simulation=dict(work=0))
    row = one(lab, after='<analysis id="draw" cost="1600"/>', **chain)
    assert row["makespan"] == near(10 * (0.2 + 0.1))
    assert {name: stage["active"] for name, stage in row["stages"].items()} == near({"find": 2, "draw": 1})
    row = one(lab, after='<analysis id="draw" cost="1600" on="node-0:4 node-1:4"/>', **chain)
    assert row["makespan"] == near(10 * 0.2 + 0.1)


def test_an_analysis_changes_stops_starts_and_moves(lab):
    time = dict(placement=dict(division="time", ratio=None))
    unit, simulation = ANALYSIS / 4, 0.75
    changes = '<change step="21" scale="3"/><change step="40" actors="0"/><change step="70" actors="8" cost="100"/>'
    row = one(lab, inside=changes, **time)
    assert (row["makespan"], row["analyses"]) == (near(simulation + unit * (2 + 3 + 4 * 3)), 7)
    row = one(lab, inside='<change step="51" on="node-3"/>', analysis=dict(on="node-0", state="2GB"), **time)
    assert row["makespan"] == near(simulation + 10 * 4 * unit + 2)
    row = one(lab, inside='<change step="51" data-scale="3"/>', platform=dict(memory_bandwidth="1GBps"),
              placement=dict(division="time", ratio=None, channel="deep"))
    assert row["simulation"]["transfer"] == approx((5 + 15) * FRAME / 32 / 1e9, rel=1e-3)


def test_actors_on_the_simulation_s_cores_compete_with_it(lab):
    row = one(lab, platform=dict(nodes=1), simulation=dict(steps=20, work=6e8), analysis=dict(cost=1e5, on="node-0:6"))
    assert row["simulation"]["active"] == near(1 + 1 * 12 / 8)


def test_a_host_file_places_the_analysis(lab):
    lab.write("my nodes", "# two\r\nnode-3 slots=2 max_slots=8\r\nnode-2:1\r\nnode-2\r\n")
    lab.write("simulation.hosts", "node-0:8\nnode-1:4\n")
    row = one(lab, placement=dict(ratio=None, hostfile="my nodes"))
    assert (row["ratio"], row["proximity"], row["makespan"]) == (7, "hostfile", near(makespan(2.4 / 28, 0.1)))
    row = one(lab, placement=dict(ratio=None, hostfile="my nodes", simulation_hostfile="simulation.hosts"))
    assert (row["ratio"], row["makespan"]) == (3, near(makespan(0.2, 0.1)))


def test_a_simgrid_platform_is_used_with_its_speeds_links_and_disks(lab):
    lab.write("odd.xml", """<platform version="4.1"><zone id="z" routing="Full">
<host id="n10" speed="2Gf" core="8"/>
<host id="n9" speed="1Gf" core="24"><disk id="d" read_bw="1GBps" write_bw="2GBps"/></host>
<link id="l" bandwidth="400MBps" latency="0us"/>
<route src="n9" dst="n10"><link_ctn id="l"/></route></zone></platform>""")
    rows = predict(lab, platform=file_platform("odd.xml"), placement=dict(proximity="off-node", channel="network file"))
    assert {row["channel"]: row["makespan"] for row in rows} == near(
        {"network": makespan(BLOCK, 0.025 + 0.2), "file": makespan(BLOCK, 0.025 + 0.08) + 10 * 0.04})
    assert "--host n10:8" in rows[0]["command"]


def test_the_tipping_point_is_where_the_closed_forms_cross(lab):
    rows = predict(lab, platform=dict(nodes=2, cores=2, memory_bandwidth="1EBps"), simulation=dict(work=0),
                   analysis=dict(pattern="coordinated", exchange="1GB"),
                   placement=dict(ratio=1, proximity="on-node off-node", channel="network"))
    # On-node, a quarter of the exchange leaves each node. Off-node, the whole frame enters one.
    tipping = rows[0]["tipping_point"]
    assert (tipping["below"], tipping["bytes"], tipping["data_scale"]) == ("off-node", near(2.5e8), near(2.5e8 / FRAME))
    rows = predict(lab, analysis=dict(scale=4), placement=dict(proximity="on-node off-node", channel="network"))
    assert rows[0]["tipping_point"]["data_scale"] is None
