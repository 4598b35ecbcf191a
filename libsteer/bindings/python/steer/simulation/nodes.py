"""Tasks as context managers, and loops as iterators."""
import ctypes
import itertools
import numbers
import threading
from contextlib import ContextDecorator
from typing import Any, Callable, Generic, Iterator, Optional, TypeVar

import numpy as np

from .link import Link, Node
from .scalars import Scalar

Item = TypeVar("Item")


class Task(ContextDecorator):
    """A task or a switch, for the length of a `with` statement, or of each call of the function that it decorates."""

    def __init__(self, link: Link, name: str) -> None:
        self._link = link
        self._node = Node(name, is_scoped=True)

    def __enter__(self) -> None:
        link = self._link
        link.enter(self._node, link.task_begin)

    def __exit__(self, kind: object, exception: object, trace: object) -> None:
        self._link.leave(self._node)


def begin(link: Link, name: str, first_turn: int) -> Node:
    node = Node(name)
    if first_turn == 1:
        link.enter(node, link.task_begin)
    else:
        turn = ctypes.c_int64(max(-1 << 63, min(first_turn, (1 << 63) - 1)))
        link.enter(node, lambda key: int(link.library.steer_loop_begin(key, turn)))
    return node


def _count(first_turn: int, read_bound: Callable[[], Any]) -> Iterator[int]:
    for turn in itertools.count(first_turn):
        bound = read_bound()
        if not (bound if isinstance(bound, (bool, np.bool_)) else turn <= bound):
            return
        yield turn


def _items(turns: Any, first_turn: int) -> Iterator[Any]:
    if turns is None:
        return itertools.count(first_turn)
    if isinstance(turns, Scalar):
        return _count(first_turn, lambda: turns.value)
    if isinstance(turns, np.ndarray) and turns.ndim == 0:
        return _count(first_turn, turns.item)
    if isinstance(turns, numbers.Real):
        return _count(first_turn, lambda: turns)
    if callable(turns) and not hasattr(turns, "__iter__"):
        return _count(first_turn, turns)
    return iter(turns)


class Loop(Generic[Item]):
    """Each `for` statement over it is one run of the loop.

    Python tells an iterator nothing of a `break`, but drops it there, and that ends the loop. Where something else
    holds the iterator, the loop ends with its `with` statement, or else just before the next annotation outside it.
    """

    def __init__(self, link: Link, name: str, turns: object, first_turn: int) -> None:
        self._link = link
        self._name = name
        self._turns = turns
        self._first_turn = first_turn
        self._node: Optional[Node] = None

    def __iter__(self) -> Iterator[Item]:
        link = self._link
        items = _items(self._turns, self._first_turn)
        thread = threading.get_ident()
        node = self._node = begin(link, self._name, self._first_turn)
        turn = self._first_turn
        try:
            for turn, item in enumerate(items, turn):
                link.iterate(node)
                yield item
        except GeneratorExit:
            if threading.get_ident() == thread:
                link.note_dropped_loop(f"{self._name}[{turn}]")
                self._leave_when_dropped(node)
            raise
        except BaseException:
            link.leave(node)
            raise
        link.leave(node)

    def _leave_when_dropped(self, node: Node) -> None:
        link = self._link
        if any(inner.is_scoped for inner in itertools.takewhile(lambda other: other is not node, link.open_nodes())):
            return
        try:
            link.leave(node)
        except BaseException as interruption:  # Python would print it and carry on
            link.interruption = interruption

    def __enter__(self) -> "Loop[Item]":
        return self

    def __exit__(self, kind: object, exception: object, trace: object) -> None:
        if self._node is not None:
            self._link.leave(self._node)
