"""The client's verbs, on jobs whose every step the test controls."""
import json
import re
import signal

import small
from lab import finish, wait_until


def moment(turn, rest="", place=""):
    return {"date": f"(3:{turn}){rest}", "place": f"time[{turn}]{place}"}


def test_status_says_where_the_slowest_rank_is(lab):
    job = small.start(lab, 3)
    assert lab.steer("status").items() >= {"job": "small", "state": "running", "ranks": 3, "date": ""}.items()
    job.do("walk('+time @time @time' + ('' if rank == 1 else ' +solve'))")
    assert lab.steer("status").items() >= {**moment(2), "slowest_rank": 1}.items()


def test_a_write_lands_after_the_fastest_rank(lab):
    job = small.standing(lab)
    job[1].do("walk('@time @time')")
    client = lab.pending("set", "x=2.5", "last=7")
    assert job[0].do("walk('@time @time'), data['x']") == [[0, 1]]
    assert job.do("walk('@time'), data['x'], data['last']") == [[0, 2.5, 1], [0, 2.5, 7]]
    assert json.loads(finish(client)[0]) == moment(4)


def test_a_job_is_pausing_until_its_last_rank_stops(lab):
    job = small.standing(lab)
    client = lab.pending("pause")
    job[0].tell("walk('@time')")
    assert lab.steer("status")["state"] == "pausing"
    job[1].tell("walk('@time')")
    assert json.loads(finish(client)[0]) == moment(2)
    assert lab.steer("status")["state"] == "paused"
    lab.steer("resume")
    assert job.results() == [0, 0]


def test_a_waiting_client_is_told_when_a_pause_comes_in_its_way(lab):
    job = small.standing(lab)
    writer, pauser = lab.pending("set", "x=2"), lab.pending("pause", "--at", "checked")
    writer.read_error_line("every rank to get through", after="waiting for")
    job.tell("walk('!checked @time')")
    finish(pauser)
    assert "while the job is paused at time[1]/checked" in writer.read_error_line()
    lab.steer("resume")
    assert json.loads(finish(writer)[0]) == moment(2)


def test_a_job_that_starts_paused_is_stepped_from_its_first_point(lab):
    job = small.start(lab, STEER_START="paused")
    job.tell(f"spin('{small.TURN}') if walk('+setup -setup +time') == 0 else 1")
    assert lab.steer("pause") == {"date": "(1:0)", "place": "setup:begin"}
    assert "Run `steer step` to reach setup:end" in lab.refusal("set", "early=2")
    assert lab.steer("step")["place"] == "setup:end"
    assert lab.steer("set", "early=2")["place"] == "setup:end"
    assert "Run `steer step --at time:iterate` to reach time[1]" in lab.refusal("set", "x=2")
    assert lab.steer("step", "--at", "time:iterate") == moment(1)
    assert lab.steer("step") == moment(2)
    assert lab.steer("step", "--at", "any") == moment(2, "(1:0)", "/solve:begin")
    assert lab.steer("step", "--at", "inside") == moment(2, "(1:0)(1:0)", "/solve/inside")
    assert "cannot read u at time[2]/solve/inside, where the job is paused" in lab.refusal("get", "u")
    assert lab.value("early") == 2
    assert lab.steer("pause", "--at", "checked")["place"] == "time[2]/solve/inside"


def test_plain_output_has_the_place_and_no_numeric_date(lab):
    job = small.start(lab, STEER_START="paused")
    job.tell(f"spin('{small.TURN}') if walk('+time') == 0 else 1")
    assert lab.run("steer", "pause") == "paused at time:begin\n"
    assert lab.run("steer", "step", "--at", "time:iterate") == "paused at time[1]\n"
    for words, start in [(["set", "x=2"], "written"), (["action", "act"], "ran act"), (["get", "u"], "snapshot"),
                         (["reduce", "u"], "reduced")]:
        assert lab.run("steer", *words).splitlines()[0] == f"{start} at time[1]"
    assert lab.run("steer", "status").endswith(", at time[1]\n")
    for words in [["get", "u"], ["reduce", "u"], ["log"], ["top"], ["describe"]]:
        assert not re.search(r"\(\d+:\d+\)", lab.run("steer", *words))
    assert lab.steer("top").items() >= lab.steer("status").items()


def test_a_release_is_the_end_of_the_last_change(lab):
    job = small.start(lab, STEER_START="paused")
    job.tell(f"spin('{small.TURN}') if walk('+time') == 0 else 1")
    lab.steer("pause")
    for _ in range(3):
        lab.steer("step")
    before = lab.steer("get", "u")
    assert (before["date"], before["data"]["u"]["release"]) == ("(3:3)", "(3:2)(2:0)#0")
    lab.steer("action", "act")
    assert lab.steer("get", "u")["data"]["u"]["release"] == "(3:3)#6"


def test_a_breakpoint_that_is_down_holds_on_every_pass(lab):
    small.running(lab)
    assert "Run `steer pause` first" in lab.refusal("step")
    lab.steer("resume")
    turn = int(lab.steer("pause")["date"][3:-1])
    lab.steer("break", "checked", "down")
    for held in (turn, turn + 1):
        lab.steer("resume")
        expected = {"state": "paused", **moment(held, "(3:0)", "/checked")}
        wait_until(lambda: lab.steer("status").items() >= expected.items())
    lab.steer("break", "checked", "UP")
    assert lab.steer("status")["state"] == "paused"
    assert lab.steer("step", "--at", "time:iterate") == moment(turn + 2)
    assert lab.steer("step") == moment(turn + 3)


def test_an_action_gets_its_argument_as_it_was_typed(lab):
    job = small.running(lab)
    arguments = ["", "-x \"é\" $(a) \\ \n'", "{}%s"]
    for argument in arguments:
        lab.steer("action", "act", "--", argument)
    assert job.do("heard") == [arguments] * 2


def test_an_action_that_fails_names_its_rank(lab):
    job = small.standing(lab, 3)
    job[1].do("action('act', 7)")
    job.tell(f"spin('{small.TURN}')")
    assert "failed on rank 1 at time[" in lab.refusal("action", "act")
    assert job.do("heard") == [[""]] * 3


def test_a_client_that_times_out_or_is_interrupted_cancels(lab):
    job = small.standing(lab, STEER_JOURNAL="journal")
    assert "cancelled, and nothing has changed" in lab.refusal("set", "x=5", "--timeout", "0.5")
    client = lab.pending("action", "act")
    client.send_signal(signal.SIGINT)
    assert "cancelled, and nothing has changed" in finish(client, 1)[1]
    assert job.do("walk('@time @time'), data['x'], heard") == [[0, 1, []]] * 2
    assert json.loads((lab.folder / "journal").read_text().splitlines()[-1])["event"] == "cancelled"


def test_a_cancel_is_refused_once_a_rank_has_fired(lab):
    job = small.standing(lab)
    client = lab.pending("set", "x=5")
    job[1].do("walk('@time')")
    client.send_signal(signal.SIGINT)
    assert "applied on some ranks, and stays due on the others" in finish(client, 1)[1]
    assert job[0].do("walk('@time'), data['x']") == [[0, 5]]


def test_a_request_for_points_that_have_passed_is_refused_at_once(lab):
    small.standing(lab)
    assert "will not come to setup:end again" in lab.refusal("set", "early=2")
    assert "will not come to time:begin again" in lab.refusal("pause", "--at", "time:begin")


def test_what_is_pending_at_the_exit_is_told_that_the_job_ended(lab):
    job = small.standing(lab, 3)
    clients = [lab.pending(*words) for words in [("set", "x=2"), ("get", "u"), ("pause",)]]
    assert job.errors() == [""] * 3
    for client in clients:
        assert "the job ended" in finish(client, 1)[1]


def test_what_fired_just_before_the_exit_is_delivered(lab):
    job = small.standing(lab, 3)
    clients = [lab.pending("set", "x=2"), lab.pending("get", "u")]
    job.do("walk('@time'), steer.steer_exit()")
    assert [json.loads(finish(client)[0])["place"] for client in clients] == ["time[2]"] * 2
