"""The small values that a job's calls return."""
from dataclasses import dataclass
from typing import Optional, Union

KINDS = ("scalar", "field", "particles", "mesh")


@dataclass(frozen=True)
class Moment:
    """`request` is not 0 if the job keeps the request for later. The date is then that of its turn, or empty."""
    date: str
    place: str
    request: int = 0

    def __str__(self) -> str:
        return self.place or f"request {self.request}"


@dataclass(frozen=True)
class Terms:
    """With a condition or a turn, the job fires the request later by itself. `seconds` ends a pause.

    The condition is evaluated in the turns that are multiples of `every`.
    """
    when: str = ""
    turn: Union[int, str, None] = None
    seconds: Optional[float] = None
    note: str = ""
    no_journal: bool = False
    every: int = 1


@dataclass(frozen=True)
class JobInfo:
    name: str
    ranks: int
    host: str
    folder: str
    started: str
    batch_job: str
    state: str = "live"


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
    waiting: str


@dataclass(frozen=True)
class DatumInfo:
    kind: str
    writable: bool
    shape: tuple[int, ...]


@dataclass(frozen=True)
class Location:
    """A field's indices, or a rank and its row. `rank` is None where the client has reduced the data."""

    index: tuple[int, ...]
    position: Optional[tuple[float, ...]]
    rank: Optional[int]


@dataclass(frozen=True)
class Statistics:
    """`min`, `max`, `mean` and `sum` are of the finite values. No rank has published `unowned` cells."""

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
    unowned: int = 0
    sum: float = 0.0
    min_at: Optional[Location] = None
    max_at: Optional[Location] = None
    components: tuple["Statistics", ...] = ()
