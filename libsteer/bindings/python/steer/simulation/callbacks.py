"""Functions as actions and hooks. No exception crosses into libsteer."""
import inspect
import os
import signal
import traceback
from typing import Any, Callable, Generator, Optional

from . import library
from .link import Link, Mismatch

Function = Callable[..., object]


def _accepts(function: Function, *arguments: str) -> bool:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        return False
    except ValueError:  # a built-in function that does not say
        return True
    return True


def _is_interruption(exception: BaseException) -> bool:
    """What a signal's handler raises is meant for the program, whichever function happens to be running."""
    handlers = {getattr(signal.getsignal(number), "__code__", None) for number in signal.valid_signals()}
    return isinstance(exception, KeyboardInterrupt) or any(
        frame.f_code in handlers for frame, _ in traceback.walk_tb(exception.__traceback__))


def explain(exception: BaseException) -> str:
    """Returns a message such as "ValueError: too hot (heat.py:12)"."""
    if isinstance(exception, Mismatch):
        return str(exception)
    try:
        message = str(exception)
    except Exception:
        message = ""
    lines = [f" ({os.path.basename(frame.f_code.co_filename)}:{line})"
             for frame, line in traceback.walk_tb(exception.__traceback__)
             if frame.f_globals.get("__package__") != __package__]
    return type(exception).__name__ + (f": {message}" if message else "") + (lines[-1] if lines else "")


class Callback:
    """One action or hook. It lasts as long as the job, since its function may replace itself while it runs."""

    def __init__(self, link: Link, is_hook: bool) -> None:
        self._link = link
        self._is_hook = is_hook
        self.function: Optional[Function] = None
        self._takes_text = self._takes_nothing = False
        server = self._serve()
        next(server)
        self.pointer: Any = library.Action(server.send)

    def set(self, function: Optional[Function]) -> None:
        self.function = function
        if function is not None:
            self._takes_text, self._takes_nothing = _accepts(function, ""), _accepts(function)

    def _serve(self) -> Generator[int, bytes, None]:
        # A signal that came during a pause is raised by the first bytecode to run. In a function that is before any
        # `try`, and ctypes would then swallow it and return any value. A generator resumes inside its `try`.
        status = 0
        while True:
            is_running = False
            try:
                while True:
                    argument = yield status
                    is_running = True
                    self._run(argument.decode(errors="surrogateescape"))
                    status, is_running = 0, False
            except BaseException as exception:
                if isinstance(exception, GeneratorExit) and not is_running:
                    return
                if not is_running or _is_interruption(exception):
                    self._link.interruption = exception
                status = self._link.library.steer_action_error(library.c_text(explain(exception)))

    def _run(self, argument: str) -> None:
        self._link.reconcile()
        if self.function is None:
            return
        passes_text = not self._takes_nothing or (self._takes_text and argument != "" and not self._is_hook)
        try:
            result = self.function(argument) if passes_text else self.function()
        finally:
            self._link.reconcile()
        if inspect.isgenerator(result) or inspect.iscoroutine(result):
            result.close()
            raise TypeError(f"its function only made a {type(result).__name__}. Give one that does the work itself.")
