"""The reader of frames gives what a live snapshot gives, and refuses what it cannot trust."""
import os
import random
import shutil

import h5py
import numpy as np
import pytest

import meshing
import recorded
from lab import PATIENCE, PROGRAMS, ROOT, finish
from serving import serve

PLAYBACK = PROGRAMS / "playback"
SAMPLE = ROOT / "tests/data/version-1/recording"


def read(lab, source, *ids, region="", stride="", dtype="", columns=""):
    return lab.run(PLAYBACK, source, region, stride, dtype, columns, *ids)


def refusal(lab, file, *ids, region=""):
    return finish(lab.start(PLAYBACK, file, region, "", "", "", *ids), 1)[1]


def without(word, text):
    return [line for line in text.splitlines() if not line.startswith(word)]


def test_a_frame_reads_as_the_live_snapshot_does(lab):
    recorded.start(lab)
    lab.steer("pause")
    lab.steer("get", *recorded.ALL, "-o", "all.hdf")
    live = read(lab, "live", *recorded.ALL)
    assert "time: 2.5\n" in live and "owner: 1 4\n" in live and "position of dust: x y\n" in live
    assert read(lab, "all.hdf") == live
    outline = lab.run(PLAYBACK, "outline", "all.hdf")
    assert without("bytes: 0 ", outline) == without("bytes", live)

    for ids, selection in [(["nodes", "complex128", "bool"], {"region": "1:,1:4,3", "stride": "1,2,1"}),
                           (["depth", "wind"], {"region": "1:3,:", "stride": "2"}), (["deep"], {"stride": "2"}),
                           (["int64", "complex128", "dust"], {"dtype": "float32"}),
                           (["mixed"], {"columns": "label", "dtype": "int8"}), (["dust"], {"columns": "v"})]:
        assert read(lab, "all.hdf", *ids, "clock", **selection) == read(lab, "live", *ids, "clock", **selection)

    lab.steer("get", "wind", "--region", "1:,1:", "--stride", "2,1", "-o", "part.h5")
    assert read(lab, "part.h5", region="1:,1", stride="1") == read(lab, "live", "wind", region="3:,2", stride="2,1")
    assert 'Did you mean "wind"' in refusal(lab, "part.h5", "wnd")
    assert "Keep it within 0:3" in refusal(lab, "part.h5", region="0:4,:")


def test_the_stored_sample_of_version_1_still_reads_and_can_be_added_to(lab):
    assert lab.run(PLAYBACK, "list", SAMPLE).split() == ["frame-000000000.hdf"]
    assert read(lab, SAMPLE / "frame-000000000.hdf") == (SAMPLE / "frame-000000000.txt").read_text()
    shutil.copytree(SAMPLE, lab.folder / "run")
    job = recorded.start(lab)
    job.do("data['clock'].fill(3)")
    job.tell("spin('@t')")
    lab.steer("record", *"depth dust mixed wind yes z".split(), "-o", "run", "--frames", "1", "--append")
    (time, grid), _ = recorded.steps_of(lab.folder / "run")
    wind = recorded.item(lab.folder / "run", grid.find(".//Attribute[@Name='wind']/DataItem"))
    assert time == 2.5 and np.array_equal(wind[0], recorded.WIND.transpose(1, 0, 2))


def test_polyhedra_read_as_the_live_ones_do_unless_their_faces_are_damaged(lab):
    serve(lab, meshing.DATA, meshing.call(1, "polyhedra", 0, (2, 1, 1)), meshing.RANKS)
    lab.steer("pause")
    lab.steer("get", "m", "-o", "m.hdf")
    assert read(lab, "m.hdf") == read(lab, "live", "m")
    with h5py.File(lab.folder / "m.hdf", "r+") as frame:
        frame["m/connectivity"][0] += 1
    assert "no proper connectivity" in refusal(lab, "m.hdf")


def test_the_stored_sample_of_version_2_still_reads(lab):
    stored = ROOT / "tests/data/version-2/recording/frame-000000000.hdf"
    with h5py.File(stored) as frame:
        assert frame.attrs["steer_frame"] == 2 and set(frame["m/types"]) == {meshing.POLYHEDRON}
    assert read(lab, stored) == stored.with_suffix(".txt").read_text()


def attribute(path, name, value):
    return lambda frame: frame[path].attrs.create(name, value)


@pytest.mark.parametrize("damage, cause", [
    (lambda frame: frame.attrs.pop("steer_frame"), "no frame of Steer's"),
    (attribute("/", "steer_frame", 3), "Use a newer Steer"),
    (attribute("wind", "shape", [6, 5]), '"wind" has no proper shape'),
    (attribute("wind", "type", "half"), "no proper type"),
    (attribute("wind", "kind", "cloud"), "no proper kind"),
    (attribute("wind", "spacing", [1.0]), "no proper grid"),
    (attribute("depth", "coordinates_1", [1.0]), "no proper coordinates"),
    (attribute("dust", "owners", [[0, 100]]), "no proper owners"),
    (lambda frame: frame["mixed"].pop("offsets"), "no proper offsets"),
    (lambda frame: frame["mixed/connectivity"].__setitem__(3, 18), "no proper connectivity"),
])
def test_a_frame_that_contradicts_itself_is_a_clear_error(lab, damage, cause):
    shutil.copy(SAMPLE / "frame-000000000.hdf", lab.folder / "bad.hdf")
    with h5py.File(lab.folder / "bad.hdf", "r+") as frame:
        damage(frame)
    errors = refusal(lab, "bad.hdf")
    assert errors.startswith('cannot read "bad.hdf": ') and cause in errors and errors.count("\n") == 1


def test_a_flipped_bit_never_changes_what_a_frame_says_of_its_values(lab):
    whole, chance = (SAMPLE / "frame-000000000.hdf").read_bytes(), random.Random(1)
    outline, refused = lab.run(PLAYBACK, "outline", SAMPLE / "frame-000000000.hdf"), 0
    for _ in range(30 * int(os.environ.get("STEER_TEST_EFFORT", "1"))):
        damaged = bytearray(whole)
        damaged[chance.randrange(len(whole))] ^= 1 << chance.randrange(8)
        (lab.folder / "bad.hdf").write_bytes(damaged)
        reader = lab.start(PLAYBACK, "outline", "bad.hdf")
        output, errors = reader.communicate(timeout=PATIENCE)
        assert (reader.returncode, output) in [(0, outline), (1, "")] and errors.count("\n") == reader.returncode
        refused += reader.returncode
    assert refused > 0


def test_a_cut_a_foreign_and_a_missing_file_are_clear_errors(lab):
    (lab.folder / "cut.hdf").write_bytes((SAMPLE / "frame-000000000.hdf").read_bytes()[:-100])
    assert "truncated file" in refusal(lab, "cut.hdf")
    assert "no frame of Steer's" in refusal(lab, lab.write("text.hdf", "text" * 500))
    assert "No such file" in refusal(lab, "missing.hdf")
    assert 'cannot list "nowhere"' in finish(lab.start(PLAYBACK, "list", "nowhere"), 1)[1]
