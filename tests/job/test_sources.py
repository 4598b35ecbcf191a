"""Sources' files and their units, from `steer check` to a sink."""
import json
import os

import pytest

from coupled import Coupled
from lab import finish


def copying(lab, filters=(), sink_units=None, **attributes):
    model = Coupled(lab)
    model.source("from", **{"file": "in.csv", "type": "double", **attributes})
    model.sink("to", file="out.csv", units=sink_units)
    model.connect("from.out", "to.in", filters)
    return model


def copied(lab, model):
    model.results()
    return (lab.folder / "out.csv").read_text()


def test_named_columns_of_a_spreadsheet_arrive_in_the_receiver_s_units(lab):
    (lab.folder / "in.csv").write_bytes('sep=;\r\nOrt;Zeit;Wind, Böe;Wind oben;Regen\r\n;h;km/h;km h-1;mm\r\n'
                                        'Bern;0;3,6;36;\r\nBern;0,5;7,2;72;1\r\n'.encode("cp1252"))
    model = copying(lab, "units", "meters per second", units="km/hour", time_column="zeit",
                    value_columns=["Wind oben", "Wind, Böe"])
    assert lab.steer("check", model.file())["valid"]
    rows = [[float(cell) for cell in row.split(",")] for row in copied(lab, model).split()]
    assert rows == [pytest.approx([0, 10, 1], rel=1e-15), pytest.approx([0.5, 20, 2], rel=1e-15)]


def test_check_and_run_name_the_fault_of_each_file_and_nothing_starts(lab):
    lab.write("in.csv", "t\ta\tb\n0\t1\t2\n1\t\t6\n")
    lab.write("other.csv", "0,1\n1,2,3\n")
    lab.write("out.csv", "earlier\n")
    model = copying(lab)
    model.source("other", file="other.csv")
    model.add("a", "", before="touch('started')")
    model.join(("other", "a"))
    output, errors = finish(lab.start("steer", "--json", "check", model.file()), 1)
    assert not json.loads(output)["valid"]
    assert [(one["file"], one["line"], one["column"]) for one in json.loads(output)["diagnostics"]] == [
        ("in.csv", 3, 3), ("other.csv", 2, 5)]
    for told in errors, lab.refusal("check", model.file()), model.failure():
        assert 'in.csv:3:3: the column "a" is empty' in told and "other.csv:2:5: the row has 3 cells" in told
    assert not (lab.folder / "started").exists() and (lab.folder / "out.csv").read_text() == "earlier\n"
    assert "in.csv" not in model.failure("--set", "from.file=other.csv")


def test_a_ragged_source_sends_messages_of_any_length(lab):
    lab.write("in.csv", "0,1,2\n1,3\n2\n")
    assert copied(lab, copying(lab, ragged=True)) == "0,1,2\n1,3\n2\n"


@pytest.mark.parametrize("attributes, told", [
    ({"separator": "tabs"}, 'Did you mean "tab"?'), ({"value_columns": "a,,b"}, "has an empty name"),
    ({"ragged": True, "value_columns": "a"}, "ragged rows have no fixed columns"),
    ({"file": None, "value": 1, "decimal": "comma"}, "decimal says how to read a file"),
    ({"file": "."}, "Is a directory")])
def test_a_source_that_makes_no_sense_is_refused(lab, attributes, told):
    lab.write("in.csv", "t,a,b\n0,1,2\n")
    assert told in lab.refusal("check", copying(lab, **attributes).file())


def test_a_file_s_units_are_held_against_the_receiver_s_if_the_source_has_none(lab):
    lab.write("in.csv", "time,rain\nh,mm\n0,1500\n")
    told = 'in.csv:2:3: the column is in "mm", and a receiver of the source takes "m". Give the source units="mm"'
    assert told in lab.refusal("check", copying(lab, sink_units="m").file())
    assert told in lab.refusal("check", copying(lab, {"use": "units", "from": "m"}, "cm").file())
    model = Coupled(lab)
    model.source("from", file="in.csv", type="double")
    model.mapper("onward", "duplicate")
    model.sink("to", units="m")
    model.publish("from.out", "rain")
    model.subscribe("onward.in", "rain")
    model.join(("onward", "to"))
    assert told in lab.refusal("check", model.file())
    assert copied(lab, copying(lab, "units", "m", units="mm")) == "0,1.5\n"
    assert copied(lab, copying(lab, {"use": "scale", "factor": 2}, "m")) == "0,3000\n"


def test_a_pipe_is_left_for_the_source_to_read(lab):
    os.mkfifo(lab.folder / "in.csv")
    model = copying(lab)
    assert lab.steer("check", model.file())["valid"]
    lab.start("sh", "-c", "echo '0;1,5' > in.csv")
    assert copied(lab, model) == "0,1.5\n"
    lab.start("sh", "-c", "echo '0;;1' > in.csv")
    assert "in.csv:1:3: column 2 is empty" in model.failure()


def test_only_units_that_differ_need_the_database_and_its_absence_is_named(lab):
    lab.write("in.csv", "0,1\n")
    absent = {"UDUNITS2_XML_PATH": "/absent/udunits2.xml"}
    assert lab.steer("check", copying(lab, sink_units="m", units="m").file(), **absent)["valid"]
    assert 'cannot read "/absent/udunits2.xml", the database of UDUNITS-2' in lab.refusal(
        "check", copying(lab, "units", "m", units="cm").file(), **absent)
