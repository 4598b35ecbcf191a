"""Python's numbers have no address that lasts, so each steered one has storage beside it."""
import ctypes
import struct
from collections.abc import MutableMapping
from typing import Any, Callable, Generic, Optional, TypeVar

import numpy as np

from .link import Mismatch
from .outline import Datum

Number = TypeVar("Number")

_FORMATS = {"int8": "b", "int16": "h", "int32": "i", "int64": "q", "uint8": "B", "uint16": "H", "uint32": "I",
            "uint64": "Q", "float32": "f", "float64": "d", "complex64": "ff", "complex128": "dd", "bool": "?"}


class Buffer:
    """What libsteer reads and writes. The program keeps its own number, so storing one never rounds its results."""

    def __init__(self, datum: Datum, value: object) -> None:
        self.dtype = np.dtype("float32" if datum.is_real and isinstance(value, np.float32) else datum.type)
        self._format = struct.Struct(_FORMATS[self.dtype.name])  # native, so a float overflows to infinity as in C
        self._seen = bytes(self._format.size)
        self._bytes = bytearray(self._seen)
        self.storage = (ctypes.c_char * len(self._bytes)).from_buffer(self._bytes)
        self._kind = self.dtype.kind
        self.store(value)

    def store(self, value: Any) -> None:
        try:
            if self._kind == "b" and value not in (False, True):
                raise TypeError
            packed = self._format.pack(value.real, value.imag) if self._kind == "c" else self._format.pack(value)
        except (struct.error, ArithmeticError, AttributeError, TypeError, ValueError):
            raise Mismatch(f"{repr(value)[:80]} does not fit the type {self.dtype}. Change one of them.") from None
        self._bytes[:] = self._seen = packed

    def is_written(self) -> bool:
        return self._bytes != self._seen

    def take(self, before: object) -> Any:
        """What a client has written, as a NumPy number if the program's was one."""
        self._seen = bytes(self._bytes)
        parts = self._format.unpack(self._seen)
        value = complex(*parts) if self._kind == "c" else parts[0]
        return self.dtype.type(value) if isinstance(before, np.generic) else value


class Scalar(Generic[Number]):
    """A published number. `value` is what the program or a client last gave it."""

    __slots__ = ("_value", "_buffer", "_withdraw")

    def __init__(self, value: Number) -> None:
        self._value = value
        self._buffer: Optional[Buffer] = None
        self._withdraw: Optional[Callable[[Buffer, Mismatch], None]] = None

    def _attach(self, buffer: Buffer, withdraw: Callable[[Buffer, Mismatch], None]) -> None:
        self._buffer = buffer
        self._withdraw = withdraw

    @property
    def value(self) -> Number:
        if self._buffer is not None and self._buffer.is_written():
            self._value = self._buffer.take(self._value)
        return self._value

    @value.setter
    def value(self, value: Number) -> None:
        self._value = value
        if self._buffer is not None and self._withdraw is not None:
            try:
                self._buffer.store(value)
            except Mismatch as error:
                buffer, self._buffer = self._buffer, None
                self._withdraw(buffer, error)

    def __bool__(self) -> bool:
        return bool(self.value)

    def __repr__(self) -> str:
        return f"Scalar({self.value!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Scalar, (self.value,)


def read_attribute(owner: Any, name: str, remedy: str) -> Any:
    """An object's attribute, or a mapping's item."""
    try:
        return owner[name] if isinstance(owner, MutableMapping) else getattr(owner, name)
    except Exception as failure:
        raise Mismatch(f"cannot read {name!r} of this {type(owner).__name__}: {failure!r}. {remedy}") from None


class Attribute:
    """An object's attribute, or a mapping's item, and the buffer that libsteer uses in its place."""

    def __init__(self, datum: Datum, owner: Any, name: str) -> None:
        self._owner = owner
        self._name = name
        self._is_item = isinstance(owner, MutableMapping)
        self._value = self._get()
        self.buffer = Buffer(datum, self._value)
        if datum.writable:
            self._set(self._value)

    def _get(self) -> Any:
        return read_attribute(self._owner, self._name, "Give it a number first.")

    def _set(self, value: object) -> None:
        try:
            if self._is_item:
                self._owner[self._name] = value
            else:
                setattr(self._owner, self._name, value)
        except Exception as failure:
            raise Mismatch(f"cannot set {self._name!r} of this {type(self._owner).__name__}: {failure!r}. "
                           "Let it be set, or remove its <writing>.") from None

    def reconcile(self) -> None:
        if self.buffer.is_written():
            self._value = self.buffer.take(self._value)
            self._set(self._value)
        value = self._get()
        if value is not self._value or isinstance(value, np.ndarray):
            self.buffer.store(value)
            self._value = value
