"""A loop that starts at turn N: its dates, and what it takes from a journal or a schedule."""
import json
import resource
import sys

import pytest

from lab import HERE, PREFIX, Puppets, finish

DESCRIPTION = """<simulation id="restart">
  <data>
    <scalar id="rate" type="double"/><scalar id="bias" type="double"/><scalar id="cells" type="double"/>
    <scalar id="total" type="double"/>
  </data>
  <htg>
    <task id="setup" access="protected"/>
    <loop id="time"><task id="add"><data-context ref="total" context="out"/></task></loop>
  </htg>
  <interaction>
    <writing data="rate"><point node="time" position="iterate"/></writing>
    <writing data="bias"><point node="setup" position="begin"/><point node="add" position="end"/></writing>
    <writing data="cells"><point node="setup" position="end"/></writing>
    <writing data="total"><point node="time" position="iterate"/></writing>
    <action id="dump"><point node="time" position="iterate"/></action>
  </interaction>
  SCHEDULE
</simulation>"""
TURN = "walk('@time +add') or data['total'].fill(data['total'] + data['rate'] + data['bias']) or walk('-add')"
VALUES = "[data[name] for name in ['rate', 'bias', 'cells', 'total']], heard"


def start(lab, turn=1, total=0, schedule="", size=2, before_setup=lambda: None, **variables):
    job = lab.puppets(DESCRIPTION.replace("SCHEDULE", schedule), size, **variables)
    job.do(f"walk('+setup') + scalar('rate', 1) + scalar('bias', 0) + scalar('cells', 0) + scalar('total', {total})"
           " + action('dump')")
    before_setup()
    assert job.do(f"walk('-setup') + begin_at('time', {turn})") == [0] * size
    return job


def turns(job, count):
    """The values after them, which every rank must have."""
    job.do(f"[{TURN} for _ in range({count})]")
    first, *others = job.do(VALUES)
    assert others == [first] * len(others)
    return first


@pytest.fixture
def crashed(lab):
    """The totals after turns 5 and 8 of a steered run, which is then killed with a write pending."""
    job = start(lab, STEER_JOURNAL="run.jsonl", before_setup=lambda: lab.pending("set", "cells=64"))
    for turn, words in [(2, ["set", "rate=2", "total=100"]), (3, ["action", "dump", "early"]), (3, ["set", "bias=0.5"]),
                        (4, ["set", "rate=3"]), (7, ["set", "rate=4"]), (7, ["action", "dump", "late"]),
                        (99, ["set", "rate=99"])]:
        lab.steer(*words, "--turn", turn)
    totals = [turns(job, count)[0][3] for count in (5, 3)]
    lab.steer("status")  # the reports have come by then
    lab.close()
    return totals


def test_dates_count_from_the_first_turn_with_no_overflow(lab):
    job = start(lab, 2**40)
    client = lab.pending("set", "rate=2")
    turns(job, 1)
    assert json.loads(finish(client)[0]) == {"date": f"(3:{2**40})", "place": f"time[{2**40}]"}
    turns(job, 2)
    assert lab.steer("status")["place"] == f"time[{2**40 + 2}]/add:end"
    assert "too late" in lab.refusal("set", "rate=1", "--turn", 5)


def test_a_loop_s_time_is_the_checkpoint_s_though_no_context_names_it(lab):
    def run(turn, now, **variables):
        job = lab.puppets("""<simulation id="j"><data><scalar id="t" type="double"/><scalar id="k" type="double"/>
            </data><htg><loop id="time" time="t"/></htg><interaction>
            <writing data="t"><point node="time" position="iterate"/></writing>
            <writing data="k"><point node="time" position="iterate"/></writing></interaction></simulation>""",
                          1, STEER_JOURNAL="run.jsonl", **variables)
        job.do(f"scalar('t', {now}) + scalar('k', 1) + begin_at('time', {turn})")
        return job
    run(1, 0).tell("spin('@time')")
    lab.steer("set", "t=100", "k=2")
    lab.close()
    assert run(10**6, 250, STEER_RESTORE="run.jsonl").do("[walk('@time'), data['t'], data['k']]") == [[0, 250, 2]]


def test_a_restart_restores_the_last_parameters_and_so_does_the_next(lab, crashed):
    for first in (6, 7):
        job = start(lab, first, 1000, size=3, STEER_RESTORE="run.jsonl", STEER_JOURNAL="run.jsonl")
        # The bias is back before the first sum, though its point comes after that. The total is the checkpoint's.
        assert turns(job, 1) == [[4, 0.5, 64, 1004.5], []]
        assert job.errors() == ["steer: restoring bias = 0.5, cells = 64, rate = 4 from run.jsonl. "
                                "What was left for time[99] still holds: write rate = 99.\n", "", ""]
    assert "restored from run.jsonl" in lab.run("steer", "log", "run.jsonl")
    assert turns(start(lab, 7, 1000, STEER_REPLAY="run.jsonl"), 1) == [[4, 0.5, 64, 1004.5], []]


def test_a_restart_that_ends_before_its_first_turn_loses_no_value(lab, crashed):
    variables = {"STEER_RESTORE": "run.jsonl", "STEER_JOURNAL": "run.jsonl"}
    early = lab.puppets(DESCRIPTION.replace("SCHEDULE", ""), **variables)
    assert "rate has not been restored" in early.errors()[0]
    assert turns(start(lab, 6, **variables), 1)[0][:3] == [4, 0.5, 64]


def test_values_are_back_before_the_loop_tests_its_bound(lab, crashed):
    for variable, rate in [("STEER_RESTORE", 4), ("STEER_REPLAY", 3)]:
        assert start(lab, 6, **{variable: "run.jsonl"}).do("data['rate']") == [rate] * 2


def test_an_edited_description_gets_what_still_fits_and_what_it_has_not_declined(lab, crashed):
    edited = (DESCRIPTION.replace("SCHEDULE", "").replace("<loop", '<task id="new"/><loop')
              .replace('"rate" type', '"rate" restore="false" type')
              .replace('writing data="cells"', 'writing data="total"')
              .replace('<writing data="total"><point node="time" position="iterate"/></writing>', ""))
    job = lab.puppets(edited, STEER_RESTORE="run.jsonl")
    assert job.do("[scalar(name, 1) for name in ['rate', 'bias', 'cells', 'total']] and walk('+setup -setup')"
                  f" + begin_at('time', 6), {VALUES}") == [[0, [1, 0.5, 1, 1], []]]
    assert job.errors() == ['steer: restoring bias = 0.5 from run.jsonl. "cells" is not restored: the description no '
                            'longer lets it be written. Mutation 8, for a later turn, is left out: the description\'s '
                            'points have changed.\n']


def test_a_value_that_no_longer_fits_ends_the_run(lab, crashed):
    narrower = DESCRIPTION.replace("SCHEDULE", "").replace('"cells" type', '"cells" max="9" type')
    for errors in lab.ending(narrower, 2, STEER_RESTORE="run.jsonl"):
        assert "cannot replay or restore" in errors and "64 is out of range" in errors


@pytest.mark.parametrize("variable", ["STEER_RESTORE", "STEER_REPLAY"])
def test_a_value_that_cannot_be_written_ends_the_run(lab, crashed, variable):
    job = lab.puppets(DESCRIPTION.replace("SCHEDULE", ""), **{variable: "run.jsonl"})
    job.tell("scalar('bias', 0) + scalar('cells', 0) + walk('+setup -setup') + begin_at('time', 6)")
    output, errors = finish(job.processes[0], 1)
    assert output == "" and '"rate" is not published' in errors.partition("cannot replay or restore")[2]


@pytest.mark.parametrize("variable", ["STEER_RESTORE", "STEER_REPLAY"])
def test_what_a_client_left_for_a_later_turn_outlasts_a_restart(lab, crashed, variable):
    variables = {variable: "run.jsonl", "STEER_JOURNAL": "run.jsonl"}
    start(lab, 9, **variables).errors()
    job = start(lab, 98, **variables)
    assert [turns(job, 1)[0][0] for _ in range(2)] == [4, 99]


def test_a_replay_from_a_checkpoint_goes_on_as_the_first_run_did(lab, crashed):
    # From the third turn, the write of the rate and the total is made up for in part. Each run replays the last.
    for first, total, actions in [(3, 102, ["early", "late"]), (3, 102, ["early", "late"]), (6, crashed[0], ["late"])]:
        job = start(lab, first, total, STEER_REPLAY="run.jsonl", STEER_JOURNAL="run.jsonl")
        assert turns(job, 9 - first) == [[4, 0.5, 64, crashed[1]], actions]
        lab.steer("status")
        assert job.errors() == ["", ""]


SCHEDULE = """<schedule>
  <set turn="8" data="rate" value="8"/><set turn="4" data="rate" value="4"/><set turn="5" data="total" value="5"/>
  <run turn="5" action="dump" argument="5"/><run turn="10" action="dump" argument="10"/><pause turn="9"/>
</schedule>"""


def test_a_schedule_catches_up_on_parameters_alone(lab):
    job = start(lab, 10, 1000, SCHEDULE)
    assert turns(job, 1) == [[8, 0, 0, 1008], ["10"]]
    assert job.errors() == ["", ""]


@pytest.mark.parametrize("turn, rate", [(6, 4), (8, 8)])
def test_of_a_restored_value_and_a_skipped_entry_of_the_schedule_the_later_holds(lab, crashed, turn, rate):
    job = start(lab, 10, 1000, SCHEDULE.replace('turn="8"', f'turn="{turn}"'), STEER_RESTORE="run.jsonl")
    assert turns(job, 1) == [[rate, 0.5, 64, 1000.5 + rate], ["10"]]


LATER = """<schedule>
  <set turn="2" data="rate" value="2"/><set turn="6" data="rate" value="6"/><set turn="7" data="rate" value="7"/>
  <run when="total &gt;= 1" action="dump" argument="early"/><run when="total &gt; 15" action="dump" argument="late"/>
  <run when="total &gt; 9" action="dump" argument="withdrawn"/>
</schedule>"""


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_restart_keeps_the_scheduled_entries_that_have_neither_fired_nor_been_cancelled(lab, is_killed):
    variables = {"schedule": LATER, "size": 1, "STEER_REPLAY": "run.jsonl", "STEER_JOURNAL": "./run.jsonl"}
    job = start(lab, **variables)
    assert turns(job, 3) == [[2, 0, 0, 5], ["early"]]
    for request in lab.steer("pending"):
        if request["waits_for"] in ("time[7]", "total > 9"):
            lab.steer("cancel", request["request"])
    assert len(lab.steer("log")) == 5
    lab.close() if is_killed else job.errors()
    assert turns(job := start(lab, 4, 5, **variables), 1) == [[2, 0, 0, 7], []]
    job.errors()
    assert turns(start(lab, 5, 7, **variables), 4) == [[6, 0, 0, 27], ["late"]]


@pytest.mark.parametrize("variable", ["STEER_RESTORE", "STEER_REPLAY"])
def test_the_first_run_of_a_script_that_restarts_has_nothing_to_go_on_from(lab, variable):
    job = start(lab, **{variable: "run.jsonl", "STEER_JOURNAL": lab.folder / "run.jsonl"})
    assert turns(job, 1) == [[1, 0, 0, 1], []] and "this is the first run" in job.errors()[0]


def test_a_journal_that_is_not_there_ends_every_rank(lab):
    for variables, message in [({"STEER_RESTORE": "absent.jsonl"}, 'cannot read "absent.jsonl"'),
                               ({"STEER_REPLAY": "absent.jsonl"}, 'cannot read "absent.jsonl"'),
                               ({"STEER_RESTORE": "run.jsonl", "STEER_REPLAY": "run.jsonl"}, "are both set")]:
        assert all(message in errors for errors in lab.ending(DESCRIPTION.replace("SCHEDULE", ""), 2, **variables))


def test_a_restart_that_cannot_write_its_journal_ends_and_leaves_the_last_in_place(lab, crashed):
    with open(lab.folder / "run.jsonl", "a") as journal:
        print(json.dumps({"event": "decided", "number": 50, "after": "", "from": "(3:50)", "action": "dump",
                          "argument": "x" * 5000}), file=journal)
    before = (lab.folder / "run.jsonl").read_bytes()
    variables = {"STEER_RESTORE": "run.jsonl", "STEER_JOURNAL": "run.jsonl"}
    job = Puppets([lab.start(sys.executable, HERE / "puppet.py", PREFIX / "lib/libsteer.so", 0, **variables)])
    resource.prlimit(job.processes[0].pid, resource.RLIMIT_FSIZE, (4096, 4096))  # room for the contact file alone
    job.tell("steer.steer_init(b'puppet.xml', 0, 1)")
    assert "run.jsonl\" cannot be written" in finish(job.processes[0], 1)[1]
    assert [path.read_bytes() for path in lab.folder.glob("run.jsonl*")] == [before]
    assert turns(start(lab, 9, **variables), 1)[0][:3] == [4, 0.5, 64]


@pytest.mark.parametrize("variable, first, stop", [("STEER_RESTORE", 3, 0), ("STEER_REPLAY", 3, 0),
                                                   ("STEER_REPLAY", 4, 0), ("STEER_REPLAY", 2, 1)])
@pytest.mark.parametrize("settings, bias", [(["stop=1"], 1), (["bias=7", "stop=1"], 7)])
def test_a_switch_that_ended_the_run_does_not_end_the_one_that_goes_on_from_there(lab, variable, first, stop, settings,
                                                                                  bias):
    flags = DESCRIPTION.replace("SCHEDULE", "").replace('type="double"', 'type="int"').replace('"rate"', '"stop"')
    flags = flags.replace('<point node="add" position="end"/>', '<point node="time" position="iterate"/>')

    def begin(turn, **variables):
        job = lab.puppets(flags, **variables)
        job.do(f"scalar('stop', 0, 'int32') + scalar('bias', 0, 'int32') + begin_at('time', {turn})")
        return job

    job = begin(1, STEER_JOURNAL="run.jsonl")
    for setting, points in [(["bias=1"], "@time +add -add @time"), (settings, "@time")]:
        client = lab.pending("set", *setting)
        job.do(f"walk('{points}')")
        finish(client)
    job.errors()
    job = begin(first, **{variable: "run.jsonl"})
    assert job.do("walk('@time @time'), data['stop'], data['bias']") == [[0, stop, bias]]


def test_a_replay_that_takes_another_path_ends_unless_it_has_been_steered(lab, crashed):
    job = start(lab, size=1, STEER_REPLAY="run.jsonl")
    job.tell("walk('@time @time @time @time +add -add')")  # the bias was written in the third turn's task
    assert "has taken another path" in finish(job.processes[0], 1)[1]
    job = start(lab, size=1, STEER_REPLAY="run.jsonl")
    lab.steer("set", "total=1", "--turn", 1)
    job.do("walk('@time @time @time @time +add -add')")
    assert "has taken another path" in job.errors()[0]


def test_a_long_journal_replays_whole_and_a_restart_skips_most_of_it(lab):
    start(lab, STEER_JOURNAL="long.jsonl").errors()
    with open(lab.folder / "long.jsonl", "a") as journal:
        for turn in range(1, 3001):
            print(json.dumps({"event": "decided", "number": turn, "after": f"(3:{turn})", "write": {"rate": turn}}),
                  file=journal)
    for first in (1, 2900):
        job = start(lab, first, size=3, STEER_REPLAY="long.jsonl", STEER_FAN_OUT=2)
        assert turns(job, 3002 - first)[0][3] == sum(max(turn - 1, 1) for turn in range(first, 3002))
        assert job.errors() == [""] * 3


def test_a_replay_that_is_steered_before_its_last_date_has_a_journal_that_replays(lab, crashed):
    job = start(lab, STEER_REPLAY="run.jsonl", STEER_JOURNAL="more.jsonl")
    lab.pending("set", "rate=50")
    steered = turns(job, 8)
    assert steered[0][3] == crashed[1]  # the total is written in the second turn
    job.errors()
    again = start(lab, STEER_REPLAY="more.jsonl")
    assert turns(again, 1)[0][0] == 50 and turns(again, 7) == steered


@pytest.mark.parametrize("call, message", [("begin_at('time', 0)", "turns count from 1"),
                                           ("begin_at('setup', 2)", "it is not a loop"),
                                           ("begin_at('tim', 2)", 'Did you mean "time"?')])
def test_a_bad_first_turn_is_a_misfit(lab, call, message):
    job = lab.puppets(DESCRIPTION.replace("SCHEDULE", ""))
    assert job.do(call) == [2]
    assert message in job.errors()[0]
