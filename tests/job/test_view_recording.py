"""A recording looks as the live job did."""
import json

import numpy as np
import pytest

from lab import PREFIX, finish, wait_until
from screen import HIGH, extent

pytest_plugins = ["screen"]


@pytest.fixture(autouse=True)
def recorded(lab, job):
    if "hdf5" not in lab.run("readelf", "-d", PREFIX / "bin/steer-view"):
        pytest.skip("The viewer was built without HDF5. Install libhdf5-dev, and build again.")
    lab.steer("record", "plate", "ball", "dust", "strip", "wave", "-o", "my run", "--frames", 4, "--lossless")


@pytest.mark.parametrize("words", ["plate", "ball --slice y --isosurface 50%", "dust", "strip --owners"])
def test_a_frame_is_drawn_as_it_was_live(screen, words):
    live, _ = screen.shoot(*words.split())
    played, _ = screen.shoot("my run", *words.split(), "--frame", "last")
    assert (live[60:450] == played[60:450]).all()


def test_a_recorded_part_lies_where_it_did_in_the_whole(lab, screen):
    part = "--region", "2:8,1:4", "--stride", 2
    lab.steer("get", "plate", *part, "-o", "part.hdf")
    live, _ = screen.shoot("plate", *part)
    assert extent(live, HIGH) is not None and (live[60:450] == screen.shoot("part.hdf")[0][60:450]).all()


def test_the_window_plays_to_the_end_and_steps_back(screen):
    places = [screen.shoot("my run", "--frame", frame)[1]["place"] for frame in (3, 4)]
    viewer = screen.view("my run")
    screen.wait_for(lambda pixels: extent(pixels, HIGH) is not None)
    wait_until(lambda: screen.title() == f"show: plate at {places[1]}")
    screen.press("Left")
    wait_until(lambda: screen.title() == f"show: plate at {places[0]}")
    screen.press("q")
    assert finish(viewer) == ("", "")


def test_a_series_takes_each_kth_frame_and_names_a_damaged_one(lab, screen):
    assert json.loads(finish(screen.view("my run", "--json", "--series", "out", "--every", 2))[0])["frames"] == 2
    assert "the recording has 4" in finish(screen.view("my run", "--frame", 5, "--screenshot", "x.png"), 1)[1]
    second = sorted((lab.folder / "my run").glob("*.hdf"))[1]
    second.write_bytes(second.read_bytes()[:1000])
    assert second.name in finish(screen.view("my run", "--series", "more"), 1)[1]


def test_an_incoherent_frame_says_so(lab, screen):
    h5py = pytest.importorskip("h5py", reason="There is no h5py. Install python3-h5py.")
    warning = (0xe5, 0x53, 0x4b)
    assert extent(screen.shoot("my run")[0], warning) is None
    with h5py.File(sorted((lab.folder / "my run").glob("*.hdf"))[0], "r+") as frame:
        frame.attrs["incoherent_rank"] = [1]
    assert extent(screen.shoot("my run")[0], warning, least=2000) is not None
    with h5py.File(sorted((lab.folder / "my run").glob("*.hdf"))[0], "r+") as frame:
        frame.attrs["incoherent_rank"] = [2**32 - 2]
    numbered = np.ptp(extent(screen.shoot("my run")[0], warning)[:2])
    with h5py.File(sorted((lab.folder / "my run").glob("*.hdf"))[0], "r+") as frame:
        frame.attrs["incoherent_rank"] = [2**32 - 1]  # every rank, which has no number
    assert np.ptp(extent(screen.shoot("my run")[0], warning)[:2]) < numbered - 10


def test_what_cannot_be_played_or_drawn_is_explained(lab):
    for words, cause in [(["my run/index.xdmf"], "Name the folder of a recording"), (["nowhere/"], "does not exist"),
                         (["my run", "plate", "--owners"], "--owners needs live data")]:
        assert cause in lab.refusal("view", *words, "--screenshot", "x.png")
    assert 'Did you mean "--volume"?' in lab.refusal("view", "--volumne", status=2)
    empty = lab.start("steer", "view", "my run", "ball", "--isosurface", 9, "--screenshot", "x.png")
    assert "there is no isosurface at 9" in finish(empty)[1]


def test_a_series_of_a_paused_job_times_out_and_keeps_its_picture(lab):
    lab.steer("pause")
    assert "while the job is paused" in lab.refusal("view", "swirl", "--component", "x", "--series", "s",
                                                    "--timeout", 5)
    assert len(list(lab.folder.glob("s/*.png"))) == 1


def test_the_viewers_options_are_completed_with_what_they_take(lab):
    def offered(*words):
        return lab.run("steer", "--complete", "view", *words).split()

    assert offered("--colour-m") == ["--colour-map"] and offered("--colour-map", "") == []
    assert offered("--plot", "") == ["gain", "clock", "wave"] and offered("--colour-by", "ma") == ["mass"]
    assert offered("--volume", "pl") == ["plate"]
