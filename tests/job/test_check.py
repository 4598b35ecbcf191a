"""`steer check`, and the XSD and the DTD against it."""
import json

import pytest

from lab import DRIFTER, PREFIX, ROOT, finish

HEAT = ROOT / "examples/heat/heat.xml"
FILES = [*sorted((ROOT / "examples").glob("*/*.xml")), DRIFTER, *sorted((ROOT / "tests/data").glob("*/*.xml"))]
MODELS = [path for path in FILES if b"<model" in path.read_bytes()]
GOOD = [path for path in FILES if path not in MODELS and b"<plan>" not in path.read_bytes()]

# Edits of heat.xml, and whether the result is valid.
EDITS = [
    ('type="long"', 'type="UINT16"', True),
    ('<simulation id="heat">', '<simulation id="heat" version="1">', True),
    ('<task id="halo"/>', '<switch id="s" synchronous="false"><case id="c"><loop id="l"/></case></switch>', True),
    ('dimension="2"', 'dimension="2" components="3" component-names="a b c" centring="POINT"', True),
    ("</data>", '<mesh id="m"><column id="position" type="real" components="3"/></mesh></data>', True),
    ("</data>", '<particles id="p"/></data>', False),
    ('origin="0 0"', 'origin="0 left"', False),
    ('position="iterate"/></action>', 'position="END"/><point node="checked"/></action>', True),
    ('type="long"', 'type="huge"', False),
    ("</data>", '</data><ports><in id="a" type="String"/><out id="b" field="temperature"/></ports>', True),
    ("</data>", '</data><ports><in id="a" type="int"/><out id="a" type="int"/></ports>', False),
    ("</data>", '</data><coupling about="heat" regulating="true" lookahead="1d-3"/>', True),
    ('type="long"', "", False),
    ('dimension="2"', 'dimension="9"', False),
    ('dimension="2"', "", False),
    ('rank="0"', 'rank="-1"', False),
    ('<task id="halo"/>', '<task id="setup"/>', False),
    ('<task id="halo"/>', '<task id="halo" colour="red"/>', False),
    ('<task id="halo"/>', '<case id="halo"/>', False),
    ('<task id="halo"/>', '<switch id="halo"/>', False),
    ('<task id="halo"/>', "halo", False),
    ('state="up"', 'state="open"', False),
    ('context="out"', 'context="inout"', False),
    ('<member ref="mean"/>', '<member ref="median"/>', False),
    ('<member ref="temperature"/><member ref="mean"/>', "", False),
    ('<writing data="steps">', '<writing data="turns">', False),
    ('node="time"', 'node="space"', False),
    ("</data>", "</data><data/>", False),
    ('<loop id="time"', '<loop id="time" time="steps"', True),
    ("</data>", '</data><schedule><pause turn="3" for="1m"/><run when="mean > 1" action="reheat"/></schedule>', True),
    ("</data>", '</data><schedule><set turn="3" data="steps"/></schedule>', False),
    ("</data>", '</data><schedule><step turn="3"/></schedule>', False),
    ('<task id="setup"/>', '<routine id="r"><task id="inner"/></routine><call ref="r"/><call ref="r"/>', True),
    ('<task id="halo"/>', '<routine id="r"/><call ref="r"/>', False),
    ('<task id="halo"/>', '<call ref="setup"/>', False),
    ('type="long"', 'type="long" location="ocean"', False),
    ('type="long"', 'type="long" restore="False"', True),
    ('dimension="2"', 'dimension="2" restore="false"', False),
    ("</data>", '</data><process-partition><process-group id="a"/></process-partition>', True),
    ("</data>", "</data><process-partition/>", False),
    ('<task id="halo"/>', '<distributed-sections id="s"><section location="a"/></distributed-sections>', False),
]


def accepts(lab, *command):
    process = lab.start(*command)
    process.communicate()
    return process.returncode == 0


@pytest.mark.parametrize("path", GOOD, ids=lambda path: path.name)
def test_the_schemas_accept_each_description_in_the_project(lab, path):
    assert lab.steer("check", path)["diagnostics"] == []
    lab.run("xmllint", "--noout", "--nonet", "--schema", PREFIX / "share/steer/steer.xsd", path)
    lab.run("xmllint", "--noout", "--nonet", "--dtdvalid", PREFIX / "share/steer/steer.dtd", path)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_each_model_in_the_project_is_valid(lab, path):
    assert lab.steer("check", path)["diagnostics"] == []


@pytest.mark.parametrize("old, new, valid", EDITS)
def test_the_xsd_and_the_reader_agree(lab, old, new, valid):
    assert old in HEAT.read_text()
    name = lab.write("edited.xml", HEAT.read_text().replace(old, new, 1))
    assert accepts(lab, "steer", "check", name) == valid
    assert accepts(lab, "xmllint", "--noout", "--nonet", "--schema", PREFIX / "share/steer/steer.xsd", name) == valid


def test_a_good_file_shows_where_each_datum_is_read_and_written(lab):
    diffusivity = lab.steer("check", HEAT)["data"]["diffusivity"]
    assert diffusivity["written"] == ["time:iterate"]
    assert "setup:end" not in diffusivity["read"] and "solve:begin" in diffusivity["read"]
    assert "    task solve          protects mean, temperature\n" in lab.run("steer", "check", HEAT)
    assert {"name": "solve:begin", "date": "(3:1)(3:0)", "common": True} in lab.steer("check", HEAT)["points"]


def test_a_bad_file_has_every_error_on_standard_error(lab):
    name = lab.write("bad é.xml", HEAT.read_text().replace('ref="temperature"', 'ref="temprature"'))
    message = 'no data is called "temprature". Did you mean "temperature"?'
    assert lab.refusal("check", name) == f"bad é.xml:9:31: {message}\nbad é.xml:16:23: {message}\n"
    output, _ = finish(lab.start("steer", "check", name, "--json"), 1)
    diagnostics = json.loads(output)["diagnostics"]
    assert [(found["line"], found["message"]) for found in diagnostics] == [(9, message), (16, message)]
    assert 'cannot read "absent.xml"' in lab.refusal("check", "absent.xml")


def test_no_file_that_a_description_names_is_opened(lab):
    # Opening a pipe that nobody writes to would never return.
    lab.run("mkfifo", "trap")
    name = lab.write("entities.xml", '<!DOCTYPE simulation SYSTEM "trap" [<!ENTITY % p SYSTEM "trap"> %p;'
                                     '<!ENTITY e SYSTEM "trap">]><simulation id="s">&e;</simulation>')
    assert '"&e;" means nothing' in lab.refusal("check", name)
