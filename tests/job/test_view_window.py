"""The viewer's window under Xvfb, worked with real keys and a real mouse."""
import json
import shlex
import signal

import numpy as np
import pytest

import far
import scenery
from lab import finish, wait_until
from network import export
from screen import HIGH, LOW, MIDDLE, SIZE, centre, extent, load, where

pytest_plugins = ["screen"]

STEERS, ACTS, VIEW, PLOT = (0xe8, 0x91, 0x2d), (0xb8, 0x62, 0x2a), (0x4c, 0x8f, 0xe0), (0x3f, 0xc1, 0xb0)
WELL, KNOB = (0x46, 0xb8, 0x60), (0xe8, 0xeb, 0xf0)
TRACK = SIZE[0] + 16, 257  # where a slider starts, and its length


def has(colour):
    return lambda pixels: extent(pixels, colour) is not None


def has_state(colour):
    return lambda pixels: where(pixels[:40, SIZE[0]:SIZE[0] + 30], colour, 0).any()


def find_in_panel(screen, colour):
    """The first row that starts with this colour, as a slider or a button does."""
    def rows(pixels):
        return np.flatnonzero(where(pixels[:, TRACK[0] + 1:TRACK[0] + 7], colour, 0).all(axis=1))
    return rows(screen.wait_for(lambda pixels: len(rows(pixels))))[0] + 1


def drag(screen, row, start, end):
    screen.do("mousemove", TRACK[0] + round(start * TRACK[1]), row, "mousedown", 1,
              "mousemove", TRACK[0] + 90, row + 30, "mousemove", TRACK[0] + round(end * TRACK[1]), row, "mouseup", 1)


def wait_for_knob(screen, row, fraction):
    screen.wait_for(lambda pixels: where(pixels[row:row + 1, TRACK[0] + round(fraction * TRACK[1])][None], KNOB).all())


def test_a_slider_writes_only_when_its_knob_is_dragged(lab, job, screen):
    screen.view()
    row, knob = find_in_panel(screen, STEERS), TRACK[0] + 26
    screen.do("mousemove", TRACK[0] + 240, row, "click", 1)
    drag(screen, row, 0.6, 0.9)
    screen.do("mousemove", knob + 5, row, "click", 1, "mousedown", 1, "mousemove", knob + 7, row + 1, "mouseup", 1)
    screen.do("mousemove", knob, row, "mousedown", 1, "mousemove", knob + 103, row)
    wait_for_knob(screen, row, 0.5)
    screen.do("mousemove", knob, row, "mouseup", 1)
    wait_for_knob(screen, row, 0.1)
    drag(screen, row, 0.12, 0.22)
    wait_until(lambda: lab.value("gain") != 1)
    assert lab.value("gain") == 2
    assert wait_until(lambda: [entry for entry in lab.steer("log") if "gain" in entry.get("write", {})])[1:] == []


def test_a_slider_a_button_and_keys_steer_the_job(lab, job, screen):
    viewer = screen.view()
    row = find_in_panel(screen, STEERS)
    drag(screen, row, 0.1, 0.75)
    wait_until(lambda: lab.value("gain") == 7.5)
    wait_until(lambda: drag(screen, row, 0.75, 1.02) or lab.value("gain") == 10)  # once the knob has followed
    button = find_in_panel(screen, ACTS) + 8
    screen.do("mousemove", TRACK[0] + 10, button, "click", 3, "key", "a", "space", "b", "Return")
    screen.do("mousemove", TRACK[0] + 100, row - 16, "click", 1, "key", "3", "period", "5", "Return")
    wait_until(lambda: lab.value("gain") == 3.5)
    screen.wait_for(lambda pixels: where(pixels[:, SIZE[0]:], PLOT, 30).any(axis=1).sum() > 25)

    screen.press("space")
    wait_until(lambda: lab.steer("status")["state"] == "paused")
    turn = int(lab.steer("status")["place"][2:-1])
    screen.press("s")
    wait_until(lambda: screen.title() == f"show: plate at t[{turn + 1}]")
    assert lab.steer("pause")["place"] == f"t[{turn + 1}]"
    screen.press("space")
    wait_until(lambda: lab.steer("status")["state"] == "running")
    screen.press("q")
    assert finish(viewer) == ("", "")
    assert job.do("heard") == [["a b"]] * 2


def test_the_view_follows_keys_and_mouse_and_its_command_draws_it_again(lab, job, screen):
    lab.steer("pause")
    viewer = screen.view("--size", "640x700")
    plain = screen.wait_for(has(HIGH))
    x, y = map(int, centre(plain, HIGH).split(","))
    screen.do("mousemove", x, y)
    screen.wait_for(lambda pixels: (pixels[y - 30:y - 15, x:x + 60].min(axis=2) > 200).any())
    screen.press("h")
    screen.wait_for(lambda pixels: where(pixels[:, :SIZE[0]], VIEW, 30).sum() > 200)
    screen.press("h", "n", "z", "Y", "colon", *"log", "Return")
    wait_until(lambda: screen.title().startswith("show: cube"))
    drag(screen, find_in_panel(screen, VIEW), 0.9, 0.1)
    screen.do("mousemove", 200, 200, "mousedown", 1, "mousemove", 260, 240, "mouseup", 1, "click", 4)
    screen.press("w")
    command = shlex.split(viewer.read_line())
    assert {"--slice=y=10.1%", "--log", "--camera=-120,20"} <= set(command)
    again, _ = screen.shoot(*command[2:])
    screen.wait_for(lambda pixels: (pixels[:620, :SIZE[0]] == again[:620]).all())
    screen.press("p")
    wait_until((lab.folder / "steer-view-001.png").exists)
    assert (load(lab.folder / "steer-view-001.png") == again).all()
    screen.press("Up", "Up", "w", "q")
    assert "--slice=y=2.5" in shlex.split(finish(viewer)[0])


def test_the_window_waits_for_a_job_outlives_it_and_finds_it_again(lab, screen):
    viewer = screen.view("--range", "0:10")
    assert "waiting for a job to start" in viewer.read_error_line()
    first = scenery.start(lab)
    screen.wait_for(has(HIGH))
    row = find_in_panel(screen, STEERS)
    screen.wait_for(has_state(WELL))
    assert first.errors() == ["", ""]
    screen.wait_for(lambda pixels: not has_state(WELL)(pixels))
    assert find_in_panel(screen, STEERS) == row
    screen.press("colon", *"range", "space", "0", "colon", "2", "0", "Return")
    screen.wait_for(has(MIDDLE))

    second = scenery.start(lab)
    second.do("walk('@t'), field('plate', np.full((3, 5), 20.0), (6, 5), (3 * rank, 0))")
    second.tell(scenery.SPIN)
    screen.wait_for(lambda pixels: has(HIGH)(pixels) and not has(LOW)(pixels))
    wait_for_knob(screen, row, 0.1)
    drag(screen, row, 0.1, 0.5)
    wait_until(lambda: lab.value("gain") == 5)
    screen.press("q")
    finish(viewer)


def test_the_window_answers_while_the_job_is_frozen(job, screen):
    viewer = screen.view()
    screen.wait_for(has(HIGH))
    for process in job.processes:
        process.send_signal(signal.SIGSTOP)
    screen.press("space", "m")
    screen.wait_for(has((252, 255, 164)))
    screen.press("q")
    finish(viewer)


def test_a_paused_job_is_drawn_once(lab, job, screen):
    lab.steer("pause")
    viewer = screen.view("--json", "--rate", 1000)
    find_in_panel(screen, STEERS)
    screen.wait_for(has(HIGH))
    screen.press("q")
    assert json.loads(finish(viewer)[0])["frames"] == 1


@pytest.mark.parametrize("words, told", [("plaet", '"plate"?'), ("--plot=wav", '"wave"?')])
def test_a_misspelt_id_closes_the_window(job, screen, words, told):
    assert told in finish(screen.view(words), 1)[1]


def test_over_a_slow_link_the_window_fetches_less_and_a_screenshot_does_not(lab, screen):
    far.running(lab, 2, 150)
    file, _ = export(lab, "slow", rate=500000)
    words = ["view", "u", "--contact", file, "--size", "800x600"]
    whole = lab.steer(*words, "--screenshot", "u.png", STEER_COMPRESS="off")
    window = lab.steer(*words, "--frames", 3, DISPLAY=screen.display, STEER_COMPRESS="off")
    assert whole["coarseness"] == 1 < window["coarseness"] and window["fetched"] < whole["fetched"] / 3
