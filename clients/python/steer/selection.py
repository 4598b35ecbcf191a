"""Which part of the data a call is about."""
import operator
from dataclasses import dataclass
from typing import Any, Mapping, Optional, Sequence, Union

import numpy as np
import numpy.typing as npt

from . import _client
from .error import Error


@dataclass(frozen=True)
class Box:
    """A share of a field, in the indices that the region and the stride leave."""

    offset: Sequence[int]
    shape: Sequence[int]


@dataclass(frozen=True)
class BlockCyclic:
    """A share of a field, as in ScaLAPACK. Each member has a number for each axis."""

    block: Sequence[int]
    processes: Sequence[int]
    position: Sequence[int]


@dataclass(frozen=True)
class Plane:
    """The points whose dot product with `normal` is `at`, or is in the range `at`. A normal may be "x", "y" or "z"."""

    normal: Union[str, Sequence[float]]
    at: Union[float, tuple[float, float]]


Planes = Union[Plane, Sequence[Plane], None]
Levels = Optional[Mapping[str, Union[float, Sequence[float]]]]
Definitions = Optional[Mapping[str, str]]
Axis = Union[slice, int, tuple[int, int]]
Region = Union[slice, int, Sequence[Axis], None]
Share = Union[str, Box, Sequence[Box], BlockCyclic]


@dataclass(frozen=True)
class Patch:
    """Values for a region of a field."""

    values: npt.ArrayLike
    region: Region


def slices_of(region: Region) -> list[slice]:
    if region is None:
        return []
    slices = []
    for axis in region if isinstance(region, Sequence) else [region]:
        if isinstance(axis, tuple) and len(axis) == 2:
            axis = slice(*axis)
        if not isinstance(axis, (slice, int, np.integer)):
            raise Error(f"{axis!r} is not a range. Give a region such as np.s_[0:64, 8:16].")
        slices.append(axis if isinstance(axis, slice) else slice(axis, int(axis) + 1))
    return slices


def ranges_of(slices: list[slice]) -> list[tuple[int, Optional[int]]]:
    for bound in (bound for axis in slices for bound in (axis.start, axis.stop)):
        if bound is not None and bound < 0:
            raise Error(f"the region has {bound}, which counts from the end. Give indices from 0.")
    return [(operator.index(axis.start or 0), axis.stop) for axis in slices]


def share_of(share: Share) -> tuple[int, list[Any], list[Any]]:
    if isinstance(share, str):
        if share not in ("even", "whole"):
            raise Error(f'a share cannot be {share!r}. Give "even", "whole", a Box, a list of them or a BlockCyclic.')
        return int(share == "whole"), [], []
    if isinstance(share, BlockCyclic):
        if not len(share.block) == len(share.processes) == len(share.position):
            raise Error(f"the members of {share} differ in length. Give one number of each for each axis.")
        return 3, [], list(zip(share.block, share.processes, share.position))
    return 2, [(list(box.offset), list(box.shape)) for box in ([share] if isinstance(share, Box) else share)], []


def planes_of(planes: Planes) -> list[tuple[list[float], float, float]]:
    found = []
    for plane in planes or [] if isinstance(planes, (list, tuple, type(None))) else [planes]:
        if not isinstance(plane, Plane) or isinstance(plane.normal, str) and plane.normal not in ("x", "y", "z"):
            raise Error(f'{plane!r} is not a plane. Give one such as steer.Plane("z", 0.5).')
        normal = [0.0] * "xyz".index(plane.normal) + [1.0] if isinstance(plane.normal, str) else list(plane.normal)
        low, high = np.broadcast_to(plane.at, 2)
        found.append((normal, low, high))
    return found


def selection_of(names: Sequence[object], region: Region, stride: Union[int, Sequence[int], None],
                 dtype: Optional[npt.DTypeLike], columns: Sequence[str], box: Sequence[tuple[float, float]],
                 share: Share, at: str = "", let: Definitions = None, plane: Planes = None, level: Levels = None,
                 surface: bool = False, points: Optional[npt.ArrayLike] = None) -> Any:
    for name in names:
        if not isinstance(name, str):
            raise Error(f"{name!r} is not an id. Give each id as an argument of its own.")
    slices = slices_of(region)
    strides = [] if stride is None else list(stride) if isinstance(stride, Sequence) else [stride]
    if any(axis.step is not None for axis in slices):
        if strides:
            raise Error("the region has steps, and there is a stride too. Give one of the two.")
        strides = [1 if axis.step is None else axis.step for axis in slices]
    for word, given, example in ("let", let, '{"speed": "mag(wind)"}'), ("level", level, '{"p": 0.3}'):
        if given is not None and not isinstance(given, Mapping):
            raise Error(f"{word} cannot be {given!r}. Give a dictionary, such as {example}.")
    selection = _client.Selection(ranges_of(slices), strides, "" if dtype is None else np.dtype(dtype).name,
                                  [columns] if isinstance(columns, str) else list(columns),
                                  [tuple(axis) for axis in box], *share_of(share), at)
    levels = [(quantity, value) for quantity, values in (level or {}).items() for value in np.ravel(values)]
    probes = np.zeros((0, 1)) if points is None else np.atleast_2d(np.asarray(points, float))
    if probes.ndim != 2 or points is not None and probes.size == 0:
        raise Error(f"the points have the shape {probes.shape}. Give one position, or a row for each of several.")
    definitions = [(str(name), str(value)) for name, value in (let or {}).items()]
    selection.add_questions(definitions, planes_of(plane), levels, surface, probes.tolist())
    return selection


def field_write(name: str, value: Any) -> Any:
    slices = slices_of(value.region if isinstance(value, Patch) else None)
    if any(axis.step not in (None, 1) for axis in slices):
        raise Error(f"cannot write {name}: a region to write has no steps. Give a solid one.")
    values = np.asarray(value.values if isinstance(value, Patch) else value)
    return _client.FieldWrite(name, values.astype(values.dtype.newbyteorder("="), copy=False), ranges_of(slices))
