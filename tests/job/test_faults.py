"""Peers that die or freeze."""
import json
import signal

import small
from lab import finish


def test_a_decided_request_outlives_its_client(lab):
    job = small.standing(lab)
    lab.pending("set", "x=2").kill()
    assert job.do("walk('@time'), data['x']") == [[0, 2]] * 2


def test_frozen_clients_hold_up_neither_the_job_nor_other_clients(lab):
    job = small.standing(lab)
    # As many frames as may be in flight. Over TCP the ranks keep each until it is pulled.
    frozen = [lab.pending("get", "u", STEER_TRANSPORT="tcp") for _ in range(8)]
    for client in frozen:
        client.send_signal(signal.SIGSTOP)
    assert job.do(f"walk('{small.TURN} ' * 100)") == [0, 0]
    job.tell(f"spin('{small.TURN}')")
    assert lab.steer("get", "u")["data"]["u"]["shape"] == [4]
    for client in frozen:
        client.send_signal(signal.SIGCONT)
    errors = [client.communicate()[1] for client in frozen]
    assert any("Ask again" in said for said in errors)
    assert all(client.returncode == 0 or "Ask again" in said for client, said in zip(frozen, errors))


def test_a_rank_that_does_not_answer_is_named_and_nothing_fires(lab):
    job = small.running(lab, 4, STEER_FAN_OUT=2)
    job.processes[2].send_signal(signal.SIGSTOP)
    assert "rank 2" in lab.refusal("set", "x=2")
    output, _ = finish(lab.start("steer", "status", "--json"), 1)
    assert json.loads(output)["silent"] == "rank 2"
    job.processes[2].send_signal(signal.SIGCONT)
    assert lab.value("x") == 1
    assert job.do("data['x']") == [1] * 4


def test_a_client_names_a_rank_that_dies_while_it_waits(lab):
    job = small.standing(lab)
    client = lab.pending("get", "u")
    job.processes[1].kill()
    assert "no answer comes from rank 1" in finish(client, 1)[1]
    assert job[0].do("walk('@time'), steer.steer_exit()") == [[0, 0]]


def test_a_client_names_a_job_that_dies_while_it_waits(lab):
    job = small.standing(lab)
    client = lab.pending("set", "x=2")
    job.processes[0].kill()
    assert 'the job "small" has ended without a reply, so the outcome is unknown' in finish(client, 1)[1]
    assert job[1].do("walk('@time'), steer.steer_exit()") == [[0, 0]]


def test_a_contact_with_another_key_reaches_nothing(lab):
    job = small.running(lab)
    contact = json.loads((lab.steer_dir / "small.contact").read_text())
    contact["client_secret_key"] = contact["server_public_key"]
    (lab.folder / "small.contact").write_text(json.dumps(contact))
    assert "does not answer" in lab.refusal("set", "x=2", STEER_DIR=lab.folder)
    assert job.do("data['x']") == [1, 1]


def test_a_client_of_another_protocol_says_which_side_to_upgrade(lab):
    small.running(lab, 1)
    contact = json.loads((lab.steer_dir / "small.contact").read_text())
    (lab.folder / "small.contact").write_text(json.dumps({**contact, "protocol": 99}))
    assert "Upgrade the client" in lab.refusal("status", STEER_DIR=lab.folder)
