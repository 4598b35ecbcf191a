"""`steer run` inside an allocation of a real Slurm."""
import json
import shlex

import pytest

from coupled import Coupled
from lab import wait_until
from slurm import NODES, Slurm

TWO_BY_TWO = "-N2 --ntasks-per-node=2"
# Each component needs both of its neighbours to be running.
RING = """
if comm is None or comm.rank == 0:
    sim.send("out", np.ones(1), 0.0)
    sim.receive("in")
hosts = [os.uname().nodename] if comm is None else comm.allgather(os.uname().nodename)
if comm is None or comm.rank == 0:
    say(hosts)
"""


def ring(lab, code=RING, **components):
    model = Coupled(lab)
    for name, attributes in components.items():
        model.add(name, code, **attributes)
    names = list(components)
    model.join(*zip(names, names[1:] + names[:1]))
    return model


def hosts_of(slurm, model, options, *words):
    output = slurm.finish(slurm.submit(["steer", "run", model.file(), *words], *options.split()))
    return dict(json.loads(line) for line in output.splitlines() if line.startswith('["'))


@pytest.mark.parametrize("options, launcher", [
    ("", None), ("--mem=1G", None), ("", "srun -n {ranks}"), ("-c2 --mem=1G", "srun --exact -n {ranks}")])
def test_parallel_components_each_get_a_node(lab, options, launcher):
    model = ring(lab, a=dict(ranks=2), b=dict(ranks=2))
    words = ["--launcher", launcher] if launcher else []
    assert hosts_of(Slurm(lab), model, f"{TWO_BY_TWO} {options}", *words) == {"a": ["n1", "n1"], "b": ["n2", "n2"]}


def test_a_launcher_that_places_its_ranks_is_obeyed_and_more_ranks_than_cores_still_start(lab):
    own = dict(ranks=2, launcher="srun -N 2 -n {ranks}")
    model = ring(lab, a=own, b=own, c=dict(ranks=3))
    hosts = hosts_of(Slurm(lab), model, "-N2 -n2 --mem=1G")
    assert hosts["a"] == hosts["b"] == ["n1", "n2"] and sorted(hosts["c"]) == ["n1", "n1", "n2"]


def test_serial_components_are_spread_and_a_named_host_needs_no_ssh(lab):
    uses_mpi = "from mpi4py import MPI; assert MPI.COMM_WORLD.size == 1"
    model = ring(lab, a={}, b=dict(before=uses_mpi), c=dict(before=uses_mpi), d=dict(host="n2"))
    assert hosts_of(Slurm(lab), model, TWO_BY_TWO) == {"a": ["n1"], "b": ["n1"], "c": ["n2"], "d": ["n2"]}


def test_a_run_under_srun_is_refused_unless_it_is_the_only_task(lab):
    slurm = Slurm(lab)
    command = ["steer", "run", ring(lab, a={}, b={}).file()]
    assert "Leave out srun" in slurm.finish(slurm.submit(["srun", *command], "-N2"), "FAILED")
    output = slurm.finish(slurm.submit(["srun", "-N1", "-n1", *command], "-N2"))
    assert '["a", ["n1"]]' in output and '["b", ["n2"]]' in output


def test_under_salloc_nothing_computes_on_the_login_node(lab):
    model = ring(lab, a={}, b={}, c=dict(ranks=2))
    output = Slurm(lab).run("salloc", "-N2", "--ntasks-per-node=2", "steer", "run", model.file())
    assert dict(map(json.loads, output.splitlines())) == {"a": ["n2"], "b": ["n2"], "c": ["n1", "n1"]}


@pytest.mark.parametrize("nodes", [1, 2])
def test_the_login_node_reaches_the_model_and_all_its_components(lab, nodes):
    slurm = Slurm(lab)
    job = slurm.submit(["steer", "run", ring(lab, "wait_for('end')", a={}, b={}).file()], f"-N{nodes}", "-n2")
    told = slurm.steer("describe", "--all", "--members", 2, "--wait")
    assert [one["job"] for one in told] == ["a", "b"]
    assert [one["id"] for one in slurm.steer("model", "status")["components"]] == ["a", "b"]
    slurm.cancel(job)
    assert slurm.steer("list") == []
    wait_until(lambda: not any(slurm.hosts.do(node, "pgrep -f '[ab].py|[s]teer run' || true") for node in NODES))


def test_a_failure_on_another_node_ends_the_run_and_is_named(lab):
    slurm = Slurm(lab)
    model = ring(lab, "sys.exit('no luck') if sim.component.id == 'b' else wait_for('end')", a={}, b={})
    output = slurm.finish(slurm.submit(["steer", "run", model.file()], "-N2"), "FAILED")
    assert output.count("the component b, on n2, has exited with status 1") == 1 and "no luck" in output
    assert "srun: error" not in output


def test_a_component_that_has_not_started_is_named_and_the_run_goes_on(lab):
    slurm = Slurm(lab)
    waits = shlex.join(["sh", "-c", 'until [ -e go ]; do sleep 0.1; done; exec "$@"', "sh"])
    model = ring(lab, a={}, late=dict(launcher=waits))
    job = slurm.submit(["steer", "run", model.file()], "-n2")
    wait_until(lambda: "late has not started after 10 s" in slurm.output(job) or
               "late have not started" in slurm.output(job))
    lab.write("go", "")
    assert slurm.finish(job).count("not started") == 1
