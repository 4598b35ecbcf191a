"""The manual's programs and commands, and the demo, run as they are printed."""
import json
import re
import shlex
import shutil
import sys

import numpy as np
from PIL import Image

from lab import PREFIX, PROGRAMS, ROOT, finish, wait_until

FOUND = {"PKG_CONFIG_PATH": PREFIX / "lib/pkgconfig"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.M | re.S)


def copy_heat(lab):
    for name in ("heat", "heat.xml"):
        shutil.copy(PROGRAMS.parents[1] / "examples/heat" / name, lab.folder)


def test_the_tutorial_works(lab):
    lab.write("string.xml", blocks("guide/tutorial.md", "xml")[0])
    lab.write("string.c", blocks("guide/tutorial.md", "c")[0])
    output = lab.run("bash", "-e", "-c", "".join(blocks("guide/tutorial.md", "sh")), **FOUND)
    assert "damping = 0.001" in output and "/move:end" in output
    assert len((lab.folder / "height.csv").read_text().splitlines()) == 21
    assert (lab.folder / "replayed.txt").read_text().startswith("the middle is at")


def test_the_cpp_client_steers_the_cpp_simulation(lab):
    lab.write("string.xml", blocks("guide/tutorial.md", "xml")[0])
    for page, library, standard in [("reference/api.md", "steer", 17), ("reference/clients.md", "steer-client", 20)]:
        flags = lab.run("pkg-config", "--cflags", "--libs", library, **FOUND).split()
        lab.run("c++", f"-std=c++{standard}", "-Wall", "-Wextra", "-Werror",
                lab.write("main.cpp", blocks(page, "cpp")[0]), "-o", library, *flags)
    simulation = lab.start("./steer")
    assert lab.run("./steer-client").endswith(": 1\n")
    assert finish(simulation) == ("", "")


def test_the_python_example_steers_heat(lab):
    heat = lab.start("mpirun", "-n", 2, "./heat", 10**9, 64, cwd=PROGRAMS.parents[1] / "examples/heat")
    assert lab.run(sys.executable, "-c", blocks("reference/clients.md", "python")[0]).count("time[") == 4
    finish(heat)


def test_the_guide_watches_and_steers_heat(lab):
    copy_heat(lab)
    lab.write("stop.py", blocks("guide/steering.md", "python")[0])
    commands = "".join(blocks("guide/steering.md", "sh")) + f"{shlex.quote(sys.executable)} stop.py\nwait $!"
    output = lab.run("bash", "-e", "-c", commands)
    assert "# the front was too sharp" in output and "/solve:end" in output and "heat: the mean is" in output
    assert np.load(lab.folder / "edge.npy").shape == (64, 512)
    assert (lab.folder / "plate.png").exists() and len(list(lab.folder.glob("run/*.hdf"))) == 5


def test_a_run_that_blows_up_is_stopped_and_repeated_as_the_recipe_says(lab):
    copy_heat(lab)
    pause_when_bad, look, repeat, step = blocks("recipes/blow-up.md", "sh")

    def wait_for_the_pause(turn):
        wait_until(lambda: {"state": "paused", "place": f"time[{turn}]"}.items() <= lab.steer("status").items())

    heat = lab.start("mpirun", "-n", 2, "./heat", STEER_JOURNAL="run.jsonl", STEER_START="paused")
    lab.steer("action", "reheat", "1e308", "--turn", 5, "--wait")
    lab.run("bash", "-e", "-c", pause_when_bad)
    lab.steer("resume")
    wait_for_the_pause(7)
    assert "not finite, the first at" in lab.run("bash", "-e", "-c", look)
    assert not np.isfinite(np.load(lab.folder / "bad.npz")["mean"])
    lab.steer("set", "steps=0")
    lab.steer("resume")
    finish(heat)

    shell = lab.start("bash", "-e", "-c", repeat.replace("11700", "5") + "wait $!")
    lab.steer("status", "--wait")
    wait_for_the_pause(5)
    output = lab.run("bash", "-e", "-c", step)
    assert "time[5]/solve:end" in output and "not finite, the first at" in output
    lab.steer("resume")
    finish(shell)


def test_the_recipe_for_a_slow_rank_times_each_rank(lab):
    copy_heat(lab)
    heat = lab.start("mpirun", "-n", 2, "./heat", 10**9, 64)
    lab.steer("status", "--wait")
    assert "SLOWEST" in lab.run("bash", "-e", "-c", blocks("recipes/slow-rank.md", "sh")[0])
    tasks = {task["id"]: task for task in json.loads((lab.folder / "profile.json").read_text())["tasks"]}
    assert tasks["solve"]["calls"] == [200, 200]
    lab.steer("set", "steps=0")
    finish(heat)


def test_the_first_model_runs_and_the_builder_writes_a_valid_one(lab):
    for name, text in zip(["tank.xml", "valve.xml", "drain.xml"], blocks("coupling/models.md", "xml")):
        lab.write(name, text)
    lab.write("tank.c", blocks("coupling/models.md", "c")[0])
    valve, builder = blocks("coupling/models.md", "python")
    lab.write("valve.py", valve)
    level = 4
    for _ in range(10):
        level -= 0.05 * level**0.5
    output = lab.run("bash", "-e", "-c", blocks("coupling/models.md", "sh")[0], **FOUND)
    assert output.endswith(f"{100 * level:.1f} cm are left\n")
    assert (lab.folder / "levels.csv").read_text().startswith("0,400\n1,390\n")
    lab.run(sys.executable, "-c", builder)
    ports = "".join(f'<{"in" if name.startswith("from") else "out"} id="{name}" type="double" optional="true"/>'
                    for name in re.findall(r'"((?:to_|from_)\w+|signal)"', builder))
    lab.write("cell.xml",
              f'<simulation id="c"><ports>{ports}</ports><data><scalar id="size" type="int"/></data></simulation>')
    assert len(lab.steer("check", "tissue.xml")["conduits"]) == 12 + 8 + 2 + 1


def test_each_link_in_the_manual_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for name, anchor in re.findall(r"(?<!&)\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
                assert anchor in anchors, f"{page}: {anchor}"


def test_the_index_lists_every_page():
    docs = ROOT / "docs"
    listed = set(re.findall(r"\]\(([^)#]+)", (docs / "README.md").read_text()))
    assert {str(page.relative_to(docs)) for page in docs.rglob("*.md")} - listed == {"README.md"}


def test_each_class_and_method_on_the_architecture_page_is_in_the_code():
    folders = ["base", "clients", "libsteer", "proxy", "redistribution", "xml-schema"]
    headers = [path.read_text() for folder in folders for path in (ROOT / folder).rglob("*")
               if path.suffix in (".hpp", ".fbs")]
    names = re.findall(r"`([A-Z][a-z]\w*)(?:::(\w+))?`", (ROOT / "docs/internals/architecture.md").read_text())
    assert len(names) > 50
    assert [(kind, member) for kind, member in names if not any(
        re.search(rf"^(class|struct|table) (STEER_\w+ )?{kind}\b.*{{", text, re.M) and re.search(rf"\b{member}\b", text)
        for text in headers)] == []


def test_each_common_error_is_one_that_the_code_has():
    sources = [path for folder in ["clients", "libsteer", "proxy"] for path in (ROOT / folder).rglob("*.cpp")]
    text = re.sub(r'"\s+"', "", " ".join(path.read_text() for path in sources)).replace("{} ", "").replace("{}", "")
    messages = re.findall(r"^\| (?!Message)([^|]+) \|", (ROOT / "docs/recipes/errors.md").read_text(), re.M)
    assert len(messages) > 20
    messages = [message.replace("no job is", "no is") for message in messages]  # the code fills in "job" or "model"
    assert [message for message in messages if not all(part in text for part in message.split(". "))] == []


def test_the_demo_saves_two_pictures_and_leaves_no_process(lab):
    output = lab.run(ROOT / "examples/heat/demo.sh", PROGRAMS.parents[1] / "examples/heat", ".")
    assert "heat is running on 4 ranks" in output and "heat: the mean is" in output
    before, after = (np.array(Image.open(lab.folder / name))[120:] for name in ("before.png", "after.png"))
    assert (before != after).any(axis=2).mean() > 0.01
    assert lab.survivors() == []
