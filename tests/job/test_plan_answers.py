"""What `steer plan` sweeps, recommends and saves, and the studies among its examples."""
import csv
import html.parser
import json
import os
import pty
import re
import signal

from lab import ROOT, finish, wait_until
from pipes import Process, read_terminal
from planning import EXAMPLES, one, predict, write_plan


def study(lab, name):
    return lab.steer("plan", EXAMPLES / "plans" / name)


def test_every_combination_has_a_record_and_time_division_one_line(lab):
    name = write_plan(lab, analysis=dict(every="5 10", scale="1 2"),
                      placement=dict(division="space time", ratio="1 2 3 7"))
    output, errors = finish(lab.start("steer", "plan", name, "--json"))
    assert errors == ("steer: note: plan.xml:5: the ratio 2 does not fit a node of 8 cores. Use 1, 3 or 7. "
                      "It is skipped.\n")
    rows = json.loads(output)
    assert sorted((row["division"], row["ratio"], row["every"], row["scale"]) for row in rows) == [
        (division, ratio, *pair) for division in ("space", "time") for ratio in (1, 3, 7) for pair in [(5, 1), (10, 2)]]
    assert [row["makespan"] for row in rows] == sorted(row["makespan"] for row in rows)
    assert len(re.findall(r"^\d+ +(?:space|time) ", lab.run("steer", "plan", name), re.M)) == 8
    assert lab.steer("plan", name, "--jobs", 1) == rows


def test_what_a_plan_leaves_open_is_tried(lab):
    rows = predict(lab, platform=dict(cores=6), placement=dict(division=None, ratio=None))
    assert {(row["division"], row["ratio"]) for row in rows} == {
        ("time", None), ("space", 1), ("space", 2), ("space", 5)}
    assert one(lab, placement=dict(ratio="5:3"))["analysis"]["cores"] == 12
    assert one(lab, placement=dict(division="time", ratio=2))["ratio"] == 2


def test_of_two_that_tie_the_cheaper_is_recommended(lab):
    rows = predict(lab, platform=dict(nodes="1 4"), simulation=dict(work=1e5, serial="1s"))
    assert [(row["nodes"], row["recommended"]) for row in rows] == [(4, False), (1, True)]
    assert "within 1% of the shortest" in rows[1]["reason"]


def test_of_those_that_tie_the_most_frequent_is_recommended_and_never_one_with_no_analysis(lab):
    rows = predict(lab, analysis=dict(every="1000 50 10 1", cost=400), simulation=dict(work=2.4e9))
    assert [row["every"] for row in rows if row["recommended"]] == [1] and rows[0]["analyses"] == 0
    rows = predict(lab, analysis=dict(every="1000 1"))
    assert [(row["every"], row["recommended"]) for row in rows] == [(1000, False), (1, True)]


def test_the_command_starts_the_actors_that_were_simulated(lab):
    row = one(lab, analysis=dict(on="node-3", actors=5, command="cd here && N=1 ./rdf"))
    assert row["command"].startswith(
        "OMPI_MCA_orte_tmpdir_base=$(mktemp -d) "
        "SLURM_OVERLAP=1 mpirun -n 5 --host +n3,+n3,+n3,+n3,+n3 --map-by ppr:5:node --bind-to none "
        "sh -c 'cd here && N=1 ./rdf' & SLURM_OVERLAP=1 mpirun -n 24 ")


def test_placements_are_compared_for_the_same_work(lab):
    rows = predict(lab, analysis=dict(cost="400 401"), placement=dict(ratio="1 3"))
    assert "The next (space, on-node, ratio 1, every 10, cost 400)" in rows[0]["reason"]
    assert "This holds for cost 400." in rows[0]["reason"]


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)


def test_the_saved_forms_agree_and_keep_users_text_as_text(lab):
    odd = '=<script>alert("é")</script>,&'
    name = write_plan(lab, name="<b>.xml", analysis=dict(id="a<i>", command=odd), after='<analysis cost="1"/>',
                      placement=dict(division="space time", ratio="1 3", proximity="on-node off-node", channel="deep"))
    assert "saved as r.html" in lab.run("steer", "plan", name, "-o", "r.html", "-o", "r.csv", "-o", "r.json")
    rows = json.loads((lab.folder / "r.json").read_text())
    assert rows == lab.steer("plan", name) and odd in rows[0]["command"]
    assert lab.run("steer", "plan", name, "--csv") == (lab.folder / "r.csv").read_text()
    with open(lab.folder / "r.csv") as file:
        assert [(float(row["makespan"]), float(row["stages.a<i>.active"]), row["command"])
                for row in csv.DictReader(file)] == [
            (row["makespan"], row["stages"]["a<i>"]["active"], row["command"]) for row in rows]
    text = (lab.folder / "r.html").read_text()
    page = Page(text)
    names = [tag for tag, _ in page.tags]
    assert "script" not in names and names.count("b") == 1 and not re.search(r"src=|href=|url\(|\bnan\b|\binf\b", text)
    assert names.count("tr") == 1 + 5 and names.count("polyline") >= 4 and names.count("rect") > 50
    assert {rows[0]["reason"], rows[0]["command"], rows[0]["tipping_point"]["text"], "a<i>"} <= set(page.texts)


def test_a_file_that_cannot_be_saved_is_refused_before_any_other_is(lab):
    name = write_plan(lab)
    assert "missing/r.csv" in lab.refusal("plan", name, "-o", "r.html", "-o", "missing/r.csv")
    assert ".html, .json or .csv" in lab.refusal("plan", name, "-o", "r.pdf", status=2)
    assert [path.name for path in lab.folder.iterdir()] == [name]


def test_a_terminal_shows_progress_and_ctrl_c_leaves_nothing(lab):
    name = write_plan(lab, simulation=dict(steps="10 1e8 2e8"))
    (lab.folder / "tmp").mkdir()
    screen, terminal = pty.openpty()
    process = Process(["steer", "plan", name, "-o", "r.html"], cwd=lab.folder, stderr=terminal, start_new_session=True,
                      env={**lab.environment, "TMPDIR": "tmp"})
    lab.processes.append(process)
    read_terminal(screen, b"1 of 3 placements done")
    wait_until(lambda: len(lab.survivors()) > 1)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait() == 1 and lab.survivors() == []
    assert sorted(path.name for path in lab.folder.rglob("*")) == [name, "tmp"]


def test_the_command_for_slurm_gives_each_part_its_nodes(lab):
    row = one(lab, simulation=dict(command="./md {steps}"), analysis=dict(command="./rdf {every} {scale} {division}"),
              placement=dict(proximity="off-node", launcher="srun"))
    assert row["command"] == (
        "srun --exact --mem=0 --ntasks=8 --nodes=1 --relative=3 --ntasks-per-node=8 ./rdf 10 1 space & "
        "srun --exact --mem=0 --ntasks=24 --nodes=3 --relative=0 --ntasks-per-node=8 ./md 100 "
        "&& wait $! || { kill $! 2>/dev/null; false; }")


def test_time_division_wins_the_first_study_and_space_division_frees_the_simulation(lab):
    rows = {(row["division"], row["scale"]): row for row in study(lab, "division.xml")}
    for (division, scale), row in rows.items():
        assert row["makespan"] >= rows["time", scale]["makespan"]
        assert division == "time" or round(row["simulation"]["end"]) == 1000


def test_the_second_study_has_its_sweet_spot_at_15(lab):
    rows = study(lab, "ratios.xml")
    assert len(rows) == 80
    for nodes in (1, 2, 4, 8):
        for every in (20, 200, 500, 1000):
            own = [row for row in rows if (row["nodes"], row["every"]) == (nodes, every)]
            assert own[0]["ratio"] == 15
            assert {row["ratio"] for row in sorted(own, key=lambda row: row["efficiency"])[-2:]} == {15, 31}
            assert [row["ratio"] for row in own if row["simulation"]["idle"] > 1] == [31]


def test_off_node_wins_the_third_study_until_the_data_grows(lab):
    rows = study(lab, "proximity.xml")
    span = {(row["proximity"], row["data_scale"]): row["makespan"] for row in rows}
    assert span["off-node", 1] < span["on-node", 1] and span["on-node", 1000] < 1.01 * span["on-node", 1]
    quarter, half, whole = (span["off-node", scale] for scale in (250, 500, 1000))
    assert round((whole - half) / (half - quarter), 2) == 2
    assert rows[0]["tipping_point"]["text"] in " ".join((ROOT / "docs/planning/studies.md").read_text().split())


def test_the_manual_s_plan_gives_what_it_prints(lab):
    page = (ROOT / "docs/planning/plans.md").read_text()
    lab.write("plan.xml", re.search(r"```xml\n(.*?)```", page, re.S)[1])
    printed = re.search(r"```text\n\$ steer plan plan.xml -o report.html\n(.*?)```", page, re.S)[1]
    assert printed.split() == lab.run("steer", "plan", "plan.xml", "-o", "report.html").split()
    assert study(lab, "chain.xml")[0]["stages"].keys() == {"find", "track", "draw"}
