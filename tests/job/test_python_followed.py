"""Arrays that a Python simulation replaces: attributes that are followed by reference, and on_access."""
import weakref
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytest

import steer
from simulating import ask, describe

DATA = """<field id="u" type="double" dimension="1"/><scalar id="n" type="long"/>
<particles id="p"><column id="position" type="double"/></particles>
<mesh id="m"><column id="position" type="double"/></mesh>"""


class State:
    def __init__(self, **attributes: Any) -> None:
        vars(self).update(attributes)


@pytest.fixture
def sim(simulate: Any) -> Any:
    return simulate(describe(DATA, "u"))


def get(sim: Any, name: str) -> Any:
    return ask(sim, lambda job: job.get(name))


@pytest.mark.parametrize("swaps", [True, False])
def test_an_attribute_is_read_and_written_as_it_is_in_each_turn(sim: Any, swaps: bool) -> None:
    state = SimpleNamespace(u=np.zeros(3), v=np.zeros(3), n=0)

    def turn() -> None:
        state.n += 1
        if swaps:
            state.v[:] = state.u + 1
            state.u, state.v = state.v, state.u
        else:
            state.u = state.u + 1

    assert sim.publish_attribute("u", state) and sim.publish_attribute("n", state)
    for found in ask(sim, lambda job: [job.get("u", "n") for _ in range(20)], turn):
        assert found["u"].tolist() == [found["n"]] * 3
    turn()
    ask(sim, lambda job: job.set(u=np.array([1.0, 2, 3])))
    assert state.u.tolist() == [1, 2, 3]


def test_a_region_leaves_out_the_ghosts_of_each_new_array(sim: Any) -> None:
    names = {"cells": np.zeros(4)}
    assert sim.publish_attribute("u", names, "cells", (3,), (1,), region=np.s_[1:-1])
    names["cells"] = np.array([9.0, 1, 2, 9])
    assert np.array_equal(get(sim, "u"), [np.nan, 1, 2], equal_nan=True)


def test_a_field_and_particles_may_change_their_size(sim: Any) -> None:
    state = SimpleNamespace(u=np.zeros(1), p=np.zeros(0, [("position", "f8"), ("halo", "?")]))
    assert sim.publish_attribute("u", state) and sim.publish_attribute("p", state, ghost="halo")
    state.u, state.p = np.ones(2), np.array([(1, False), (2, True), (3, False)], state.p.dtype)
    assert get(sim, "u").tolist() == [1, 1] and get(sim, "p")["position"].tolist() == [1, 3]
    state.p = {"position": np.array([5.0]), "halo": np.array([0])}
    assert get(sim, "p")["position"].tolist() == [5]


@pytest.mark.parametrize("value, words", [(None, "type NoneType"), (np.zeros((2, 2)), "described with 1 axis"),
                                          (np.zeros(2, "f4"), "dtype float32, and is described as float64")])
def test_what_does_not_fit_fails_requests_only_while_it_is_there(sim: Any, value: Any, words: str) -> None:
    state = SimpleNamespace(u=np.zeros(2))
    sim.publish_attribute("u", state)
    state.u = value
    with pytest.raises(steer.Error, match=f"u could not be published: .*{words}"):
        get(sim, "u")
    state.u = np.ones(2)
    assert get(sim, "u").tolist() == [1, 1] and sim.error == ""


def test_arguments_that_do_not_fit_are_refused(sim: Any) -> None:
    state = SimpleNamespace(u=np.zeros(4), n=1, p={"position": np.zeros(1)}, m=None)
    for name, options, words in [
            ("u", {"attribute": "absent"}, "cannot read 'absent'"), ("u", {"region": [1, 2]}, "Give a slice"),
            ("u", {"region": np.s_[:, :]}, "Give a slice"), ("n", {"offset": (1,)}, "has no offset"),
            ("p", {"ghost": np.zeros(1, bool)}, "Give a column's name"), ("m", {}, "given to on_access()")]:
        assert not sim.publish_attribute(name, state, **options) and words in sim.error
    assert not sim.on_access(5) and "Give the function itself" in sim.error


def test_publishing_otherwise_ends_the_following_and_lets_go_of_the_owner(sim: Any) -> None:
    def follow() -> Any:
        assert sim.publish_attribute("u", state := State(u=np.zeros(1)))
        return weakref.ref(state)

    owner = follow()
    assert owner() is not None
    assert sim.publish("u", np.ones(1)) and owner() is None
    assert get(sim, "u").tolist() == [1]
    owner = follow()
    assert sim.unpublish("u") and owner() is None
    with pytest.raises(steer.Error, match="not published"):
        get(sim, "u")


def test_on_access_runs_at_once_and_then_only_for_a_client(sim: Any) -> None:
    calls: list[Any] = []
    u = np.zeros(1)
    assert sim.on_access(lambda: calls.append(sim.publish("u", u)))
    ask(sim, lambda job: job.status())
    assert calls == [True]
    u = np.ones(2)
    assert get(sim, "u").tolist() == [1, 1]
    u = np.ones(2)
    ask(sim, lambda job: job.set(u=np.full(2, 4.0)))
    assert u.tolist() == [4, 4] and sim.on_access(None)
    u = np.ones(1)
    assert get(sim, "u").tolist() == [4, 4]


def test_an_exception_in_on_access_fails_that_request(sim: Any) -> None:
    arrays = {"u": np.ones(1)}
    sim.on_access(lambda: sim.publish("u", arrays["u"]))
    kept = arrays.pop("u")
    with pytest.raises(steer.Error, match=r"KeyError: 'u' \(test_python_followed.py:\d+\)"):
        get(sim, "u")
    arrays["u"] = kept
    assert get(sim, "u").tolist() == [1]
