"""What a client gets. Arrays wrap the frames that the ranks filled, and stay as they are while they are referenced."""
from typing import Any, Iterator, Mapping, Optional

import numpy as np
import numpy.typing as npt

from .values import KINDS

Array = npt.NDArray[Any]
EVERY_RANK = 2 ** 32 - 1


class Field:
    """An array with its units, its grid and its place in the whole field."""

    def __init__(self, datum: Any) -> None:
        self._datum = datum
        self.values: Array = datum.array()
        self.units: str = datum.units
        self.length_units: str = datum.length_units
        self.centring = "cell" if datum.on_cells else "point"
        self.component_names: tuple[str, ...] = tuple(datum.component_names)
        self.axis_names: tuple[str, ...] = tuple(datum.axis_names)
        self.global_shape: tuple[int, ...] = tuple(datum.global_shape)
        self.unowned: int = datum.unowned

    def indices(self, axis: int) -> Array:
        """The index in the whole field of each index on this axis."""
        datum = self._datum
        runs, within = np.divmod(np.arange(datum.shape[axis]), datum.run[axis])
        return np.asarray(datum.origin[axis] + runs * datum.step[axis] + within)

    def positions(self, axis: int) -> Array:
        """Where the points, or the centres of the cells, lie on this axis."""
        return np.array(self._datum.positions(axis))


class Table(Mapping[str, Array]):
    """The columns of particles or of a mesh, by id. A mesh also has "types", "offsets" and "connectivity"."""

    def __init__(self, datum: Any) -> None:
        self.shape: tuple[int, ...] = tuple(datum.shape)
        self.global_shape: tuple[int, ...] = tuple(datum.global_shape)
        self.columns = {column.id: Field(column) for column in datum.columns}

    def __getitem__(self, column: str) -> Array:
        return self.columns[column].values

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)

    def __repr__(self) -> str:
        return f"<Table of shape {self.shape}: {', '.join(self)}>"


class Snapshot(Mapping[str, Any]):
    """Data of one date, by id: a number, an array or a Table. For a list of boxes, a field is a list of arrays."""

    def __init__(self, snapshot: Any, names: list[str], as_lists: bool) -> None:
        self.date: str = snapshot.date
        self.place: str = snapshot.place
        self.incoherent_rank: Optional[int] = snapshot.incoherent_rank
        self.missing_ranks: tuple[int, ...] = tuple(snapshot.missing_ranks)
        self.releases: dict[str, str] = {}
        self._fields: dict[str, list[Field]] = {name: [] for name in names if as_lists}
        self._values: dict[str, Any] = {name: [] for name in self._fields}
        for datum in snapshot.data:
            self.releases[datum.id] = datum.release
            if KINDS[datum.kind] == "field":
                boxes = self._fields.setdefault(datum.id, [])
                boxes.append(Field(datum))
                self._values[datum.id] = [box.values for box in boxes] if as_lists else boxes[0].values
            else:
                self._values[datum.id] = datum.array().item() if KINDS[datum.kind] == "scalar" else Table(datum)

    def field(self, name: str, box: int = 0) -> Field:
        return self._fields[name][box]

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        whose = "all ranks" if self.incoherent_rank == EVERY_RANK else f"rank {self.incoherent_rank}"
        mark = "" if self.incoherent_rank is None else f" of {whose}, INCOHERENT,"
        return f"<Snapshot{mark} at {self.place}: {', '.join(self)}>"
