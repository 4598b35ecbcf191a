"""Plans, platforms and profiles as people write them, and as they get them wrong."""
import json
import math
import shutil

import pytest
from pytest import approx

from lab import PROGRAMS, ROOT, finish
from planning import file_platform, makespan, one, other_simulation, predict, write_plan

CLUSTER = """<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <zone id="all" routing="Full">
    <host id="a" speed="1Gf" core="8"/>
    <host id="b" speed="1Gf" core="8"/>
    <link id="wire" bandwidth="1GBps" latency="1us"/>
    <route src="a" dst="b"><link_ctn id="wire"/></route>
  </zone>
</platform>
"""


@pytest.mark.parametrize("changes, line, words", [
    (dict(platform=dict(speed="1GHz")), 2, ['"GHz"', "2.5Gf"]),
    (dict(platform=dict(bandwidth="10 Gbps")), 2, ['"Gbps"', "no blank"]),
    (dict(platform=dict(latency="1,5us")), 2, ["decimal point"]),
    (dict(platform=dict(speed="0")), 2, ["above 0"]),
    (dict(platform=dict(cores=None)), 2, ["cores"]),
    (dict(platform=dict(nodes="2.5")), 2, ["whole number"]),
    (dict(platform=dict(nodes="")), 2, ["empty"]),
    (dict(platform=file_platform("none.xml")), 2, ["none.xml"]),
    (dict(simulation=dict(work="-1")), 3, ["negative"]),
    (dict(simulation=dict(work="nan")), 3, ["not a number"]),
    (dict(simulation=dict(elements="1e999")), 3, ["out of range"]),
    (dict(simulation=dict(profile="p.json")), 3, ["exactly one"]),
    (dict(simulation=dict(sampling="local")), 3, ["goes with program"]),
    (dict(simulation=dict(step=1)), 3, ['"steps"']),
    (dict(simulation=other_simulation(program="./none 1")), 3, ["smpicc"]),
    (dict(analysis=dict(every="1 2 3", scale="1 2")), 4, ["pairs"]),
    (dict(analysis=dict(every=0)), 4, ['"0"']),
    (dict(analysis=dict(pattern="coordnated")), 4, ['"coordinated"']),
    (dict(analysis=dict(on="node-9")), 4, ['"node-9"', '"node-3"']),
    (dict(inside='<change step="9"/><change step="8"/>'), 4, ["in order"]),
    (dict(after='<analysis cost="1" every="2"/>'), 4, ["first <analysis>"]),
    (dict(after='<channel id="result" kind="file"/>'), 4, ['"results"']),
    (dict(placement=dict(ratio=2)), 5, ["does not fit", "1, 3 or 7"]),
    (dict(placement=dict(hostfile="plan.xml")), 5, ["settles the ratio", "plan.xml:2"]),
    (dict(simulation=dict(steps=1e14)), 5, ["fewer steps"])])
def test_a_bad_plan_is_refused_with_its_line(lab, changes, line, words):
    errors = lab.refusal("plan", write_plan(lab, **changes))
    assert all(word in errors for word in [f"plan.xml:{line}:", *words]), errors


@pytest.mark.parametrize("old, new, place, word", [
    ('speed="1Gf" core="8"/>\n    <link', 'speed="1GHz" core="8"/>\n    <link', ":6", "GHz"),
    ('id="b"', 'id="a"', ":6", "'a'"),
    ('link_ctn id="wire"', 'link_ctn id="fibre"', ":8", "fibre"),
    ("<link ", "<lnik ", ":7", "SimGrid"),
    ('routing="Full"', 'routing="Best"', ":4", "SimGrid"),
    ("</zone>", "", ":10", "XML"),
    ('<route src="a" dst="b"><link_ctn id="wire"/></route>', "", "", "no route"),
    ('bandwidth="1GBps"', 'bandwidth="0Bps"', "", '"wire" has no bandwidth'),
    ('id="a" speed="1Gf"', 'id="a" speed="0f"', "", "speed")])
def test_a_bad_platform_is_refused_with_its_line_and_no_abort(lab, old, new, place, word):
    lab.write("cluster.xml", CLUSTER.replace(old, new))
    errors = lab.refusal("plan", write_plan(lab, platform=file_platform("cluster.xml")))
    assert errors.startswith("plan.xml:2:") and f"cluster.xml{place}:" in errors and word in errors
    assert len(errors.splitlines()) == 1 and "Backtrace" not in errors and "steer-plan-" not in errors


def test_likely_slips_get_a_warning(lab):
    name = write_plan(lab, platform=dict(latency=50, bandwidth=10), analysis=dict(rounds=5))
    errors = finish(lab.start("steer", "plan", name))[1]
    assert all(part in errors for part in ["50 seconds", "10 bytes a second", 'Add pattern="coordinated"'])
    assert "is a plan" in lab.refusal("check", name)
    assert "is no plan" in lab.refusal("plan", lab.write("cluster.xml", CLUSTER))


def test_no_input_is_replaced_by_an_answer(lab):
    profile = save_profile(lab, 1, 1e6, 0.5, 0)
    name = write_plan(lab, simulation=other_simulation(profile=profile))
    assert "would replace" in lab.refusal("plan", name, "-o", f"./{profile}", status=2)
    assert "is no calibration" in lab.refusal("plan", "--calibrate", "-o", name, status=2)
    assert len(lab.steer("plan", name)) == 1


def test_the_ratios_that_fit_unequal_nodes_are_named(lab):
    lab.write("cluster.xml", CLUSTER.replace('"b" speed="1Gf" core="8"', '"b" speed="1Gf" core="12"'))
    name = write_plan(lab, platform=file_platform("cluster.xml"), placement=dict(ratio=1, proximity="off-node"))
    assert "Use 8:12." in lab.refusal("plan", name)


def test_files_are_found_beside_the_plan_in_any_encoding(lab):
    (lab.folder / "my, plans").mkdir()
    (lab.folder / "my, plans/cluster é.xml").write_text(CLUSTER, encoding="utf-16", newline="\r\n")
    row = one(lab, name="my, plans/plan.xml", platform=file_platform("cluster é.xml"))
    assert row["makespan"] == approx(makespan(0.2, 0.1))
    assert one(lab, name="my, plans/plan.xml", platform={**file_platform("cluster é.xml"), "nodes": 1})["nodes"] == 1


def test_a_platform_s_own_network_model_is_kept(lab):
    lab.write("plain.xml", CLUSTER)
    lab.write("tcp.xml", CLUSTER.replace("<zone", '<config><prop id="network/model" value="LV08"/></config><zone'))
    placement = dict(ratio=1, proximity="off-node", channel="network")
    plain, tcp = (one(lab, platform=file_platform(name), placement=placement)["analysis"]["transfer"]
                  for name in ("plain.xml", "tcp.xml"))
    assert (plain, tcp) == approx((0.8, 0.8 / 0.97 * 1.05), rel=1e-3)  # with its acknowledgements


def save_profile(lab, ranks, cells, solve, halo, skew=0):
    def task(name, kind, parent, seconds):
        return {"id": name, "kind": kind, "parent": parent, "own_seconds": [50 * seconds] * ranks}

    return lab.write(f"{ranks}-{cells}.json", json.dumps({
        "steer_profile": 1, "simulation": "s", "ranks": ranks, "turns": 50,
        "tasks": [task("time", "loop", None, 0), task("halo", "task", "time", halo),
                  task("solve", "task", "time", solve)],
        "data": {"dt": {"kind": "scalar", "bytes": [8] * ranks},
                 "u": {"kind": "field", "bytes": [8 * cells * ((1 - skew) / ranks + skew * (rank == 0))
                                                  for rank in range(ranks)]}}},
        indent=1))


def test_profiles_are_scaled_by_the_model_that_they_fit(lab):
    def solve(ranks, cells):
        return 1e-7 * cells / ranks + 0.002

    def halo(ranks):
        return 0.001 * math.log2(ranks)

    names = [save_profile(lab, ranks, cells, solve(ranks, cells), halo(ranks))
             for ranks, cells in [(2, 1e6), (4, 1e6), (8, 4e6)]]
    row = one(lab, simulation=other_simulation(profile=" ".join(names), elements=9e6))
    assert row["makespan"] == approx(makespan(10 * (solve(24, 9e6) + halo(24)), 9 * 0.05))
    row = one(lab, simulation=other_simulation(profile=" ".join(names[:2]), without="halo", speed="2Gf"))
    assert (row["simulation"]["active"], row["frame_bytes"]) == approx((200 * solve(24, 1e6), 8e6))
    _, errors = finish(lab.start("steer", "plan", write_plan(lab, simulation=other_simulation(profile=names[0]))))
    assert "A step takes 106 ms × size / ranks" in errors and "scale perfectly" in errors


def test_the_rank_that_has_most_of_the_data_holds_up_the_analysis(lab):
    name = save_profile(lab, 4, 1e6, 1e-9, 0, skew=0.5)
    assert one(lab, simulation=other_simulation(profile=name))["makespan"] == approx(10 * 400 * 0.625e6 / 2e9, rel=1e-4)


@pytest.mark.parametrize("old, new, words", [
    ('"turns": 50', '"turns": 0', [":5:", "no whole turn"]),
    ('"turns": 50,', '"turns": 50', [":6:", "not well formed"]),
    ('"steer_profile": 1', '"steer_profile": 2', [":2:", "Upgrade"]),
    ('"steer_profile": 1,', "", [":1:", "no profile"]),
    ("25.0", "-1", [":27:", '"-1"']), ('"ranks": 1', '"ranks": 2', [":11:", "2 ranks"]),
    ('"u"', '"v"', ['no data called "u"'])])
def test_a_bad_profile_is_refused_with_its_line(lab, old, new, words):
    name = save_profile(lab, 1, 1e6, 0.5, 0)
    lab.write(name, (lab.folder / name).read_text().replace(old, new))
    errors = lab.refusal("plan", write_plan(lab, simulation=other_simulation(profile=name, data="u")))
    assert all(word in errors for word in ["plan.xml:3:", name, *words]), errors


def test_a_live_job_s_profile_predicts_its_own_steps(lab):
    lab.start("mpirun", "-n", 2, "./heat", 10**9, 64, cwd=PROGRAMS.parents[1] / "examples/heat")
    profile = lab.steer("--wait", "profile", "--turns", 40, "-o", "heat.json")
    row = one(lab, platform=dict(nodes=1, cores=2), placement=dict(division="time"),
              simulation=other_simulation(profile="heat.json", steps=40))
    loop, = (task for task in profile["tasks"] if task["id"] == "time")
    once = sum(task["mean"] for task in profile["tasks"] if task["id"] == "setup")
    assert (row["simulation"]["active"], row["frame_bytes"]) == approx((loop["max"] + once, 64 * 64 * 8), rel=1e-3)


def test_the_files_of_version_1_still_open(lab):
    shutil.copytree(ROOT / "tests/data/version-1/plan", lab.folder / "old")
    assert [(row["division"], row["analyses"]) for row in lab.steer("plan", "old/plan.xml")] == [
        ("time", 8), ("space", 8)]
    lab.write("plan.xml", '<plan version="2"><new/></plan>')
    assert "Upgrade Steer" in lab.refusal("plan", "plan.xml")


@pytest.mark.parametrize("launcher", [[], ["mpirun", "-n", 2]])
def test_a_calibration_is_a_platform(lab, launcher):
    printed = lab.run(*launcher, "steer", "plan", "--calibrate", "-o", "here.xml")
    assert printed.startswith('<platform nodes="1"') and printed.count("\n") == 1
    assert ("memory-latency" in printed) == bool(launcher) and "disk-bandwidth" in printed
    speed = float(printed.split('speed="')[1].split("Gf")[0]) * 1e9
    rows = predict(lab, platform={**file_platform("here.xml"), "nodes": 4, "cores": 8})
    assert rows[0]["makespan"] == approx(makespan(1e8 / speed, 5e7 / speed), rel=1e-4)
