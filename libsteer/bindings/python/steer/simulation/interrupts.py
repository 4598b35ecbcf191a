"""Ctrl-C during a pause.

Python acts on a signal only between bytecodes, and a paused job runs none. So a thread learns of signals through the
interpreter's wake-up descriptor, which leaves the program's handlers as they are.
"""
import _thread
import contextlib
import ctypes
import os
import signal
import sys
import threading
import time
from types import FrameType
from typing import Optional

from .link import Link, tell_user

_BRIEF_WAIT = 0.5  # seconds: an annotation that is only agreeing or copying is not worth a message


def _running_annotation() -> Optional[FrameType]:
    frame = sys._current_frames().get(threading.main_thread().ident or 0)
    return frame if frame is not None and frame.f_code is Link.annotate.__code__ else None


def _kill_this_process() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()
    ctypes.CDLL(None).signal(signal.SIGINT, None)  # SIG_DFL, which Python lets only the main thread set
    os.kill(os.getpid(), signal.SIGINT)


def _listen(pipe: int) -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    held = None
    while number := os.read(pipe, 1):
        frame = _running_annotation() if number[0] == signal.SIGINT else None
        if frame is None:
            continue
        if frame is held:
            _kill_this_process()
        time.sleep(_BRIEF_WAIT)
        if frame is _running_annotation():
            held = frame
            tell_user("the job is held, so Python acts on Ctrl-C only after `steer resume`. "
                      "Press it again to kill this process.")
    os.close(pipe)


class Listener:
    """Does nothing off the main thread, or where the program uses the descriptor itself."""

    def __init__(self) -> None:
        self._pipe: Optional[int] = None

    def start(self) -> None:
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            self._start()

    def _start(self) -> None:
        if self._pipe is not None or threading.current_thread() is not threading.main_thread():
            return
        theirs = signal.set_wakeup_fd(-1)
        if theirs != -1:
            signal.set_wakeup_fd(theirs)
            return
        read_end, self._pipe = os.pipe()
        os.set_blocking(self._pipe, False)
        _thread.start_new_thread(_listen, (read_end,))  # not among the threads that the program counts or joins
        signal.set_wakeup_fd(self._pipe, warn_on_full_buffer=False)

    def stop(self) -> None:
        if self._pipe is None:
            return
        try:
            current = signal.set_wakeup_fd(-1)
        except ValueError:  # only the main thread may change the descriptor, so it stays
            return
        if current != self._pipe:
            signal.set_wakeup_fd(current)
        os.close(self._pipe)
        self._pipe = None
