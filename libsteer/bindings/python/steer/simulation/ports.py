"""A component's ports and its clock, which are part of a Simulation."""
import ctypes
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from pathlib import Path
from typing import Any, Iterator, NamedTuple, Optional

import numpy as np

from ..error import Error
from .library import TYPES, c_text
from .link import Link

_CLOSED = -1
_KINDS = {2: "misfit", 4: "no_model", 5: "time", 6: "gone"}
_CONTENTS: dict[str, tuple[type[Any], ...]] = {"string": (str,), "bytes": (bytes, bytearray, memoryview)}
_DTYPES = {number: np.dtype(code) for code, number in TYPES.items()}


class _Message(ctypes.Structure):
    _fields_ = [("time", c_double), ("type", c_int), ("count", c_size_t), ("values", c_void_p)]


class _Clock(ctypes.Structure):
    _fields_ = [("time", c_double), ("earliest", c_double), ("lookahead", c_double), ("is_regulating", c_int),
                ("is_constrained", c_int), ("reserved", c_int64 * 4)]


class _Component(ctypes.Structure):
    _fields_ = [("id", c_char_p), ("index", c_int), ("instances", c_int), ("step", c_double), ("duration", c_double),
                ("folder", c_char_p)]


class PortError(Error):
    """Its `kind` is "misfit", "no_model", "time", "gone" or "internal". Nothing has been sent or taken."""


class Message(NamedTuple):
    time: float
    values: Any  # a NumPy array of one axis, a str or bytes. It is a copy that the program owns


class Clock(NamedTuple):
    time: float
    earliest: float  # the earliest stamp that the component may send
    lookahead: float
    is_regulating: bool
    is_constrained: bool


class Component(NamedTuple):
    id: str
    instance: int  # in its set, from 0
    instances: int
    step: Optional[float]
    duration: Optional[float]
    folder: Path


def _converted(port: str, values: Any, carried: str) -> "np.ndarray[Any, Any]":
    """Python's own numbers take the port's type if they fit it. An array keeps its own, which libsteer checks."""
    if carried in _CONTENTS or isinstance(values, (str, bytes)):
        if not isinstance(values, _CONTENTS.get(carried, ())):
            raise PortError(f'the port "{port}" carries {carried}, and was given a {type(values).__name__}. '
                            "Change one of them.", "misfit")
        given = values.encode(errors="surrogateescape") if isinstance(values, str) else bytes(values)
        return np.frombuffer(given, "u1")
    array = np.asarray(values)
    if not isinstance(values, (np.ndarray, np.generic)) and array.dtype.kind in "biufc":
        wanted = np.dtype({"float": "float32", "real": "float64"}.get(carried, carried))
        if wanted.kind == "c" or array.dtype.kind != "c":
            with np.errstate(all="ignore"):
                cast = array.astype(wanted)
            array = cast if wanted.kind in "fc" or np.array_equal(cast, array) else array
    if f"{array.dtype.kind}{array.dtype.itemsize}" not in TYPES:
        raise PortError(f'the port "{port}" carries {carried}, and was given {array.dtype}. Give numbers.', "misfit")
    return np.ascontiguousarray(array, array.dtype.newbyteorder("="))


def _time(time: Any) -> c_double:
    try:
        return c_double(time)
    except TypeError:
        raise PortError(f"the time is a {type(time).__name__}. Give a number, and any values after it.",
                        "misfit") from None


class Ports:
    """Unlike the rest of a Simulation, these raise: a component cannot go on without its messages."""

    _link: Link

    def _call(self, name: str, *arguments: object) -> int:
        link = self._link
        link.reconcile()
        result: int = getattr(link.library, name)(*arguments)
        if result > 0:
            link.error = link.library.steer_last_error().decode(errors="replace")
            raise PortError(link.error, _KINDS.get(result, "internal"))
        return result

    def _carried_by(self, port: str) -> str:
        name = c_char_p()
        self._call("steer_port_type", c_text(port), byref(name))
        return (name.value or b"").decode()

    def _take(self, name: str, port: str, *conduit: c_size_t) -> Optional[Message]:
        message = _Message()
        if self._call(name, c_text(port), *conduit, byref(message)) != 0:
            return None
        values = np.empty(message.count, _DTYPES[message.type])
        ctypes.memmove(values.ctypes.data, message.values, values.nbytes)
        carried = self._carried_by(port) if values.itemsize == 1 else ""
        if carried == "string":
            return Message(message.time, values.tobytes().decode(errors="surrogateescape"))
        return Message(message.time, values.tobytes() if carried == "bytes" else values)

    def send(self, port: str, time: float, values: Any, conduit: Optional[int] = None) -> None:
        """A number, a sequence or an array, which goes in C's order; a str; or bytes. To all conduits, or to one."""
        array = _converted(port, values, self._carried_by(port))
        number = TYPES[f"{array.dtype.kind}{array.itemsize}"]
        what = _time(time), number, c_void_p(array.ctypes.data), c_size_t(array.size)
        if conduit is None:
            self._call("steer_send", c_text(port), *what)
        else:
            self._call("steer_send_to", c_text(port), c_size_t(conduit), *what)

    def receive(self, port: str, conduit: Optional[int] = None) -> Optional[Message]:
        """None once the port is closed, or in place of a wait after this component has been told to stop."""
        if conduit is None:
            return self._take("steer_receive", port)
        return self._take("steer_receive_from", port, c_size_t(conduit))

    def try_receive(self, port: str, conduit: Optional[int] = None) -> Optional[Message]:
        """Returns None in place of waiting, and for a closed port. `is_closed` tells the two cases apart."""
        if conduit is None:
            return self._take("steer_try_receive", port)
        return self._take("steer_try_receive_from", port, c_size_t(conduit))

    def messages(self, port: str) -> Iterator[Message]:
        """Yields messages until `receive` returns None."""
        while (message := self.receive(port)) is not None:
            yield message

    def arrived(self, port: str) -> Iterator[Message]:
        """Yields messages until `try_receive` returns None."""
        while (message := self.try_receive(port)) is not None:
            yield message

    def peek(self, port: str) -> Optional[float]:
        """The stamp of what `try_receive` would give."""
        time = c_double()
        return time.value if self._call("steer_peek", c_text(port), byref(time)) == 0 else None

    def is_closed(self, port: str) -> bool:
        return self._call("steer_peek", c_text(port), byref(c_double())) == _CLOSED

    def conduits(self, port: str) -> int:
        count = c_size_t()
        self._call("steer_count_conduits", c_text(port), byref(count))
        return count.value

    def send_field(self, port: str, time: float) -> None:
        """Sends the published field. Every rank calls it."""
        self._call("steer_send_field", c_text(port), _time(time))

    def receive_field(self, port: str) -> Optional[float]:
        """On every rank: fills the published field, and returns its stamp, or None as `receive` does."""
        time = c_double()
        return time.value if self._call("steer_receive_field", c_text(port), byref(time)) == 0 else None

    def advance(self, time: float) -> bool:
        """False, with the clock where it was, in place of a wait after this component has been told to stop."""
        return self._call("steer_advance", _time(time)) == 0

    def advance_to_next(self, limit: float = float("inf")) -> Optional[float]:
        """To the next message, or to the limit. It returns the clock, or None where `advance` gives False."""
        time = c_double()
        return time.value if self._call("steer_advance_to_next", _time(limit), byref(time)) == 0 else None

    @property
    def clock(self) -> Clock:
        clock = _Clock()
        self._call("steer_read_clock", byref(clock))
        return Clock(clock.time, clock.earliest, clock.lookahead, bool(clock.is_regulating), bool(clock.is_constrained))

    @property
    def should_stop(self) -> bool:
        return bool(self._link.library.steer_should_stop())

    def runs(self, port: str) -> Iterator[Message]:
        """The submodel loop: a run for each message on that port, at its stamp."""
        while (message := self._take("steer_submodel_begin", port)) is not None:
            yield message

    def steps(self) -> Iterator[float]:
        """The start of each step of the run. After the last, the clock is at its end."""
        time = c_double()
        while self._call("steer_submodel_step", byref(time)) == 0:
            yield time.value

    @property
    def component(self) -> Optional[Component]:
        """None outside a model."""
        function = self._link.library.steer_this_component
        function.restype = POINTER(_Component)
        if not (found := function()):
            return None
        own = found.contents
        return Component(own.id.decode(), own.index, own.instances, own.step or None, own.duration or None,
                         Path(own.folder.decode(errors="surrogateescape")))

    def setting(self, name: str) -> Optional[str]:
        """Returns the setting's text as the model has it, or None."""
        function = self._link.library.steer_setting
        function.restype = c_char_p
        value = function(c_text(name))
        return None if value is None else str(value.decode())

    def log(self, text: object) -> None:
        self._call("steer_log", c_text(text))
