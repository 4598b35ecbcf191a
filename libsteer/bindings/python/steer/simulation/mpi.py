"""Start-up over an mpi4py communicator, as <steer/mpi.h> does it in C."""
import ctypes
import time
from typing import Any, Callable, Optional

from . import library


def keep_forever(thing: object) -> None:
    """Leaks a reference, so that not even the interpreter's exit frees the object."""
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(thing))


class Startup:
    """MPI cannot cancel a collective, so one that times out stays pending for ever. Each therefore uses its own
    memory, and a duplicate of the communicator, where it cannot match the program's calls."""

    def __init__(self, comm: Any) -> None:
        self._given = comm
        self._own: Any = None
        self._is_stuck = False
        self._deadline = 0.0
        self._exception: Optional[BaseException] = None

    def run(self, libsteer: ctypes.CDLL, description: bytes) -> int:
        def gather(part: int, whole: Optional[int], count: int, seconds: float, _: object) -> int:
            return self._attempt(lambda: self._gather(part, whole, count), seconds)

        def broadcast(address: int, count: int, seconds: float, _: object) -> int:
            return self._attempt(lambda: self._broadcast(address, count), seconds)

        collectives = library.Collectives(library.Gather(gather), library.Broadcast(broadcast))
        code: int = libsteer.steer_init_collective(description, self._given.Get_rank(), self._given.Get_size(),
                                                   ctypes.byref(collectives))
        if self._exception is not None:
            raise self._exception
        if self._own is not None and not self._is_stuck:
            self._own.Free()
        return code

    def _attempt(self, collective: Callable[[], None], seconds: float) -> int:
        if self._is_stuck:
            return 1
        try:
            self._is_stuck = True
            self._deadline = time.monotonic() + seconds
            if self._own is None:
                self._own, request = self._given.Idup()
                self._finish(request, self._own)
            collective()
            self._is_stuck = False
        except TimeoutError:
            pass
        except BaseException as exception:
            self._exception = exception
        return int(self._is_stuck)

    def _finish(self, request: Any, *memory: object) -> None:
        try:
            while not request.Test():
                if time.monotonic() > self._deadline:
                    raise TimeoutError
                time.sleep(1e-4)
        except BaseException:
            keep_forever((request, memory))
            raise

    def _gather(self, part: int, whole: Optional[int], count: int) -> None:
        sent = bytearray(ctypes.string_at(part, count))
        received = bytearray(count * self._own.Get_size()) if whole else None
        self._finish(self._own.Igather(sent, received, 0), sent, received)
        if whole and received:
            ctypes.memmove(whole, bytes(received), len(received))

    def _broadcast(self, address: int, count: int) -> None:
        copy = bytearray(ctypes.string_at(address, count))
        self._finish(self._own.Ibcast(copy, 0), copy)
        ctypes.memmove(address, bytes(copy), count)
