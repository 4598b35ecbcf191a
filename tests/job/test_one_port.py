"""A client that can reach one port of the job and no other, with a full contact or a read-only one."""
import json
import signal
import stat

import numpy as np
import pytest

import far
import steer
from lab import finish, wait_until
from network import export


def test_everything_works_through_one_forwarded_port(lab):
    job = far.running(lab, 6, STEER_FAN_OUT=2)
    file, wire = export(lab, "é full.contact")
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    nowhere = {"STEER_DIR": lab.folder / "empty", "STEER_COMPRESS": "off"}
    assert far.check_watching(lab, 6, "--contact", file, **nowhere)["relayed"]
    assert sum(wire.carried) > far.field(6).nbytes
    assert lab.steer("profile", "--turns", 2, STEER_CONTACT=file, **nowhere)["turns"] == 2
    client = lab.connect(contact=file)
    assert np.array_equal(client.get_incoherent(5, "u")["u"], far.field(6)[1500:])
    assert [frame["dust"]["tag"].sum() for frame in client.frames("dust", count=3, lossless=True)] == [275] * 3
    client.set(x=2, u=-far.field(6))
    assert np.array_equal(client.get("u"), -far.field(6))
    assert [entry["write"]["x"] for entry in lab.steer("log", "--contact", file, **nowhere)] == ["2"]
    assert job.errors() == [""] * 6
    assert "has ended" in lab.refusal("status", "--contact", file)


def test_frames_are_compressed_over_a_slow_link_and_stay_exact(lab):
    far.running(lab)
    file, wire = export(lab, "slow", rate=2e6)
    moved = far.check_watching(lab, 2, "--contact", file)
    assert moved["bytes"] >= far.field(2).nbytes > 10 * sum(wire.carried) > 10 * moved["bytes_sent"]
    near = far.check_watching(lab, 2, STEER_TRANSPORT="tcp")
    assert near["bytes"] == near["bytes_sent"] and not near["relayed"]


def test_a_frame_and_a_write_outlast_a_link_that_is_cut(lab):
    job = far.standing(lab, STEER_JOURNAL="journal")
    file, wire = export(lab, "cut", rate=4e6)
    client = lab.pending("action", "act", "once", "--contact", file)
    wire.is_up.clear()
    assert job.do("walk('@time'), heard") == [[0, ["once"]]] * 2
    wait_until(lambda: "fired" in (lab.folder / "journal").read_text())
    wire.cut()
    wire.is_up.set()
    assert json.loads(finish(client)[0])["place"] == "time[2]"

    job.tell(f"spin('{far.TURN}')")
    before = sum(wire.carried)
    client = lab.start("steer", "get", "u", "-o", "u.npy", "--contact", file, STEER_COMPRESS="off")
    wait_until(lambda: sum(wire.carried) > before + 500000)
    wire.cut()
    finish(client)
    assert np.array_equal(np.load(lab.folder / "u.npy"), far.field(2))
    assert job.do("heard") == [["once"]] * 2


def test_a_rank_that_stops_while_its_cells_are_relayed_is_named(lab):
    job = far.running(lab, 2, 3000)
    file, wire = export(lab, "slow", rate=4e6)
    client = lab.start("steer", "get", "u", "--contact", file, STEER_COMPRESS="off")
    wait_until(lambda: sum(wire.carried) > 500000)
    job.processes[1].send_signal(signal.SIGSTOP)
    wire.rate = 1e9
    assert "no answer comes from rank 1" in finish(client, 1)[1]


def test_a_read_only_contact_watches_and_neither_steers_nor_holds(lab):
    job = far.running(lab)
    full = json.loads((lab.steer_dir / "far.contact").read_text())
    lab.steer("contact", "--read-only", "-o", "reader")
    assert full["client_secret_key"] not in (lab.folder / "reader").read_text()
    far.check_watching(lab, 2, "--contact", "reader")
    assert lab.steer("profile", "--turns", 2, "--contact", "reader")["turns"] == 2
    assert json.loads(lab.run("steer", "contact", "--contact", "reader"))["read_only"]

    # It is the job that refuses, whatever the file claims.
    claimed = {**json.loads((lab.folder / "reader").read_text()), "read_only": False}
    (lab.folder / "claims").write_text(json.dumps(claimed))
    number = lab.steer("pause", "--turn", 10**9)["request"]
    np.save(lab.folder / "u.npy", far.field(2))
    for command in ["set x=2", "set u=@u.npy", "set x=2 --turn 999999", "action act", "pause", "step", "resume",
                    f"cancel {number}", "get u --incoherent --rank 1"]:
        assert "this contact is read-only" in lab.refusal(*command.split(), "--contact", "claims"), command
    reader = lab.connect(contact=lab.folder / "claims")
    with pytest.raises(steer.Error, match="would hold the job"):
        reader.frames("u", lossless=True)
    held = [reader.frames("x") for _ in range(2)]
    with pytest.raises(steer.Error, match="2 subscriptions of read-only contacts"):
        reader.frames("x")
    assert [next(frames)["x"] for frames in [*held, lab.connect().frames("x")]] == [1] * 3
    assert job.do("data['x'], heard") == [[1, []]] * 2


def test_a_contact_file_reads_as_an_editor_saves_it_or_says_what_is_wrong(lab):
    far.running(lab, 1, 1)
    text = lab.run("steer", "contact")
    for encoding in ["utf-8-sig", "utf-16"]:
        (lab.folder / "c").write_bytes(("\r\n" + text.replace("\n", "\r\n")).encode(encoding))
        assert lab.value("x", "--contact", "c") == 1
    contact = json.loads(text)
    assert lab.value("x", "--contact", lab.write("c", json.dumps({**contact, "kernel": "a namesake's"}))) == 1
    for broken, cause in [("", "it is empty"), (text[:200], "cut short"), (text.replace('"job"', "job"), "line 3"),
                          ("[" * 9999, "nested deeper"), (" " * 10**6, "larger than the limit"),
                          ({**contact, "endpoint": "ipc:///x"}, '"endpoint" is "ipc:///x"'),
                          ({**contact, "client_secret_key": "short"}, "not a key of 40 characters"),
                          ({**contact, "ranks": -1}, '"ranks" is not a whole number'), ({}, 'no "steer_contact"'),
                          ({**contact, "protocol": 99}, "Upgrade the client")]:
        lab.write("c", broken if isinstance(broken, str) else json.dumps(broken))
        assert cause in lab.refusal("status", "--contact", "c")
    assert "not a host and a port" in lab.refusal("contact", "--via", "7100", status=2)
