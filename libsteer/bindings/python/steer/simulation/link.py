"""The state of this process's job: its open nodes and its last error. For one thread at a time."""
import contextlib
import ctypes
import os
import sys
import traceback
from typing import Any, Callable, Optional

from .library import c_text
from .outline import Outlines


class Mismatch(Exception):
    """An argument that libsteer must not be given. It never reaches the program, and may fail a client's request."""


class Node:
    """A task, loop or switch. One that `is_scoped` is sure to be ended by a `with` statement."""

    def __init__(self, name: str, is_scoped: bool = False) -> None:
        self.name = name
        self.key = c_text(name)
        self.is_scoped = is_scoped
        self.inside: set[str] = set()  # the nodes that are known to begin without ending this one


# The innermost open node and the rest. One assignment changes it, so Ctrl-C cannot come between that and the C call.
Stack = Optional[tuple[Node, Any]]


def is_set(variable: str) -> bool:
    return os.environ.get(variable, "").strip().lower() in ("true", "1", "yes", "on", "t", ".true.")


def tell_user(message: str) -> None:
    with contextlib.suppress(OSError):
        os.write(2, c_text(f"steer: {message}\n"))


def _calling_line() -> str:
    for frame, line in traceback.walk_stack(sys._getframe()):
        if frame.f_globals.get("__package__") != __package__:
            return f"{frame.f_code.co_filename}:{line}"
    return "the program's exit"


class Link:
    def __init__(self, library: ctypes.CDLL) -> None:
        self.library = library
        self.task_begin, self.task_end = library.steer_task_begin, library.steer_task_end
        self.loop_iterate = library.steer_loop_iterate
        self.rank = 0
        self.is_live = False
        self.outline = Outlines(library)
        self.error = ""
        self.stack: Stack = None
        self.mirrors: dict[str, Callable[[], None]] = {}  # each synchronises an attribute with its buffer
        self.interruption: Optional[BaseException] = None  # caught where it could not be raised
        self._dropped_loop = "", ""  # the turn in which a loop was last left early, and the program's line then
        self._is_strict = is_set("STEER_STRICT")
        self._told: set[Optional[str]] = set()

    def annotate(self, call: Callable[[bytes], int], key: bytes, stack: Stack) -> None:
        if self.mirrors:
            self.reconcile()
        self.stack = stack
        if self.is_live and call(key):
            self._record_error()
        if self.interruption is not None:
            self.raise_interruption()

    def reconcile(self) -> None:
        for mirror in tuple(self.mirrors.values()):
            mirror()

    def raise_interruption(self) -> None:
        interruption, self.interruption = self.interruption, None
        if interruption is not None:
            raise interruption

    def leave_loops_before(self, name: str) -> None:
        if self.stack is None or self.stack[0].is_scoped or not self.is_live:
            return
        loops = self.library.steer_loops_to_end(c_text(name))
        if loops == 0:
            self.stack[0].inside.add(name)
        for loop in self.open_nodes()[:loops]:
            self.leave(loop)

    def enter(self, node: Node, call: Callable[[bytes], int]) -> None:
        if self.stack is not None and node.name not in self.stack[0].inside:
            self.leave_loops_before(node.name)
        try:
            self.annotate(call, node.key, (node, self.stack))
        except BaseException:
            self.leave(node)
            raise

    def open_nodes(self) -> list[Node]:
        """Returns the open nodes, the innermost first."""
        nodes, stack = [], self.stack
        while stack is not None:
            nodes.append(stack[0])
            stack = stack[1]
        return nodes

    def leave_all_inside(self, node: Optional[Node]) -> None:
        if node is None or node in self.open_nodes():
            while self.stack is not None and self.stack[0] is not node:
                self.leave(self.stack[0])

    def leave(self, node: Node) -> None:
        """Does nothing if the node has ended already."""
        stack = self.stack
        if stack is not None and stack[0] is node:
            self.annotate(self.task_end, node.key, stack[1])
        elif node in self.open_nodes():
            self.leave_all_inside(node)
            self.leave(node)

    def iterate(self, node: Node) -> None:
        if self.stack is not None and self.stack[0] is not node:
            self.leave_all_inside(node)
        self.annotate(self.loop_iterate, node.key, self.stack)

    def note_dropped_loop(self, turn: str) -> None:
        self._dropped_loop = turn, _calling_line()

    def turn_ended_by(self, exception: BaseException) -> str:
        """Returns "" if no loop was ended. Only the source line tells an exception from a `break`."""
        turn, line = self._dropped_loop
        lines = (f"{frame.f_code.co_filename}:{number}" for frame, number in traceback.walk_tb(exception.__traceback__))
        return turn if line in lines else ""

    def fits(self, code: int) -> bool:
        """Returns whether a C call has succeeded, and records its error if not."""
        if code != 0:
            self._record_error()
        return code == 0

    def _record_error(self) -> None:
        """libsteer prints its first error, but cannot know the Python line, so this adds the line."""
        self.error = self.library.steer_last_error().decode(errors="replace")
        if None not in self._told:
            self._told.add(None)
            tell_user(f"rank {self.rank}: that call is at {_calling_line()}.")

    def refuse(self, name: str, why: str, consequence: str) -> None:
        """Reports what the binding itself has found, once for each id."""
        self.error = why
        if name not in self._told:
            self._told.add(name)
            outcome = "STEER_STRICT makes that fatal." if self._is_strict else consequence
            tell_user(f"rank {self.rank}: {_calling_line()}: {why} {outcome}")
        if self._is_strict:
            os.abort()
