"""`steer profile`: times against what the ranks have measured themselves, calls, bytes and the trace."""
import json
import signal

import pytest

import small
from lab import finish, wait_until

SLEEP = "__import__('time').sleep"
CLOCK = "__import__('time').monotonic()"


def start_profile(lab, job, *words):
    """It has started at the top of the next turn."""
    client = lab.pending("profile", *words)
    job.do("walk('@time')")
    return client


def test_each_ranks_time_in_a_task_is_what_it_spent_there(lab):
    job = small.standing(lab, 3)
    client = start_profile(lab, job, "--turns", 4, "-o", "a profile.json", "--trace", "trace.json")
    nap = f"{SLEEP}(0.3 if rank == 1 else 0.001)"
    clocks = job.do(f"[({CLOCK}, walk('+solve'), {CLOCK}, {nap}, {CLOCK}, walk('!inside -solve'), {CLOCK},"
                    " walk('!checked @time'))[::2] for _ in range(6)]")
    told = json.loads(finish(client)[0])
    assert told == json.loads((lab.folder / "a profile.json").read_text())
    assert (told["steer_profile"], told["turns"]) == (1, 4)
    assert (told["from"]["place"], told["to"]["place"]) == ("time[2]", "time[6]")
    tasks = {task["id"]: task for task in told["tasks"]}
    solve = tasks["solve"]
    assert solve["calls"] == tasks["time"]["calls"] == [4] * 3 and tasks["setup"]["calls"] == [0] * 3
    for rank, seconds in enumerate(solve["seconds"]):
        assert sum(t[2] - t[1] for t in clocks[rank][:4]) <= seconds <= sum(t[3] - t[0] for t in clocks[rank][:4])
        assert tasks["time"]["seconds"][rank] == pytest.approx(seconds + tasks["time"]["own_seconds"][rank])
        assert tasks["time"]["seconds"][rank] + told["seconds_in_steer"][rank] == pytest.approx(told["seconds"][rank])
    assert [solve["min"], solve["max"]] == [min(solve["seconds"]), solve["seconds"][solve["slowest_rank"]]]
    assert solve["max"] == max(solve["seconds"]) and solve["mean"] == pytest.approx(sum(solve["seconds"]) / 3)
    assert told["data"]["u"]["bytes"] == [16] * 3

    events = json.loads((lab.folder / "trace.json").read_text())["traceEvents"]
    for rank in range(3):
        track = [event for event in events if event["ph"] != "M" and event["tid"] == rank + 1]
        assert [event["ts"] for event in track] == sorted(event["ts"] for event in track)
        slices = [event["ph"] + event["name"] for event in track if event["name"] != "(in Steer)"]
        assert slices == ["Btime", "Bsolve", "Esolve", "Etime"] * 4


def test_a_profile_for_a_time_ends_at_one_date(lab):
    small.running(lab)
    told = lab.steer("profile", "--for", "0.2")
    assert [task["calls"] for task in told["tasks"][1:]] == [[told["turns"]] * 2] * 2 and told["turns"] > 0
    text = lab.run("steer", "profile", "--turns", 3)
    assert text.startswith("3 turns in") and "\n  solve " in text and "SLOWEST" in text
    wait_until(lambda: lab.steer("pending") == [])


def test_a_pause_counts_for_no_task(lab):
    job = small.standing(lab, 1)
    client = start_profile(lab, job, "--turns", 1)
    lab.steer("break", "inside", "down")
    job.tell(f"{CLOCK}, walk('+solve !inside -solve'), {CLOCK}, walk('@time')")
    paused = wait_until(lambda: lab.steer("top").get("pause"))["seconds"]
    lab.steer("resume")
    before, _, after, _ = job.results()[0]
    told = json.loads(finish(client)[0])
    assert told["seconds_in_steer"][0] >= paused and told["tasks"][2]["max"] <= after - before - paused


@pytest.mark.parametrize("ending", ["interruption", "exit"])
def test_a_profile_that_is_cut_short_keeps_its_times(lab, ending):
    job = small.standing(lab)
    client = start_profile(lab, job, "--turns", 100)
    job.do("walk('+solve -solve @time +solve')")
    wait_until(lambda: [request["stage"] for request in lab.steer("pending")] == ["sending"])
    assert lab.steer("pending")[0]["waits_for"] == "its client"
    client.send_signal(signal.SIGINT) if ending == "interruption" else job.do("steer.steer_exit()")
    assert json.loads(finish(client)[0])["tasks"][2]["calls"] == [2, 2]


def test_timing_stops_when_its_client_has_died(lab):
    job = small.standing(lab)
    start_profile(lab, job, "--for", "1h").kill()
    wait_until(lambda: lab.steer("pending") == [])
