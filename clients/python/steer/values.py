"""The small values that a job's calls return, and its one error."""
from dataclasses import dataclass
from typing import Optional

KINDS = ("scalar", "field", "particles", "mesh")


class Error(Exception):
    """A call has not done all that it says.

    `kind` is "no_job", "refused" or "cancelled" if nothing has changed, "failed" if the request fired on some ranks at
    least, "ended" if the job ended first, and otherwise "unknown".
    """

    def __init__(self, message: str, kind: str = "refused") -> None:
        super().__init__(message)
        self.kind = kind


@dataclass(frozen=True)
class Moment:
    date: str
    place: str


@dataclass(frozen=True)
class JobInfo:
    name: str
    ranks: int
    host: str


@dataclass(frozen=True)
class Status:
    """The date and the place are those of the slowest rank."""

    state: str
    date: str
    place: str
    slowest_rank: int
    exited: int
    silent: str
    misfit: str


@dataclass(frozen=True)
class DatumInfo:
    kind: str
    writable: bool
    shape: tuple[int, ...]


@dataclass(frozen=True)
class Statistics:
    """`min`, `max` and `mean` are of the finite values."""

    date: str
    place: str
    release: str
    finite: int
    not_finite: int
    min: float
    max: float
    mean: float
    first_not_finite: Optional[tuple[int, ...]]
    histogram: tuple[int, ...]
