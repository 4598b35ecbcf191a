"""What the description says of a datum. The C API cannot check an address, so arrays are checked here first."""
import ctypes
from dataclasses import dataclass
from typing import Optional

import numpy as np

from .library import TYPES, c_text

_KINDS = ("scalar", "field", "particles", "mesh")
_NAMES = {0: "float64", **{number: np.dtype(code).name for code, number in TYPES.items()}}


@dataclass(frozen=True)
class Column:
    components: int
    on_cells: bool


@dataclass(frozen=True)
class Datum:
    kind: str
    type: str  # as NumPy calls it, with `real` as a float64
    is_real: bool
    dimension: int
    components: int
    writable: bool
    columns: dict[str, Column]


class Outlines:
    def __init__(self, library: ctypes.CDLL) -> None:
        self._library = library
        self._known: dict[str, Datum] = {}

    def find(self, name: str) -> Optional[Datum]:
        if name not in self._known and (found := self._library.steer_outline_of(c_text(name))):
            datum, columns = found.contents, {}
            for column in datum.columns:
                if not column:
                    break
                columns[column[0].id.decode()] = Column(column[0].components, bool(column[0].is_on_cells))
            self._known[name] = Datum(_KINDS[datum.kind], _NAMES[datum.type], datum.type == 0, datum.dimension,
                                      datum.components, bool(datum.is_writable), columns)
        return self._known.get(name)
