"""Jobs under a real Slurm, with no setting of Steer's, and their clients on the login node."""
import json
import shutil

import pytest

from lab import PROGRAMS, finish, wait_until
from slurm import Slurm

HEAT = "./heat 1000000000 32"


@pytest.fixture
def slurm(lab):
    for name in ("heat", "heat.xml"):
        shutil.copy(PROGRAMS.parents[1] / "examples/heat" / name, lab.folder)
    return Slurm(lab)


def listed(slurm, key="state"):
    return {job["job"]: job[key] for job in slurm.steer("list")}


@pytest.mark.parametrize("options, launcher", [("-N1 -n2", "srun"), ("-N2 -n2", "srun"), ("-N1 -n2", "mpirun")])
def test_a_job_is_steered_from_the_login_node_and_only_with_its_key(lab, slurm, options, launcher):
    job = slurm.submit(f"{launcher} {HEAT}", *options.split())
    assert slurm.steer("status", "--wait")["ranks"] == 2
    assert listed(slurm, "batch_job") == {"heat": job}
    assert not slurm.steer("get", "temperature")["transfer"]["relayed"]

    contact = json.loads((lab.steer_dir / "heat.contact").read_text())
    stranger = {**contact, "client_secret_key": contact["server_public_key"]}
    assert "does not answer" in slurm.refusal("set", "steps=1", "--contact", lab.write("forged", json.dumps(stranger)))
    assert slurm.steer("log") == []
    slurm.steer("set", "steps=1")
    slurm.finish(job)
    assert listed(slurm) == {}


def test_a_cancelled_job_is_shown_as_ended_and_misleads_no_later_command(lab, slurm):
    def start_and_cancel():
        job = slurm.submit(f"srun {HEAT}", "-w", "n1")
        assert slurm.steer("status", "--wait")["job"] == "heat"
        slurm.cancel(job)
        assert (lab.steer_dir / "heat.contact").exists()
        return job

    job = start_and_cancel()
    assert slurm.run("steer", "list").splitlines()[1].split()[5:7] == [job, "ended"]
    assert slurm.run("steer", "list") == "No job is live.\n" and list(lab.steer_dir.iterdir()) == []

    start_and_cancel()
    client = slurm.start("login", "steer", "--json", "status", "--wait")
    client.read_error_line("waiting for a job to start")
    job = slurm.submit(f"srun {HEAT}", "-w", "n1")
    assert json.loads(finish(client)[0])["job"] == "heat"

    slurm.cancel(job)
    slurm.submit(f"srun {HEAT}", "-w", "n2")
    wait_until(lambda: "n2" in lab.run("sh", "-c", 'grep -hs \'"host"\' "$STEER_DIR"/*.contact || true'))
    assert listed(slurm, "host") == {"heat": "n2"}


def test_a_suspended_job_is_shown_as_such_and_keeps_its_name(lab, slurm):
    job = slurm.submit(f"srun {HEAT}", "-w", "n1")
    slurm.steer("status", "--wait")
    slurm.run("scontrol", "suspend", job)
    wait_until(lambda: listed(slurm) == {"heat": "suspended"})
    other = slurm.submit(f"srun {HEAT}", "-w", "n2")
    wait_until(lambda: listed(slurm) == {"heat": "suspended", "heat-2": "live"})
    assert "2 jobs are live" in slurm.refusal("status")
    errors = slurm.refusal("status", "--all")
    assert "heat: " in errors and "It is suspended" in errors and "1 of 2 jobs failed" in errors
    slurm.run("scontrol", "resume", job)
    wait_until(lambda: listed(slurm)["heat"] == "live")
    slurm.steer("set", "steps=1", "--all")
    slurm.finish(job), slurm.finish(other)


def test_a_client_that_waits_for_a_point_is_told_when_its_job_is_cancelled(lab, slurm):
    job = slurm.submit(f"srun {HEAT}")
    client = slurm.start("login", "steer", "profile", "--wait", "--turns", 10**8)
    slurm.steer("status", "--wait")
    wait_until(lambda: slurm.steer("pending") or client.poll() is not None and client.fail("has ended"))
    slurm.cancel(job)
    assert 'the job "heat" has ended' in finish(client, 1)[1]


def test_the_tasks_of_an_array_have_their_indices_and_an_id_cancels_one_task(lab, slurm):
    script = f"srun --overlap {HEAT} & steer --wait --json status >status.$SLURM_ARRAY_TASK_ID; wait"
    array = slurm.submit(script, "--array=3,7,10")
    wait_until(lambda: len(listed(slurm)) == 3)
    assert listed(slurm, "batch_job") == {f"heat.{task}": f"{array}_{task}" for task in (3, 7, 10)}
    for task in (3, 7, 10):
        assert json.loads(wait_until((lab.folder / f"status.{task}").read_text))["job"] == f"heat.{task}"
    assert slurm.steer("status", "--job", f"{array}_7")["job"] == "heat.7"
    slurm.cancel(listed(slurm, "batch_job")["heat.10"])  # the last task has the array's own number
    assert '"heat.10" has ended' in finish(slurm.start("login", "steer", "status", "--all"))[1]
    assert "Did you mean" not in slurm.refusal("status", "--job", "heat.1")
    assert [told["job"] for told in slurm.steer("set", "steps=1", "--all", "--job", "heat")] == ["heat.3", "heat.7"]
    slurm.finish(f"{array}_3"), slurm.finish(f"{array}_7")
