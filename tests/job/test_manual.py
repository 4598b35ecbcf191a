"""The manual's programs and commands, and the demo, run as they are printed."""
import re
import sys

import numpy as np
from PIL import Image

from lab import PREFIX, PROGRAMS, ROOT, finish

FOUND = {"PKG_CONFIG_PATH": PREFIX / "lib/pkgconfig"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.M | re.S)


def test_the_tutorial_works(lab):
    lab.write("string.xml", blocks("guide/tutorial.md", "xml")[0])
    lab.write("string.c", blocks("guide/tutorial.md", "c")[0])
    output = lab.run("bash", "-e", "-c", "".join(blocks("guide/tutorial.md", "sh")), **FOUND)
    assert "damping = 0.001" in output and "/move:end" in output
    assert len((lab.folder / "height.csv").read_text().splitlines()) == 21
    assert (lab.folder / "replayed.txt").read_text().startswith("the middle is at")


def test_the_cpp_client_steers_the_cpp_simulation(lab):
    lab.write("string.xml", blocks("guide/tutorial.md", "xml")[0])
    for page, library, standard in [("reference/api.md", "steer", 17), ("reference/client-library.md", "steer-client", 20)]:
        flags = lab.run("pkg-config", "--cflags", "--libs", library, **FOUND).split()
        lab.run("c++", f"-std=c++{standard}", "-Wall", "-Wextra", "-Werror",
                lab.write("main.cpp", blocks(page, "cpp")[0]), "-o", library, *flags)
    simulation = lab.start("./steer")
    assert lab.run("./steer-client").endswith(": 1\n")
    assert finish(simulation) == ("", "")


def test_the_python_example_steers_heat(lab):
    heat = lab.start("mpirun", "-n", 2, "./heat", 10**9, 64, cwd=PROGRAMS.parents[1] / "examples/heat")
    assert lab.run(sys.executable, "-c", blocks("reference/python.md", "python")[0]).count("time[") == 4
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
