"""Arrays as scalars and fields. Each function returns the C call's arguments, and what must stay alive after it."""
import ctypes
from dataclasses import dataclass
from typing import Any, Optional, Sequence

import numpy as np

from . import library
from .arrays import Array, address_of, component_stride, in_place, integers, type_of
from .link import Mismatch
from .outline import Datum

Call = tuple[tuple[Any, ...], object]


@dataclass(frozen=True)
class Block:
    """Cells of a field that this process owns, and the global index of the first."""

    values: Array
    offset: Sequence[int]


def scalar(datum: Datum, given: object) -> Call:
    if isinstance(given, (int, float, complex, np.generic)):
        raise Mismatch(f"a number of type {type(given).__name__} cannot change in place. "
                       "Use scalar() or publish_attribute(), or give an array of one element.")
    array = in_place(given, "it", datum.writable)
    if array.size != 1:
        raise Mismatch(f"it has the shape {array.shape}, and is described as a scalar. Give an array of one element.")
    return (type_of(array.dtype), ctypes.c_void_p(address_of(array))), array


def field(datum: Datum, given: Any, global_shape: Optional[Sequence[int]], offset: Optional[Sequence[int]]) -> Call:
    axes = datum.dimension
    if isinstance(given, Block):
        given = [given]
    has_blocks = isinstance(given, (list, tuple)) and all(isinstance(block, Block) for block in given)
    if has_blocks and offset is not None:
        raise Mismatch("it has blocks, and an offset too. Give each Block its own.")
    if global_shape is None and (has_blocks or offset is not None):
        raise Mismatch("it is a part of a field whose size is not given. Add global_shape.")
    blocks = given if has_blocks else [Block(given, (0,) * axes if offset is None else offset)]

    arrays: list[Array] = []
    described = (library.Block * len(blocks))()
    for number, (block, into) in enumerate(zip(blocks, described)):
        what = f"block {number}" if has_blocks else "it"
        array = in_place(block.values, what, datum.writable)
        arrays.append(array)
        if array.dtype != arrays[0].dtype:
            raise Mismatch(f"{what} has the dtype {array.dtype}, and block 0 has {arrays[0].dtype}. Use one.")
        into.component_stride = component_stride(array, what, axes, datum.components)
        into.first = address_of(array)
        into.offset[:axes] = integers(block.offset, "the offset", axes)
        into.shape[:axes] = array.shape[:axes]
        into.stride[:axes] = array.strides[:axes]
    shape = arrays[0].shape[:axes] if global_shape is None else integers(global_shape, "global_shape", axes)
    dtype = arrays[0].dtype if arrays else np.dtype(datum.type)
    return (type_of(dtype), library.Index(*shape), described, ctypes.c_size_t(len(blocks))), arrays


def _local_size(size: int, block: int, processes: int, distance: int) -> int:
    rounds, rest = divmod(size, block * processes)
    return rounds * block + min(block, max(0, rest - distance % processes * block))


def block_cyclic(datum: Datum, given: object, descriptor: Sequence[int], processes: Sequence[int],
                 position: Sequence[int]) -> Call:
    array = in_place(given, "it", datum.writable)
    numbers = integers(descriptor, "the descriptor", 9, 32)
    grid, me = integers(processes, "processes", 2, 32), integers(position, "the position", 2, 32)
    between_components = component_stride(array, "it", 2, datum.components)
    if min(*numbers[4:6], *grid) > 0 and min(me) >= 0:  # otherwise libsteer says what is wrong, or uses no cell
        rows, columns = (_local_size(numbers[2 + axis], numbers[4 + axis], grid[axis], me[axis] - numbers[6 + axis])
                         for axis in (0, 1))
        if rows > 0 and columns > 0:
            if array.shape[0] < rows or array.shape[1] < columns:
                raise Mismatch(f"it has the shape {array.shape}, and this process has {rows} by {columns} cells. "
                               "Give the whole local array.")
            cell = array.itemsize * datum.components
            if (between_components not in (0, array.itemsize) or (rows > 1 and array.strides[0] != cell)
                    or (columns > 1 and array.strides[1] != numbers[8] * cell)):
                raise Mismatch(f"it has the strides {array.strides}, and an LLD of {numbers[8]} means "
                               f"{(cell, numbers[8] * cell)}. Give an array in Fortran's order, with LLD rows.")
    return (type_of(array.dtype), ctypes.c_void_p(address_of(array)), (ctypes.c_int * 9)(*numbers), *grid, *me), array


def lengths(given: Any, what: str, datum: Datum) -> "ctypes.Array[ctypes.c_double]":
    try:
        numbers = [float(number) for number in np.atleast_1d(given)]
    except (TypeError, ValueError, OverflowError):
        numbers = []
    if datum.kind == "field" and len(numbers) != datum.dimension:
        raise Mismatch(f"{what} is {given!r}. Give a number for each of {datum.dimension} axes.")
    return (ctypes.c_double * library.MOST_AXES)(*numbers[:library.MOST_AXES])
