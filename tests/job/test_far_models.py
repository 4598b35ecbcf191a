"""A model on several hosts: over ssh, joined from elsewhere, and across a firewall."""
import os
import signal

import pytest

from coupled import CAUSE, EFFECT, Coupled, results_of
from hosts import Hosts
from lab import finish, wait_until
from network import Proxy
from test_ssh import LOGIN, SSHD, laptop  # noqa: F401

ASKER = """
    for t in range(20):
        sim.send("out", t, np.full(100000, t, float))
        assert sim.receive("in").values.sum() == -100000 * t
    say(os.uname().nodename)
    """
ANSWERER = """
    for t, values in sim.messages("in"):
        sim.send("out", t, -values)
    say([os.uname().nodename, "SSH_CONNECTION" in os.environ])
    """


def pair(lab, answerer=ANSWERER, asker=ASKER, **attributes):
    model = Coupled(lab)
    model.add("a", asker)
    model.add("b", answerer, prefix=f"PYTHONPATH={os.environ['PYTHONPATH']} exec ", **attributes)
    model.join("ab", "ba")
    return model


@pytest.mark.skipif(not SSHD.exists(), reason="There is no sshd. Install openssh-server.")
def test_a_component_is_started_over_ssh_and_its_failure_is_told_here(lab, laptop):  # noqa: F811
    ssh = {"STEER_SSH_COMMAND": laptop["STEER_SSH_COMMAND"], "STEER_INTERFACE": "lo"}
    assert f'["b", ["{os.uname().nodename}", true]]' in finish(pair(lab, host=LOGIN).start(**ssh))[0]
    for answerer, asker in [("sys.exit('the cause')", "time.sleep(1000)"), (CAUSE, EFFECT)]:
        errors = finish(pair(lab, answerer, asker, host=LOGIN).start(**ssh), 1)[1]
        assert errors.count("the component b, on") == 1 and "status 1. Its last output:\n  the cause" in errors
    assert "login with no password" in finish(pair(lab, host="nobody@login").start(**ssh), 1)[1]


@pytest.mark.parametrize("is_walled", [False, True])
def test_a_part_joins_from_another_host_directly_or_through_chained_proxies(lab, is_walled):
    hosts = Hosts(lab, "here", "login", "there")
    login = Proxy(lab, "login", "--interface", "fast", shares_folder=True, prefix=hosts.on("login"))
    site = Proxy(lab, "site", "--link", login.file, "--interface", "fast", prefix=hosts.on("there"))
    if is_walled:
        hosts.wall("here", "there")
    model = pair(lab)
    joiner = model.start("--join", "--only", "b", prefix=hosts.on("there"), STEER_DIR=site.folder)
    owner = model.start("--only", "a", "--interface", "fast", prefix=hosts.on("here"), STEER_PROXY="login")
    assert results_of(owner) == {"a": ["here"]} and results_of(joiner) == {"b": [["there", False]]}
    assert (hosts.bytes_through("login", "fast") > 40 * 800000) == is_walled


def test_the_failure_or_the_interruption_of_one_side_ends_the_other(lab):
    model = pair(lab, "time.sleep(1000)")
    owner, joiner = model.start("--only", "a"), model.start("--join", "--only", "b")
    model.wait_for(a="waiting", b="running")
    assert "another `steer run` has" in finish(model.start("--join", "--only", "b"), 1)[1]
    joiner.send_signal(signal.SIGINT)
    assert "was interrupted" in finish(owner, 1)[1] and "was interrupted" in finish(joiner, 1)[1]
    wait_until(lambda: lab.survivors() == [])
