"""What the planner's report shows."""
import json
import os
import re
import shutil
from xml.etree import ElementTree

import pytest

from planning import EXAMPLES, write_plan


def report(lab, plan):
    lab.run("steer", "plan", plan, "-o", "r.html")
    return (lab.folder / "r.html").read_text()


def plots(page):
    """By its label, each plot's curves: their colour and marker, and their points as the page tells them."""
    found = {}
    for figure in ElementTree.fromstring(page.partition("\n")[2]).iter("figure"):
        curves = found[figure[0].get("aria-label")] = {}
        for key, group in zip(figure[1], figure[0].iter("g"), strict=True):
            style, = {(path.get("class"), path.get("d")) for path in [*key.iter("path"), *group.iter("path")]}
            curves[key[1].text] = style, [title.text.partition(": ")[2] for title in group.iter("title")]
    return found


def test_the_second_study_has_the_papers_figure_7(lab):
    plan = EXAMPLES / "plans/ratios.xml"
    rows = json.loads(lab.run("steer", "plan", plan, "-o", "r.html", "--json"))
    curves = plots((lab.folder / "r.html").read_text())["Efficiency η against cores of all nodes"]
    expected = {}
    for row in sorted(rows, key=lambda row: row["nodes"]):
        if row["ratio"] in (15, 31):
            expected.setdefault(f"every {row['every']}, scale {row['scale']}, ratio {row['ratio']}", []).append(
                f"{row['efficiency']:.4g} at {32 * row['nodes']}")
    assert len(expected) == 8 and {name: points for name, (_, points) in curves.items()} == expected


@pytest.mark.parametrize("changes", [
    dict(analysis=dict(data_scale="1 2 4"), placement=dict(proximity="on-node off-node")),
    dict(analysis=dict(data_scale="1 2 4", pattern="coordinated", rounds=100, exchange="200MB"),
         placement=dict(proximity="on-node off-node")),
    dict(platform=dict(nodes="2 4"), analysis=dict(every="5 10 20"),
         placement=dict(division="space time", ratio="1 3 7"))])
def test_a_curve_keeps_its_style_in_every_plot_and_shares_it_with_no_other(lab, changes):
    found = plots(report(lab, write_plan(lab, **changes)))
    styles = [(name, style) for curves in found.values() for name, (style, _) in curves.items()]
    assert len(styles) > len(set(styles)) == len(dict(styles)) == len({style for _, style in styles})
    for curves in found.values():
        assert len({colour for (colour, _), _ in curves.values()}) == len(curves)


@pytest.mark.parametrize("width", [1024, 1920])
def test_a_browser_shows_every_column(lab, width):
    if not shutil.which("chromium"):
        pytest.skip("There is no browser to show the report. Install chromium.")
    plan = write_plan(lab, platform=dict(nodes="4 8", bandwidth="8Gbps 100Gbps"), analysis=dict(data_scale="1 1000"),
                      placement=dict(proximity="on-node off-node", channel="shallow deep"))
    lab.write("measured.html", report(lab, plan) + """<script>
        const last = document.querySelector("th:last-child"), box = last.getBoundingClientRect();
        document.title = [document.elementFromPoint(box.right - 2, box.top + 2) === last,
                          document.documentElement.scrollWidth <= innerWidth];</script>""")
    page = lab.run("chromium", "--headless", *["--no-sandbox"] * (os.geteuid() == 0), "--disable-gpu", "--disable-quic",
                   "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync",
                   "--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir=profile", f"--window-size={width},2000",
                   "--dump-dom", (lab.folder / "measured.html").as_uri())
    assert re.search("<title>(.*?)<", page)[1] == "true,true"
