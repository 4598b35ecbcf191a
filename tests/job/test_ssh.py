"""A client on a laptop, against an sshd of the test's own on loopback."""
import getpass
import json
import os
import shlex
import signal
import socket
from pathlib import Path

import pytest
from PIL import Image

import far
import small
from lab import PREFIX, finish, wait_until
from network import Proxy, tcp_sockets

SSHD = Path("/usr/sbin/sshd")
pytestmark = pytest.mark.skipif(not SSHD.exists(), reason="There is no sshd. Install openssh-server.")
LOGIN = f"{getpass.getuser()}@login"


@pytest.fixture
def laptop(lab):
    """The environment of a client that sees no job by itself, and knows the host "login"."""
    for key in ["host", "user"]:
        lab.run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key)
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)
    folder = lab.folder
    while True:
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        lab.write("sshd_config", f"""ListenAddress 127.0.0.1:{port}\nHostKey {folder}/host\nPidFile none\nUsePAM no
            AuthorizedKeysFile {folder}/user.pub\nStrictModes no\nPasswordAuthentication no\nLogLevel VERBOSE
            Banner {folder}/banner
            SetEnv "STEER_DIR={lab.steer_dir}"\nForceCommand printf 'Welcome'; exec sh -c "$SSH_ORIGINAL_COMMAND"\n""")
        server = lab.start(SSHD, "-D", "-f", "sshd_config", "-E", folder / "sshd.log")
        if wait_until(lambda: server.poll() is not None or tcp_sockets(server.pid, "listening")) is not True:
            break
        assert "Address already in use" in (folder / "sshd.log").read_text() + server.communicate()[1]
    lab.write("known_hosts", f"[127.0.0.1]:{port} {(folder / 'host.pub').read_text()}")
    lab.write("ssh config", f"""Host *\nHostName 127.0.0.1\nPort {port}\nIdentityFile {folder}/user\nBatchMode yes
        IdentitiesOnly yes\nUserKnownHostsFile {folder}/known_hosts\n""")
    return {"STEER_DIR": folder / "laptop", "STEER_SSH_COMMAND": f"ssh -F {shlex.quote(str(folder / 'ssh config'))}"}


def logins(lab):
    return (lab.folder / "sshd.log").read_text().count("Accepted publickey")


def test_one_login_finds_the_job_and_carries_all_its_data(lab, laptop):
    assert "no job is live in" in lab.refusal("status", "--ssh", LOGIN, **laptop)
    killed = small.running(lab, 1).processes[0]
    killed.kill()
    killed.wait()
    job = far.running(lab, 3)
    assert far.check_watching(lab, 3, "--ssh", LOGIN, **laptop)["relayed"]
    assert logins(lab) == 4
    lab.steer("set", "x=2", STEER_SSH=f"{LOGIN}:{lab.steer_dir}", **laptop)
    assert job.do("data['x']") == [2] * 3
    job.tell(f"spin('{far.TURN}')")
    if (PREFIX / "bin/steer-view").exists():
        assert lab.steer("--ssh", LOGIN, "view", "u", "--screenshot", "u.png", **laptop)["range"][1] > 500000
        assert len(Image.open(lab.folder / "u.png").getcolors(10**6)) > 100
    wait_until(lambda: len(lab.survivors()) == 3 + 1)


def test_a_forward_in_the_users_configuration_is_left_alone(lab, laptop):
    small.running(lab, 1)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        with open(lab.folder / "ssh config", "a") as config:
            config.write(f"LocalForward 127.0.0.1:{taken.getsockname()[1]} 127.0.0.1:{taken.getsockname()[1]}\n")
        assert lab.steer("get", "x", "--ssh", LOGIN, **laptop)["data"]["x"]["value"] == 1


def test_what_the_server_says_before_a_login_is_shown_and_its_complaints_about_ports_are_not(lab, laptop):
    small.running(lab, 1)
    lab.write("banner", "Approve the request on your phone\n")
    lab.write("user.pub", "no-port-forwarding " + (lab.folder / "user.pub").read_text())
    output, errors = finish(lab.start("steer", "list", "--ssh", LOGIN, **laptop))
    assert "Approve the request on your phone" in errors and "open failed" not in errors and "unreachable" in output


def test_jobs_behind_a_proxy_are_listed_and_addressed_at_once(lab, laptop):
    proxy = Proxy(lab, "login", shares_folder=True)
    jobs = [small.running(lab, 1, STEER_PROXY="login", STEER_JOB=f"run.{member}") for member in (1, 2)]
    proxy.wait_for_jobs(2)
    assert [told["job"] for told in lab.steer("--ssh", LOGIN, "set", "x=4", "--all", **laptop)] == ["run.1", "run.2"]
    assert [job.do("data['x']") for job in jobs] == [[4], [4]] and logins(lab) == 1


def test_ctrl_c_cancels_through_the_tunnel_and_a_death_is_told(lab, laptop):
    job = small.standing(lab)
    client = lab.pending("--ssh", LOGIN, "set", "x=2", **laptop)
    os.killpg(client.pid, signal.SIGINT)
    assert "was cancelled, and nothing has changed" in finish(client, 1)[1]
    assert job.do("walk('@time'), data['x']") == [[0, 1]] * 2

    client = lab.pending("--ssh", LOGIN, "get", "u", **laptop)
    client.kill()
    finish(client, -signal.SIGKILL)  # its output ends only when ssh has too

    client = lab.pending("--ssh", LOGIN, "set", "x=3", **laptop)
    job.processes[0].kill()
    job.processes[0].wait()
    assert "has ended without a reply" in finish(client, 1)[1]


def test_a_login_that_fails_says_so_and_its_words_stay_words(lab, laptop):
    errors = lab.refusal("list", "--ssh", "nobody-here@login", **laptop)
    assert "Permission denied" in errors and 'could not log in to "nobody-here@login"' in errors
    assert errors.count("Permission denied") == 1
    assert "is not a login" in lab.refusal("list", "--ssh=-oProxyCommand=x", **laptop)
    assert "ssh -p 22" in lab.refusal("list", "--ssh", "login:22", **laptop)
    folder = f"{lab.folder}/$(touch {lab.folder}/ran) ' *"
    assert lab.steer("list", "--ssh", f"{LOGIN}:{folder}", **laptop) == []
    assert not (lab.folder / "ran").exists()
    small.running(lab, 1)
    key = (lab.folder / "user.pub").read_text()
    lab.write("user.pub", "no-port-forwarding " + key)
    assert "allows port forwarding" in finish(lab.start("steer", "list", "--ssh", LOGIN, **laptop))[1]
    contact = json.loads((lab.steer_dir / "small.contact").read_text())
    (lab.steer_dir / "small.contact").write_text(json.dumps({**contact, "endpoint_host": "n7", "kernel": "other"}))
    assert "Give --ssh that host" in lab.refusal("status", "--ssh", LOGIN, **laptop)
