"""Attributes that hold arrays. They are looked up again just before each read or write."""
from dataclasses import dataclass
from typing import Any, Optional, Sequence

import numpy as np

from . import fields, tables
from .arrays import in_place
from .fields import Call
from .library import TYPES
from .link import Mismatch
from .outline import Datum
from .scalars import read_attribute


@dataclass(frozen=True)
class Followed:
    """The arguments of `publish_attribute`."""

    owner: object
    attribute: str
    global_shape: Optional[Sequence[int]]
    offset: Optional[Sequence[int]]
    region: Any
    ghost: Optional[str]

    def check_arguments(self, datum: Datum) -> None:
        if datum.kind == "mesh":
            raise Mismatch("it is described by <mesh>. Call publish_mesh() in a function that is given to on_access().")
        fitting = {"field": ("global_shape", "offset", "region"), "particles": ("ghost",)}.get(datum.kind, ())
        for argument in ("global_shape", "offset", "region", "ghost"):
            if getattr(self, argument) is not None and argument not in fitting:
                raise Mismatch(f"it is described by <{datum.kind}>, which has no {argument}. Leave that out.")
        given: object = self.ghost
        if given is not None and not isinstance(given, str):
            raise Mismatch(f"ghost is of type {type(given).__name__}, which cannot be followed. Give a column's name.")

    def describe(self, datum: Datum) -> Call:
        value = read_attribute(self.owner, self.attribute, "Give it an array first.")
        if datum.kind == "particles":
            return tables.particles(datum, value, self.ghost)
        if self.region is not None:
            value = self._cut(value)
        call = fields.field(datum, value, self.global_shape, self.offset)
        _check_type(datum, call[0][0])
        return call

    def _cut(self, given: object) -> Any:
        slices = self.region if isinstance(self.region, tuple) else (self.region,)
        array = in_place(given, "it")
        if len(slices) > array.ndim or not all(isinstance(axis, slice) for axis in slices):
            raise Mismatch(f"the region is {self.region!r}, and the array has the shape {array.shape}. "
                           "Give a slice for each axis, such as np.s_[1:-1, 1:-1].")
        return array[slices]


def _check_type(datum: Datum, number: int) -> None:
    """Arithmetic easily changes a dtype. libsteer would end the steering for that, and this fails one request."""
    found = np.dtype(next(code for code in TYPES if TYPES[code] == number)).name
    if found != datum.type and not (datum.is_real and found == "float32"):
        raise Mismatch(f"it has the dtype {found}, and is described as {datum.type}. Change one of them.")
