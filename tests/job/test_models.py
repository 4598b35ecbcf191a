"""The coupled examples, the other languages, and the tools that work on model files."""
import json
import re
import shutil
import sys

import numpy as np
import pytest

import steer
from coupled import Coupled
from lab import HERE, PREFIX, PROGRAMS, ROOT, finish, wait_until

BUILT = PROGRAMS.parents[1] / "examples"


def copy_of(lab, example):
    for path in (BUILT / example).iterdir():
        if path.is_file():
            shutil.copy(path, lab.folder)


def test_the_coupled_canal_matches_the_monolithic_one_and_its_gate_matters(lab):
    copy_of(lab, "canal")
    whole, split = (np.array(lab.run("mpirun", "-n", ranks, "./whole").split(","), float) for ranks in (1, 4))
    assert np.array_equal(whole, split)
    lab.run("steer", "run", "canal.xml")
    coupled = np.loadtxt(lab.folder / "profile.csv", delimiter=",")
    assert np.abs(coupled - whole).max() < 1e-11
    depth, flow = coupled[1::2], coupled[2::2]
    assert depth[199] - depth[200] > 0.2 and 0.5 < flow.mean() < 1.5
    lab.run("steer", "run", "canal.xml", "--set", "gate.opening=0.25")
    assert np.loadtxt(lab.folder / "profile.csv", delimiter=",")[1 + 2 * 199] > depth[199] + 0.1


def test_the_canals_gate_is_steered_as_the_manual_says(lab):
    copy_of(lab, "canal")
    run = lab.start("steer", "run", "canal.xml", STEER_START="paused")
    wait_until(lambda: [job.get("state") for job in lab.steer("status", "--all", "--wait")] == ["paused"] * 5)
    lab.steer("set", "opening=0.2", "--job", "gate", "--turn", 1)
    lab.steer("resume", "--all")
    finish(run)
    assert [entry["outcome"] for entry in lab.steer("log", "--job", "gate")] == ["fired"]


def test_evolution_regulates_dynamics_once_they_are_wired_from_outside(lab):
    copy_of(lab, "stars")
    run = lab.start("steer", "run", "cluster.xml", "--set", "dynamics.stars=60", "--set", "evolution.stars=60")
    lab.run("./wire.sh")
    *deaths, last = finish(run)[0].splitlines()
    born = (50**-1.35 + (np.arange(60) + 0.5) / 60 * (0.5**-1.35 - 50**-1.35))**(-1 / 1.35)
    lifetimes = 3 + 1e4 * born**-2.5
    assert deaths == [f"{time:.6f} Myr: a star has died" for time in lifetimes[lifetimes <= 100]] != []
    left = np.where(lifetimes > 100, born, np.where(born < 8, 0.39 + 0.11 * born, 1.4)).sum()
    time, mass, _, error = map(float, re.findall(r"-?\d\S*\d", last))
    assert time == 100 and mass == pytest.approx(left, abs=1e-5) and abs(error) < 1e-3


@pytest.mark.skipif(not (BUILT / "composite/laminate").exists(),
                    reason="Steer was built without Fortran. Install gfortran, and build again.")
def test_the_wall_loses_the_heat_that_the_harmonic_mean_gives(lab):
    copy_of(lab, "composite")
    loss = float(lab.run("steer", "run", "composite.xml", PYTHON=sys.executable).split()[3])
    temperature = np.linspace(20, 1000, 10001)
    conductivity = 2 / (1 / (40 - 0.02 * temperature) + 1 / (2 + 0.004 * temperature))
    assert loss == pytest.approx(conductivity.mean() * 980 / 0.1, rel=1e-3)


@pytest.mark.parametrize("language", ["fortran", "java"])
def test_a_component_in_another_language_has_the_same_ports(lab, language):
    jar = PREFIX / "share/java/steer.jar"
    if not (jar if language == "java" else PROGRAMS / "fortran_echo").exists():
        pytest.skip(f"Steer was built without {language}. Install gfortran, a JDK and libjna-java, and build again.")
    types = {"numbers": "double", "text": "string"}, {"answers": "double", "counts": "uint64", "words": "string"}
    field = '<field id="u" type="double" dimension="2"/>'

    def ports(sent, received, cells):
        return "".join(f'<{way} id="{name}" type="{kind}"/>' for way, side in zip((sent, received), types)
                       for name, kind in side.items()) + f'<{cells} id="cells" field="u"/>'

    of_b = '<in id="counts" type="uint64"/><in id="words" type="string"/>'
    model = Coupled(lab)
    model.add("a", """
        sim.publish("u", np.array([[1.0, 2], [3, 4]]))
        sim.send_field("cells", 0)
        sim.send("text", 0, "é ")
        for t in (1, 5):
            sim.send("numbers", t, [0, t])
            say(sim.receive("answers"))
        """, ports("out", "in", "out").replace(of_b, ""), f"<data>{field}</data>")
    model.add("b", "say([sim.receive('counts'), *sim.messages('words')])", of_b)
    lab.write("echo.xml", f"""<simulation id="echo"><ports>{ports("in", "out", "in")}</ports>
        <data>{field}<scalar id="factor" type="double"/></data></simulation>""")
    command = f"java -cp {jar} {HERE / 'programs/Echo.java'}" if language == "java" else f"{PROGRAMS}/fortran_echo"
    model.component("echo", "echo.xml", command, step=0.5, duration=2, settings={"factor": 10}, texts={"name": "ü:"})
    for sender, receiver, names in [("a", "echo", "cells text numbers"), ("echo", "a", "answers"),
                                    ("echo", "b", "counts words")]:
        for name in names.split():
            model.connect(f"{sender}.{name}", f"{receiver}.{name}")
    results = model.results()
    assert results["a"] == [[3, [10, 4, 3]], [7, [50, 4, 3]]]
    (counts, words, refusal), = results["b"]
    assert (counts, words) == ([9, [2**64 - 1]], [9, "é ü:echo"])
    assert "carries double, and was given float" in refusal[1]


def test_check_tells_what_a_model_lacks_and_draws_one_that_is_whole(lab):
    shutil.copytree(ROOT / "examples/canal", lab.folder, dirs_exist_ok=True)
    text = (lab.folder / "canal.xml").read_text()
    lab.write("canal.xml", text.replace('id="canal"', 'id="a &quot;b\\ &amp;lt;"'))
    told = lab.steer("check", "canal.xml", "--dot", "canal.dot")
    assert told["conduits"][0] == {"from": "inflow.out", "to": "upper[0].inflow", "topic": None,
                                   "filters": ["units", "interpolate"]}
    drawn = json.loads(lab.run("dot", "-Tjson", "canal.dot"))
    assert (len(drawn["objects"]), len(drawn["edges"])) == (len(told["components"]), len(told["conduits"])) == (8, 14)
    lab.write("canal.xml", re.sub(r".*gate.lower_depth.*", "", text))
    assert lab.refusal("check", "canal.xml") == (
        'canal.xml:7:3: the input gate.lower_depth is unconnected. '
        'Add a <conduit>, or <open port="gate.lower_depth"/> if that is meant.\n')
    lab.write("canal.xml", text.replace('"gate.xml"', '"lock.xml"'))
    assert 'there is no file "lock.xml" beside the model' in lab.refusal("check", "canal.xml")
    assert '"gate.xml" is a description' in lab.refusal("run", "gate.xml")
    lab.write("canal.xml", "")
    assert "the file has no element" in lab.refusal("check", "canal.xml", "--dot", "canal.dot")


def test_components_are_found_and_assembled_into_a_model_that_runs(lab):
    def found(*words):
        return [one["id"] for one in lab.steer("components", *words, STEER_COMPONENTS=ROOT / "examples")]

    assert found() == ["dynamics", "evolution", "gate", "laminate", "reach", "wall"]
    assert found("SLUICE", "canal") == found("--takes", "cm", "--gives", "L/s/m") == ["gate"]
    shutil.copytree(BUILT / "stars", lab.folder / "our stars")
    lab.run("steer", "assemble", "old=evolution", "dynamics", "-o", "proposed.xml")
    assert "--replace" in lab.refusal("assemble", "dynamics", "-o", "proposed.xml")
    assert 'Did you mean "dynamics"?' in lab.refusal("assemble", "dynamic")
    output = lab.run("steer", "run", "proposed.xml", "--set", "old.stars=30", "--set", "dynamics.stars=30")
    assert "a star has died\n" in output and "late" not in output
    unsure = lab.steer("assemble", "--from", ROOT / "examples", "reach", "gate")
    assert unsure["valid"]
    assert "gate.upper_depth is left open: reach.first_depth and reach.last_depth fit it alike." in unsure["notes"]


def test_the_builder_writes_rings_grids_and_networks(lab):
    lab.write("n.xml",
              '<simulation id="n"><ports><in id="in" type="int"/><out id="out" type="int"/></ports></simulation>')

    def edges(wire):
        model = steer.Model('<"é">')
        wire(model, model.component("n", "n.xml", "true", instances=6))
        told = lab.steer("check", model.save(lab.folder / "m.xml"))
        assert told["model"] == '<"é">' and told["diagnostics"] == []
        return " ".join(one["from"][2] + one["to"][2] for one in told["conduits"])

    assert edges(lambda model, n: model.ring(n, "out", "in", -1)) == "05 10 21 32 43 54"
    assert edges(lambda model, n: model.grid(n, (3, 2), (1, 0), "out", "in")) == "01 12 34 45"
    assert edges(lambda model, n: model.grid(n, (3, 2), (1, 1), "out", "in", [True, False])) == "04 15 23"
    pairs = np.array([[5, 0], [5, 2]])
    assert edges(lambda model, n: model.network(n, pairs, "out", "in", filters="compress")) == "50 52"
