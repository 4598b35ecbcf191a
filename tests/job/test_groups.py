"""MPMD jobs, with puppets: who is asked, who is gated, and what a client sees."""
import json
import signal
import sys

import numpy as np
import pytest

from lab import HERE, PREFIX, finish, wait_until

DESCRIPTION = """<simulation id="coupled">
  <process-partition><process-group id="sea"/><process-group id="air"/><process-group id="ice"/></process-partition>
  <data>
    <scalar id="dt" type="double"/>
    <field id="everywhere" type="double" dimension="1"/>
    <field id="salt" type="double" dimension="1" location="sea"/>
    <scalar id="mixing" type="double" location="sea"/>
    <scalar id="wind" type="double" location="air"/>
    <scalar id="top" type="double" location="air" distribution="located" rank="1"/>
  </data>
  <htg>
    <loop id="time">
      <distributed-sections id="models">
        <section location="sea"><task id="stir"><data-context ref="salt" context="out"/></task></section>
        <section location="air"><loop id="hours"/></section>
      </distributed-sections>
    </loop>
  </htg>
  <interaction>
    <writing data="dt"><point node="time" position="iterate"/></writing>
    <writing data="mixing"><point node="time" position="iterate"/></writing>
    <writing data="salt"><point node="time" position="iterate"/></writing>
    <writing data="wind"><point node="hours" position="iterate"/></writing>
    <writing data="top"><point node="time" position="iterate"/></writing>
    <action id="gust" location="air"><point node="hours" position="iterate"/></action>
  </interaction>
</simulation>"""
GROUPS = ["sea", "air", "sea", "air", "ice"]
SEA, AIR, ICE = slice(0, 4, 2), slice(1, 4, 2), 4
TURNS = [(SEA, "@time +models +stir -stir -models"), (AIR, "@time +models +hours @hours @hours -hours -models"),
         (ICE, "@time +models -models")]


def start(lab, **variables):
    job = lab.puppets(DESCRIPTION, 5, GROUPS, **variables)
    assert job.do("scalar('dt', 1) + field('everywhere', np.full(1, 1.0 * rank), [5], [rank])") == [0] * 5
    assert job[SEA].do("scalar('mixing', 2) + field('salt', np.full(1, 1.0 * rank), [2], [rank // 2])") == [0, 0]
    assert job[AIR].do("scalar('wind', 3) + scalar('top', rank) + action('gust')") == [0, 0]
    assert job.do("walk('+time')") == [0] * 5
    return job


def run(job):
    for ranks, turn in TURNS:
        job[ranks].tell(f"spin('{turn}')")


@pytest.mark.parametrize("fan_out", [2, 8])
def test_a_group_is_steered_while_the_others_stand_still(lab, fan_out):
    job = start(lab, STEER_FAN_OUT=fan_out)
    job[AIR].do("walk('@time +models +hours')")
    job[AIR].tell("spin('@hours')")
    assert lab.steer("set", "wind=7")["place"].startswith("time[1]/models[air]/hours[")
    assert lab.steer("action", "gust", "now")["place"].startswith("time[1]/models[air]/hours[")
    read = lab.steer("get", "wind", "top", "--at", "hours:iterate")["data"]
    assert {name: entry["value"] for name, entry in read.items()} == {"wind": 7, "top": 3}
    assert job[AIR].do("data['wind'], heard") == [[7, ["now"]]] * 2
    assert lab.steer("status")["place"] == "time:begin"
    assert job.errors() == [""] * 5


def test_a_stopped_process_of_another_group_is_not_even_asked(lab):
    job = start(lab)
    job[SEA].tell(f"spin('{TURNS[0][1]}')")
    job.processes[1].send_signal(signal.SIGSTOP)
    lab.steer("set", "mixing=5")
    client = lab.connect()
    client.set(salt=np.array([8.0, 9.0]))
    assert client.get("salt").tolist() == [8, 9]
    assert "rank 1 did not answer" in lab.refusal("set", "dt=2")


def test_the_whole_job_is_steered_at_the_points_that_all_share(lab):
    job = start(lab)
    run(job)
    lab.steer("set", "mixing=4")
    client = lab.connect()
    # The sea's write must not give the ranks different releases of what they all have.
    assert client.get("everywhere").tolist() == [0, 1, 2, 3, 4]
    paused = lab.steer("pause")
    assert lab.steer("set", "dt=2", "mixing=6", "top=9") == paused
    both = client.get("salt", "mixing", "wind", "top", "dt")
    assert (both["salt"].tolist(), both["mixing"], both["wind"], both["top"], both["dt"]) == ([0, 2], 6, 3, 9, 2)
    assert "in a section, where no pause is possible" in lab.refusal("set", "wind=1")
    assert "share no point" in lab.refusal("set", "wind=1", "dt=1")
    assert 'common only to the group "sea"' in lab.refusal("step", "--at", "stir:end")
    assert [lab.steer("step", "--at", "any")["place"].partition("/")[2] for _ in range(3)] == [
        "models:begin", "models:end", ""]
    assert 'is of the group "air", and rank 0 evaluates' in lab.refusal("pause", "--when", "wind > 1")
    assert 'it is of the group "air"' in lab.refusal("get", "wind", "--incoherent", "--rank", 0)
    lab.steer("resume")
    assert job[AIR].do("data['top']") == [1, 9]


def test_a_journal_whose_groups_have_drifted_apart_replays(lab):
    job = start(lab, STEER_JOURNAL="run.jsonl")
    job[SEA].do(f"walk('{TURNS[0][1]} ' * 3)")
    ahead, behind = lab.pending("set", "mixing=5"), lab.pending("set", "wind=6")
    job[SEA].do(f"walk('{TURNS[0][1]}')")
    job[AIR].do(f"walk('{TURNS[1][1]} ' * 4)")
    assert [json.loads(finish(client)[0])["place"] for client in (ahead, behind)] == [
        "time[4]", "time[1]/models[air]/hours[1]"]
    job.errors()

    again = start(lab, STEER_REPLAY="run.jsonl")
    assert again[AIR].do(f"walk('{TURNS[1][1]}'), data['wind']") == [[0, 6]] * 2
    assert again[SEA].do(f"[walk('{TURNS[0][1]}') + data['mixing'] for _ in range(4)]") == [[2, 2, 2, 5]] * 2
    assert again.errors() == [""] * 5


def test_check_tells_what_is_of_which_group(lab):
    told = lab.steer("check", lab.write("coupled.xml", DESCRIPTION))
    assert told["process_groups"] == ["sea", "air", "ice"] and "location" not in told["data"]["dt"]
    assert told["data"]["wind"]["location"] == told["actions"]["gust"]["location"] == "air"
    assert "stir:end" in told["data"]["salt"]["read"] and "stir:end" not in told["data"]["dt"]["read"]
    assert """top: double scalar, located on its group's rank 1, of the group "air""" in lab.run(
        "steer", "check", "coupled.xml")


def test_a_profile_counts_a_section_on_its_own_ranks(lab):
    run(start(lab))
    tasks = {task["id"]: task for task in lab.steer("profile", "--turns", 3)["tasks"]}
    assert tasks["stir"]["calls"] == [3, 0, 3, 0, 0]
    assert tasks["stir"]["min"] == min(tasks["stir"]["seconds"][SEA]) > 0


OWN_LOOPS = """<simulation id="apart">
  <process-partition><process-group id="a"/><process-group id="b"/></process-partition>
  <data>
    <scalar id="ta" type="double" location="a"/><scalar id="tb" type="double" location="b"/>
    <field id="u" type="double" dimension="2" location="b"/>
  </data>
  <htg><distributed-sections id="both">
    <section location="a"><loop id="la" time="ta"/></section><section location="b"><loop id="lb" time="tb"/></section>
  </distributed-sections></htg>
</simulation>"""


@pytest.fixture
def apart(lab):
    job = lab.puppets(OWN_LOOPS, 2, "ab")
    job.do("scalar('t' + 'ab'[rank], 0.125 + rank) + field('u', np.eye(2)) + walk('+both +l' + 'ab'[rank])")
    job.tell("spin('@l' + 'ab'[rank])")


def test_groups_with_loops_of_their_own_are_watched_apart_and_a_joint_request_says_what_it_waits_for(lab, apart):
    wait_until(lambda: "0.125" in (page := lab.run("steer", "top", "--once")) and "1.125" in page)
    client = lab.start("steer", "get", "ta", "tb")
    assert "a point that all share, such as both:end" in client.read_error_line("get through", after="waiting for")
    with pytest.raises(Exception, match="Ask for each group's data apart"):
        next(iter(lab.connect().frames("ta", "tb")))


@pytest.mark.skipif(not (PREFIX / "bin/steer-view").exists(),
                    reason="The viewer was not built. Install VTK (libvtk9-dev), and build again.")
def test_a_picture_has_the_time_of_its_own_group(lab, apart):
    assert lab.steer("view", "u", "--screenshot", "u.png")["time"] == 1.125


def test_a_task_of_another_group_is_a_misfit_that_says_so(lab):
    job = start(lab)
    assert job[1].do("walk('@time +models +stir')") == [2]
    assert '"stir" is in the section of another group' in job.errors()[1]


@pytest.mark.parametrize("groups, message", [
    (["sea", "air", "air", ""], "Call steer_join_group with sea, air or ice before steer_init"),
    (["sea", "air", "air", "Ice"], 'no process group is called "Ice". Did you mean "ice"?'),
    (["sea", "air", "air"], 'no process has joined the group "ice"'),
    (["sea", "air", "ice"], '"top" is located on rank 1, and its group\'s last rank is 0')])
def test_a_wrong_partition_fails_the_start_on_every_process(lab, groups, message):
    name = lab.write("coupled.xml", DESCRIPTION).encode()
    processes = [lab.start(sys.executable, HERE / "puppet.py", PREFIX / "lib/libsteer.so", rank, STEER_LAUNCH=1)
                 for rank in range(len(groups))]
    for process, group in zip(processes, groups):
        print(f"steer.steer_join_group({group.encode()}), steer.steer_init({name}, rank, {len(groups)}),"
              " steer.steer_last_error()", file=process.stdin, flush=True)
    for process in processes:
        _, result, error = json.loads(finish(process)[0])
        assert result == 1 and message in error
