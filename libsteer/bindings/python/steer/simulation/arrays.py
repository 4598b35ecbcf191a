"""The checks that let libsteer use an array in place."""
import operator
from typing import Any, Iterable

import numpy as np
import numpy.typing as npt

from .library import TYPES
from .link import Mismatch

Array = npt.NDArray[Any]


def in_place(given: Any, what: str, writable: bool = False) -> Array:
    """Returns a view of the memory of `given`. The view keeps that memory alive and stops it from being resized."""
    try:
        if isinstance(given, np.generic):
            raise TypeError
        array = np.asarray(given if isinstance(given, np.ndarray) else memoryview(given)).view()
    except (TypeError, ValueError):
        raise Mismatch(f"{what} is of type {type(given).__name__}, which could only be copied. "
                       "Give a NumPy array that the program itself computes in.") from None
    if not array.dtype.isnative:
        raise Mismatch(f"{what} has its bytes swapped ({array.dtype.str}). "
                       f"Compute in an array that is converted with astype(\"{array.dtype.name}\").")
    type_of(array.dtype, what)
    if array.size != 0 and any(stride == 0 and size > 1 for size, stride in zip(array.shape, array.strides)):
        raise Mismatch(f"{what} is broadcast, with the strides {array.strides}. Give each element memory of its own.")
    if writable and not array.flags.writeable:
        raise Mismatch(f"{what} is read-only, and clients may write it. "
                       "Give a writable array, or remove its <writing>.")
    return array


def type_of(dtype: "np.dtype[Any]", what: str = "it") -> int:
    number = TYPES.get(f"{dtype.kind}{dtype.itemsize}")
    if number is None:
        raise Mismatch(f"{what} has the dtype {dtype}, which Steer does not have. "
                       "Use integers, bool, float32, float64, complex64 or complex128.")
    return number


def address_of(array: Array) -> int:
    return int(array.__array_interface__["data"][0])


def component_stride(array: Array, what: str, axes: int, components: int) -> int:
    """Checks that the array has these axes, and then one for the components, which is optional if there is one."""
    if array.shape[axes:] not in [(components,), () if components == 1 else None] or array.ndim < axes:
        wanted = f"{axes} {'axis' if axes == 1 else 'axes'}"
        if components > 1:
            wanted += f" and then one of {components} components"
        raise Mismatch(f"{what} has the shape {array.shape}, and is described with {wanted}. Change one of them.")
    return array.strides[axes] if components > 1 else 0


def integers(given: Iterable[Any], what: str, count: int, bits: int = 64) -> list[int]:
    """Checks the count and the range, since ctypes would wrap a number that is too large."""
    try:
        numbers = [operator.index(number) for number in (given if np.iterable(given) else [given])]
    except TypeError:
        numbers = []
    if len(numbers) != count or any(abs(number) >> (bits - 1) for number in numbers):
        raise Mismatch(f"{what} is {given!r}. Give {count} integer{'s' * (count > 1)} of {bits} bits.")
    return numbers
