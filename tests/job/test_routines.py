"""Routines, descriptions given as text, ensembles and threads."""
import json
import sys

import pytest

import small
from lab import HERE, PREFIX, PROGRAMS, Puppets, finish

DESCRIPTION = """<simulation id="routines">
  <data><field id="u" type="double" dimension="1"/><scalar id="x" type="double"/></data>
  <htg>
    <routine id="halo">
      <task id="unpack"><data-context ref="u" context="out"/></task>
      <breakpoint id="filled"/>
    </routine>
    <loop id="time">
      <call ref="halo"/>
      <task id="solve"><call ref="halo"/></task>
      <loop id="own" synchronous="false"><call ref="halo"/></loop>
    </loop>
  </htg>
  <interaction><writing data="x"><point node="halo" position="end"/></writing></interaction>
</simulation>"""
HALO = "+halo +unpack -unpack !filled -halo"


@pytest.fixture
def job(lab):
    job = lab.puppets(DESCRIPTION, 2)
    job.do("scalar('x', 0) + field('u', np.zeros(1), [2], [rank]) + walk('+time')")
    job.tell(f"spin('@time {HALO} +solve {HALO} -solve +own ' + '@own {HALO} ' * rank + '-own')")
    return job


def inside(moment):
    return moment["place"].partition("/")[2]


def test_a_routines_name_stands_for_each_call_where_it_is_common(lab, job):
    lab.steer("pause")
    assert [inside(lab.steer("step", "--at", "halo:end")) for _ in range(3)] == [
        "halo#1:end", "solve/halo#2:end", "halo#1:end"]
    assert inside(lab.steer("set", "x=1")) == "halo#1:end"
    assert inside(lab.steer("step", "--at", "unpack#1:begin")) == "halo#1/unpack:begin"
    assert 'the loop "own" is not synchronous' in lab.refusal("step", "--at", "halo#3:end")
    lab.steer("resume")
    assert job.errors() == ["", ""]


def test_a_breakpoint_in_a_routine_holds_each_common_call(lab, job):
    lab.steer("pause")
    lab.steer("break", "filled", "down")
    assert [inside(lab.steer("step")) for _ in range(2)] == ["halo#1/filled", "solve/halo#2/filled"]
    lab.steer("break", "filled", "up")
    assert [inside(lab.steer("step")) for _ in range(2)] == ["", ""]


def test_each_call_has_a_row_of_its_own_in_a_profile(lab, job):
    tasks = {task["id"]: task for task in lab.steer("profile", "--turns", 2)["tasks"]}
    assert [(tasks[name]["parent"], tasks[name]["calls"]) for name in ("unpack#2", "unpack#3")] == [
        ("halo#2", [2, 2]), ("halo#3", [0, 2])]


def puppet(lab, **variables):
    return Puppets([lab.start(sys.executable, HERE / "puppet.py", PREFIX / "lib/libsteer.so", 0, **variables)])


def test_a_description_may_be_its_text(lab):
    job = puppet(lab)
    broken = b"\n <simulation id='s'>\n<tsak/></simulation>"
    result, error = job.do(f"steer.steer_init({broken}, 0, 1), steer.steer_last_error()")[0]
    assert result == 1 and error.startswith("the description:3:1: <tsak> cannot stand")
    assert job.do(f"steer.steer_init({b'<?xml version=%r?>' % '1.0' + DESCRIPTION.encode()}, 0, 1)") == [0]
    assert lab.steer("describe")["data"]["x"]["written"] == ["halo#1:end", "halo#2:end"]


def test_members_of_an_ensemble_have_their_own_names_and_journals(lab):
    def start(member, **variables):
        job = puppet(lab, **variables)
        assert job.do(f"steer.steer_join_ensemble({member.encode()}) + steer.steer_init(b'e.xml', 0, 1)"
                      " + scalar('x', 0) + walk('+time')") == [0]
        return job

    lab.write("e.xml", small.DESCRIPTION.replace("LAST", "0"))
    members = [start(member, STEER_JOURNAL="run.jsonl") for member in ("1", "../hot")]
    assert sorted(job["job"] for job in lab.steer("list")) == ["small.../hot", "small.1"]
    client = lab.pending("set", "x=4", "--job", "small.1")
    members[0].do("walk('@time')")
    finish(client)
    assert members[0].do("steer.steer_join_ensemble(b'2')") == [2]
    assert "Call it before steer_init" in members[0].errors()[0] + members[1].errors()[0]
    journals = {json.loads(path.read_text().splitlines()[0])["job"]: path for path in lab.folder.glob("run.*.jsonl")}
    assert journals.keys() == {"small.../hot", "small.1"} and journals["small.1"].name == "run.1.jsonl"

    # Each replays its own journal, and a member with none the one that is named.
    for member, journal, value in [("1", "run.jsonl", 4), ("../hot", "run.jsonl", 0), ("3", "run.1.jsonl", 4)]:
        assert start(member, STEER_REPLAY=journal).do("walk('@time') + data['x']") == [value]


def test_tasks_may_hold_openmp_regions_and_any_one_thread_may_annotate(lab):
    process = lab.start(PROGRAMS / "threaded", OMP_NUM_THREADS=4, OMP_WAIT_POLICY="passive", STEER_STRICT=1,
                        STEER_START="paused")
    job = lab.connect(wait=True)
    job.pause()
    job.resume()
    for number in range(1, 30):
        state = job.get("cells", "sum")
        assert (state["cells"] == state["sum"]).all()
        job.set(step=number) if number % 2 else job.action("double")
    job.set(step=0)
    assert finish(process) == ("4 threads\n", "")


def test_an_annotation_that_each_thread_makes_is_told_to_leave_it_to_one(lab):
    job = small.standing(lab, 1)
    job.do("walk('+solve +solve')")
    assert "let only one of them make it" in job.errors()[0]
