"""Arrays as the columns of particles and meshes. Like those of fields.py, the public functions return a Call."""
import ctypes
import enum
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Optional, Union

import numpy as np

from . import library
from .arrays import Array, address_of, component_stride, in_place, integers, type_of
from .fields import Call
from .link import Mismatch
from .outline import Datum

Columns = Union[Mapping[str, Array], Array]
Ghost = Union[Array, str, None]


class CellType(enum.IntEnum):
    """Numbered as in VTK, whose other linear and quadratic cells work too."""

    VERTEX = 1
    LINE = 3
    TRIANGLE = 5
    POLYGON = 7
    QUADRILATERAL = 9
    TETRAHEDRON = 10
    HEXAHEDRON = 12
    WEDGE = 13
    PYRAMID = 14
    POLYHEDRON = 42
    LAGRANGE_CURVE = 68
    LAGRANGE_TRIANGLE = 69
    LAGRANGE_QUADRILATERAL = 70
    LAGRANGE_TETRAHEDRON = 71
    LAGRANGE_HEXAHEDRON = 72
    LAGRANGE_WEDGE = 73
    LAGRANGE_PYRAMID = 74


@dataclass(frozen=True)
class Rows:
    """One bin of particles. A row is left out where `ghost`, an array or the name of one in `columns`, is not 0."""

    columns: Columns
    ghost: Ghost = None


def _by_name(given: Any, what: str) -> Mapping[str, Any]:
    if isinstance(given, np.ndarray) and given.dtype.names is not None:
        return {name: given[name] for name in given.dtype.names}
    if not isinstance(given, Mapping):
        raise Mismatch(f"{what} are given as a {type(given).__name__}. "
                       "Give arrays by column id, or a structured array.")
    return given


def _column(given: object, what: str, components: int, count: Optional[int], kept: list[Array]) -> library.Column:
    array = in_place(given, what)
    between_components = component_stride(array, what, 1, components)
    if count is not None and len(array) != count:
        raise Mismatch(f"{what} has {len(array)} rows, where {count} are expected. Slice the arrays to one count.")
    kept.append(array)
    return library.Column(None, type_of(array.dtype), address_of(array), array.strides[0] if len(array) > 1 else 0,
                          between_components if array.size else 0)


def _rows(datum: Datum, rows: Rows, what: str, count: Optional[int], kept: list[Array]) -> library.Rows:
    given = _by_name(rows.columns, f"the {what}")
    wanted = {name: column for name, column in datum.columns.items() if column.on_cells == (what == "cells")}
    columns = (library.Column * len(wanted))()
    for number, (name, column) in enumerate(wanted.items()):
        if name not in given:
            raise Mismatch(f'the {what} have no "{name}". Give every column of the description: {", ".join(wanted)}.')
        columns[number] = _column(given[name], f'the column "{name}"', column.components, count, kept)
        columns[number].id = name.encode()
        count = len(kept[-1])
    described = library.Rows(count or 0, columns, len(wanted))
    if rows.ghost is not None:
        if isinstance(rows.ghost, str) and rows.ghost not in given:
            raise Mismatch(f'the {what} have no "{rows.ghost}" to mark ghosts. Give one of their names, or an array.')
        described.ghost = _column(given[rows.ghost] if isinstance(rows.ghost, str) else rows.ghost, "ghost", 1, count,
                                  kept)
    return described


def particles(datum: Datum, given: Any, ghost: Ghost) -> Call:
    kept: list[Array] = []
    bins = [_rows(datum, one if isinstance(one, Rows) else Rows(one, ghost), "particles", None, kept)
            for one in (given if isinstance(given, (list, tuple)) else [given])]
    return ((library.Rows * len(bins))(*bins), ctypes.c_size_t(len(bins))), kept


def _flat(links: Array) -> Array:
    if links.ndim != 2:
        return links
    if min(links.shape) > 1 and links.strides[0] != links.shape[1] * links.strides[1]:
        raise Mismatch(f"the connectivity has the strides {links.strides}, so its rows do not lie end to end. "
                       "Keep it in C's order.")
    return links.reshape(-1)


def mesh(datum: Datum, points: Rows, connectivity: Array, types: Union[int, Array], offsets: Optional[Array],
         cells: Rows, index_base: int) -> Call:
    kept: list[Array] = []
    described = library.Mesh(index_base=integers([index_base], "index_base", 1, 32)[0])
    links = in_place(connectivity, "the connectivity")
    described.connectivity = _column(_flat(links), "the connectivity", 1, None, kept)
    described.connectivity_count = links.size
    if offsets is not None:
        described.offsets = _column(offsets, "offsets", 1, None, kept)
        count = max(len(kept[-1]) - 1, 0)
    elif links.ndim == 2 or links.size == 0:
        count = len(links)
    else:
        raise Mismatch(f"the connectivity has the shape {links.shape}. Give it a row for each cell, or give offsets.")
    if isinstance(types, (int, np.integer)):
        described.cell_type = integers([types], "the cell type", 1, 32)[0]
    else:
        described.types = _column(types, "types", 1, count, kept)
    described.points = _rows(datum, points, "points", None, kept)
    described.cells = _rows(datum, cells, "cells", count, kept)
    return (ctypes.byref(described),), kept
