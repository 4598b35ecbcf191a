"""`steer skeleton`: its programs are built and run by the commands in their opening comment, and then steered."""
import json
import os
import re
import shutil
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from descriptions import IDS, TYPES, random_description
from lab import PREFIX, ROOT, finish

EFFORT = int(os.environ.get("STEER_TEST_EFFORT", "1"))
EXTENSIONS = ["c", "cpp", "f90", "py"]
EXAMPLES = list({path.read_bytes(): path for path in sorted(ROOT.glob("examples/*/*.xml"))
                 if ElementTree.parse(path).getroot().tag == "simulation"}.values())
CAREFUL = {"STEER_STRICT": 1, "STEER_VERIFY": 1}


@pytest.fixture(autouse=True)
def tools(lab):
    (lab.folder / "bin").mkdir()
    (lab.folder / "bin/python3").symlink_to(sys.executable)
    lab.environment.update(PATH=f"{lab.folder / 'bin'}:{lab.environment['PATH']}",
                           PKG_CONFIG_PATH=PREFIX / "lib/pkgconfig")


def build(lab, description, file, *options):
    """Returns the command that runs it."""
    told = lab.steer("skeleton", description, f"--output={file}", *options)
    source = lab.folder / file
    commands = dict(re.findall(r"^(?://|!|#)   (build|run): +(.*)$", source.read_text(), re.M))
    assert commands == {key: told[key] for key in ("build", "run") if told[key]}
    if "build" in commands:
        assert finish(lab.start("sh", "-c", commands["build"], cwd=source.parent)) == ("", "")
    return commands["run"]


def start(lab, command, turns=None, **variables):
    if turns is not None:
        command = " : ".join(f"{program} {turns}" for program in command.split(" : "))
    return lab.start("sh", "-c", f"exec {command}", **CAREFUL, **variables)


def end(job):
    output, errors = finish(job)
    assert errors == ""
    return output


def bound(datum, name, otherwise):
    text = datum.get(name)
    return otherwise if text is None else float(text) if datum.get("type") in ("float", "double", "real") else int(text)


def check_data(lab, description):
    data = {datum.get("id"): datum for datum in description.findall("data/*") if datum.tag != "group"}
    found = lab.steer("get", "--", *data)["data"] if data else {}
    for name, datum in data.items():
        assert "unowned" not in found[name]
        if datum.tag != "scalar":
            assert min(found[name]["shape"]) > 0
        elif datum.get("min") or datum.get("max"):
            assert bound(datum, "min", -np.inf) <= found[name]["value"] <= bound(datum, "max", np.inf), name


def steer_all_of(lab, text, file, *options):
    description = ElementTree.fromstring(text)
    command = build(lab, lab.write("the description.xml", text), file, *options)
    loop = description.find("htg/loop[@id='time']")
    if loop is None:
        assert "done after" in end(start(lab, command, 2))
        return
    job = start(lab, command, 3, STEER_START="paused")
    lab.steer("pause", "--wait")
    for _ in range(2):
        lab.steer("step", "--at", "time:iterate")
        check_data(lab, description)
    here = "[@node='time'][@position='iterate']/.."
    for writing in description.findall(f"interaction/writing/point{here}"):
        for datum in description.findall("data/scalar"):
            if datum.get("id") == writing.get("data"):
                value = datum.get("max", datum.get("min", "true" if datum.get("type") == "bool" else "7"))
                lab.steer("set", "--", f"{datum.get('id')}={value}")
    actions = [action.get("id") for action in description.findall(f"interaction/action/point{here}")]
    for action in actions:
        lab.steer("action", "--", action, "déjà %s")
    lab.steer("resume")
    printed = [line for line in end(job).split("\n") if line.startswith("action")]
    assert sorted(printed) == sorted(f"action {a}: déjà %s" for a in actions)


EVERY_TYPE = "".join(f'<scalar id="{kind}" type="{kind}"/><field id="{kind}s" type="{kind}" dimension="1"/>'
                     for kind in TYPES)
RICH = f"""<simulation id="rich">
  <data>
    {EVERY_TYPE}
    <scalar id="gain" type="double" min="2" max="3"/><scalar id="t" type="double"/>
    <scalar id="far" type="int" distribution="located" rank="2"/>
    <field id="xs" type="float" dimension="1"/>
    <field id="wind" type="double" dimension="2" components="3" coordinates="xs xs" min="10" max="20"/>
    <field id="table" type="int" dimension="2" distribution="replicated"/>
    <particles id="atoms">
      <column id="position" type="double" components="3"/><column id="kind" type="uint8"/>
    </particles>
    <mesh id="wing">
      <column id="position" type="float" components="3"/><column id="load" type="double" centring="cell"/>
    </mesh>
    <group id="state"><member ref="wind"/><member ref="atoms"/><member ref="wing"/><member ref="t"/></group>
  </data>
  <htg>
    <routine id="halo"><switch id="way"><case id="east"/><case id="west"/></switch></routine>
    <loop id="relax"><call ref="halo"/></loop>
    <loop id="time" time="t">
      <task id="solve"><data-context ref="state" context="out"/><call ref="halo"/></task>
      <loop id="local" synchronous="false">
        <switch id="retry" synchronous="false">
          <case id="again"><data-context ref="table" context="out"/></case><case id="enough"/>
        </switch>
      </loop>
      <switch id="output">
        <case id="quiet"/>
        <case id="dump"><switch id="format"><case id="text"/><case id="binary"><task id="pack"/></case></switch></case>
      </switch>
      <breakpoint id="checked"/>
    </loop>
    <task id="finish"/>
  </htg>
  <interaction>
    <writing data="gain"><point node="time" position="iterate"/></writing>
    <action id="kick"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>"""


MOVES = {"c": "allocate_u(); sim.u[0] = step;", "py": "self.allocate_u(); self.data.u[0] = self.step",
         "cpp": "sim.u = std::vector<double>(side * (step + 2), step);",
         "f90": "sim%u = [real(step, real64), sim%u]"}


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_an_array_may_be_reallocated_in_each_step(lab, extension):
    lab.write("moves.xml", """<simulation id="moves"><data><field id="u" type="double" dimension="1"/></data>
        <htg><loop id="time"><task id="solve"><data-context ref="u" context="out"/></task></loop></htg></simulation>""")
    source = lab.folder / f"moves.{extension}"
    told = lab.steer("skeleton", "moves.xml", "--serial", "-o", source.name)
    call = list(re.finditer(r"(call |self\.)?update_u\(\);?", source.read_text()))[-1]
    source.write_text(call.string[:call.start()] + MOVES[extension] + call.string[call.end():])
    lab.run("sh", "-c", told["build"] or "true")
    lab.start("sh", "-c", f"exec {told['run']}", STEER_START="paused")
    with lab.connect(wait=True) as job:
        job.pause()
        job.step("solve:end")
        seen = []
        for _ in range(3):
            job.step("time:iterate")
            seen.append(job.get("u")[0])
    assert np.diff(seen).tolist() == [1, 1]


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_every_kind_of_datum_and_node_can_be_steered(lab, extension):
    command = build(lab, lab.write("rich.xml", RICH), f"rich.{extension}")
    assert (lab.folder / f"rich.{extension}").read_text().count('"east"') == 2  # a call, and a comment
    job = start(lab, command, STEER_START="paused")
    lab.steer("pause", "--wait")
    lab.steer("step", "--at", "time:iterate")
    check_data(lab, ElementTree.fromstring(RICH))
    lab.steer("set", "gain=2.25")
    lab.steer("action", "kick", "hard")
    assert job.read_line() == "action kick: hard\n"

    lab.steer("get", "state", "doubles", "-o", "before.npz")
    for point in ["pack:begin", "text", "quiet", "checked", "time:iterate"]:
        lab.steer("step", "--at", point)
    moved = lab.steer("get", "state", "doubles", "gain", "-o", "after.npz")["data"]
    before, after = (np.load(lab.folder / name) for name in ("before.npz", "after.npz"))
    assert moved["gain"]["value"] == 2.25 and after["t"] > before["t"]
    assert moved["wind"]["coordinates"] == [list(range(64))] * 2
    assert (moved["atoms"]["shape"], moved["wing"]["shape"]) == ([3 * 64], [3 * 64, 3 * 62])
    wind = after["wind"]
    assert wind.shape == (64, 64, 3) and 10 < wind.min() < wind.max() < 20 and (wind != before["wind"]).all()
    assert np.allclose(wind[1:, :-1], wind[:-1, 1:]) and np.allclose(wind[1:, :, 0], wind[:-1, :, 1])  # one wave
    assert (after["doubles"] == before["doubles"]).all()
    lab.steer("resume")
    assert lab.steer("status")["state"] == "running"
    job.terminate()
    assert "steer" not in job.communicate()[1]


@pytest.mark.parametrize("number", range(len(EXAMPLES) * min(EFFORT, 4)))
def test_each_example_has_a_skeleton(lab, number):
    turn, example = divmod(number, len(EXAMPLES))
    steer_all_of(lab, EXAMPLES[example].read_text(), f"example.{['c', 'py', 'f90', 'cpp'][(example % 3 + turn) % 4]}")


@pytest.mark.parametrize("seed", range(4 if EFFORT == 1 else 8 * EFFORT))
def test_a_random_description_has_a_skeleton(lab, seed):
    serial = seed % 3 == 2
    steer_all_of(lab, random_description(seed, serial), f"it's a {seed}.{EXTENSIONS[seed % 4]}",
                 *["--serial"] * serial, *["--embed"] * (seed % 5 < 2))


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_ids_stay_text_at_any_depth(lab, extension):
    root = ElementTree.Element("simulation", id="*/ ??/")
    data, graph, interaction = (ElementTree.SubElement(root, tag) for tag in ("data", "htg", "interaction"))
    time = node = ElementTree.SubElement(graph, "loop", id="time")
    for number, name in enumerate(IDS):
        ElementTree.SubElement(data, "scalar", id=name, type="int", units=name)
        node = ElementTree.SubElement(time if number == 30 else node, ["task", "loop"][number % 2], id=name)
        ElementTree.SubElement(node, "data-context", ref=name, context="out")
        if number % 5 == 1:
            action = ElementTree.SubElement(interaction, "action", id=name)
            ElementTree.SubElement(action, "point", node="time", position="iterate")
    steer_all_of(lab, ElementTree.tostring(root, encoding="unicode"), f"-odd.{extension}", "--serial", "--embed")


APART = """<simulation id="apart">
  <process-partition><process-group id="ocean"/><process-group id="sea ice"/></process-partition>
  <data>
    <field id="salt" type="double" dimension="2" location="ocean"/>
    <scalar id="cover" type="double" location="sea ice" distribution="located" rank="1"/>
    <scalar id="total" type="double"/>
  </data>
  <htg>
    <distributed-sections id="models">
      <section location="ocean">
        <loop id="flow"><task id="mix"><data-context ref="salt" context="out"/></task></loop>
      </section>
      <section location="sea ice">
        <loop id="prepare"/>
        <loop id="freeze"><task id="grow"><data-context ref="cover" context="out"/></task></loop>
      </section>
    </distributed-sections>
    <task id="sum"><data-context ref="total" context="out"/></task>
  </htg>
  <interaction><action id="melt" location="sea ice"><point node="freeze" position="iterate"/></action></interaction>
</simulation>"""


@pytest.mark.parametrize("extension", EXTENSIONS if EFFORT > 1 else ["c"])
def test_each_process_group_runs_on_in_its_own_loop(lab, extension):
    command = build(lab, lab.write("apart.xml", APART), f"apart.{extension}")
    assert re.fullmatch(r"mpirun -n 2 \S* ?\S+ ocean : -n 2 \S* ?\S+ sea_ice", command)
    assert end(start(lab, command, 2)) == "done after 0 steps\n"
    job = start(lab, command)
    assert lab.steer("action", "melt", "now", "--wait")["place"].count("freeze[") == 1
    assert job.read_line() == "action melt: now\n"
    salt = lab.steer("get", "salt")["data"]["salt"]
    assert salt["shape"] == [64, 64] and "unowned" not in salt
    assert 0 < lab.value("cover") < 1


@pytest.mark.parametrize("extension", EXTENSIONS if EFFORT > 1 else ["c", "f90", "py"])
def test_the_program_counts_its_turns_and_finds_its_description_from_its_own_folder(lab, extension):
    (lab.folder / "src").mkdir()
    lab.write("a\n\"é.xml", '<simulation id="a"><htg><loop id="time"/></htg></simulation>')
    command = build(lab, "a\n\"é.xml", f"src/a.{extension}", "--serial")
    assert end(start(lab, command, 2, cwd=lab.folder / "src")) == "done after 2 steps\n"
    for turns in (0, "2x"):
        assert finish(start(lab, command, turns, cwd=lab.folder / "src"), 2)[1].startswith("usage: ")


def test_an_embedded_description_needs_no_file_whatever_its_encoding(lab):
    (lab.folder / "wide.xml").write_bytes('\r\n<simulation id="é"/>'.encode("utf-16"))
    command = build(lab, "wide.xml", "wide.c", "--serial", "--embed")
    (lab.folder / "wide.xml").unlink()
    assert end(start(lab, command)) == "done after 0 steps\n"


def test_no_file_is_overwritten_unless_that_is_asked_for(lab):
    lab.write("a.xml", '<simulation id="a"/>')
    lab.write("mine.c", "my work")
    assert '"mine.c" exists' in lab.refusal("skeleton", "a.xml", "-o", "mine.c")
    assert "has errors" in lab.refusal("skeleton", lab.write("bad.xml", "<simulation/>"), "-o", "mine.c", "--replace")
    assert (lab.folder / "mine.c").read_text() == "my work"
    lab.run("steer", "skeleton", "a.xml", "-o", "mine.c", "--replace")
    printed = lab.run("steer", "skeleton", "a.xml")
    assert (lab.folder / "mine.c").read_text() == printed.replace("skeleton.c -o skeleton", "mine.c -o mine").replace(
        "./skeleton", "./mine")
    assert json.loads(lab.run("steer", "skeleton", "a.xml", "--json"))["source"] == printed


@pytest.mark.parametrize("status, words, message", [
    (2, "rich.xml --language fortan", 'Did you mean "fortran"?'),
    (2, "rich.xml -o a.txt", "cannot tell a language"),
    (2, "rich.xml -o a.c --language python", "End it with .py"),
    (2, "rich.xml -o steer.py", "would hide a module"),
    (1, "rich.xml --serial", '"far" is located on rank 2'),
    (1, "apart.xml --serial", "has 2 process groups"),
    (1, "none.xml", 'cannot read "none.xml"'),
    (1, "rich.xml -o none/a.c", 'cannot write "none/a.c"')])
def test_what_cannot_be_done_is_explained(lab, status, words, message):
    lab.write("rich.xml", RICH)
    lab.write("apart.xml", APART)
    assert message in lab.refusal("skeleton", *words.split(), status=status)


def test_the_manuals_commands_work(lab):
    shutil.copy(ROOT / "examples/heat/heat.xml", lab.folder)
    commands = re.search(r"^```sh\n(.*?)^```", (ROOT / "docs/reference/skeleton.md").read_text(), re.M | re.S)[1]
    assert "done after 20 steps" in lab.run("bash", "-e", "-c", commands)
    assert np.load(lab.folder / "temperature.npy").shape == (64, 64)
