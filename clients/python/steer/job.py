"""Connects to a live job, to read and steer it."""
import json
import os
from typing import Any, Iterator, Mapping, Optional, Sequence, Union

import numpy as np
import numpy.typing as npt

from . import _client
from .error import Error
from .selection import Box, Definitions, Levels, Patch, Planes, Region, Share, field_write, selection_of
from .snapshot import EVERY_RANK, Snapshot
from .values import KINDS, DatumInfo, JobInfo, Location, Moment, Statistics, Status, Terms

Stride = Union[int, Sequence[int], None]
Intervals = Sequence[tuple[float, float]]
Path = Union[str, "os.PathLike[str]"]


def list_jobs(*, ssh: Optional[str] = None, contact: Optional[Path] = None) -> list[JobInfo]:
    return [JobInfo(job["job"], job["ranks"], job["host"], job["folder"], job["started"], job["batch_job"] or "",
                    job["state"])
            for job in json.loads(_client.list_jobs(ssh or "", os.fspath(contact or "")))]


def connect(job: Optional[str] = None, *, wait: bool = False, timeout: Optional[float] = None, comm: Any = None,
            transport: Optional[str] = None, ssh: Optional[str] = None, contact: Optional[Path] = None) -> "Job":
    """Finds the job by name, or else STEER_JOB, or else the only live one.

    `wait` waits for it to start, and `timeout` bounds each call, in seconds. With an mpi4py communicator, its
    processes are one parallel client, over which `get`, `snapshot`, `reduce` and `frames` are collective.
    `ssh` finds the job on "user@host", and `contact` by a file that was exported.
    """
    if timeout is not None and not timeout > 0:
        raise Error(f"the timeout cannot be {timeout}. Give seconds, above 0.")
    team = (0, 1, None) if comm is None else (comm.Get_rank(), comm.Get_size(), comm.allgather)
    return Job(_client.Client(job or "", wait, timeout, transport or "", ssh or "", os.fspath(contact or ""), *team),
               comm)


def _moment(form: str) -> Moment:
    return Moment(**json.loads(form))


def _terms(terms: Terms) -> Any:
    return _client.Terms(terms.when, "" if terms.turn is None else str(terms.turn), terms.seconds, terms.note,
                         terms.no_journal, terms.every)


def _location(part: dict[str, Any], extreme: str) -> Optional[Location]:
    index, position, rank = (part[f"{extreme}_{key}"] for key in ("at", "position", "rank"))
    return index and Location(tuple(index), position and tuple(map(float, position)), rank) or None


def _statistics(moment: dict[str, Any], part: dict[str, Any]) -> Statistics:
    return Statistics(moment["date"], moment["place"], part["release"], part["finite"], part["not_finite"],
                      float(part["min"]), float(part["max"]), float(part["mean"]),  # "NaN" is a string in JSON
                      tuple(part["first_not_finite"]) if part["not_finite"] else None, tuple(part.get("histogram", ())),
                      part["unowned"], float(part["sum"]), _location(part, "min"), _location(part, "max"),
                      tuple(_statistics(moment, component) for component in part.get("components", ())))


def _is_list(share: Share) -> bool:
    return isinstance(share, Sequence) and not isinstance(share, (str, Box))


class Frames(Iterator[Snapshot]):
    """A subscription. It ends with the job's loop, or when it is closed or no longer referenced."""

    def __init__(self, frames: Any, names: list[str], as_lists: bool, count: Optional[int]) -> None:
        self._frames = frames
        self._names = names
        self._as_lists = as_lists
        self._left = count
        self.dropped = 0

    def __next__(self) -> Snapshot:
        frame = None if self._left == 0 else self._frames.next()
        self.dropped = max(self.dropped, self._frames.dropped())
        if self._left:
            self._left -= 1
        if frame is None or self._left == 0:
            self.close()
        if frame is None:
            raise StopIteration
        return Snapshot(frame, self._names, self._as_lists)

    def close(self) -> None:
        self._frames.close()

    def __enter__(self) -> "Frames":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Job:
    """Each call raises Error unless it has done all that it says. Ctrl-C cancels the call."""

    def __init__(self, client: Any, comm: Any = None) -> None:
        self._client = client
        self._comm = comm
        info: tuple[str, int] = client.info()
        self.name, self.ranks = info

    def _select(self, *arguments: Any) -> Any:
        """If one process of a parallel client has a wrong selection, all raise, so that none is left waiting."""
        if self._comm is None:
            return selection_of(*arguments)
        try:
            selection, fault = selection_of(*arguments), ""
        except (Error, TypeError, ValueError, AttributeError) as error:
            selection, fault = None, f"on process {self._comm.Get_rank()}, {error}"
        faults: list[str] = [text for text in self._comm.allgather(fault) if text]
        if faults:
            raise Error(faults[0])
        return selection

    def status(self) -> Status:
        now = json.loads(self._client.status())
        return Status(now["state"], now["date"], now["place"], now["slowest_rank"], now["exited"],
                      now.get("silent", ""), now.get("misfit", ""), now.get("waiting", ""))

    def data(self) -> dict[str, DatumInfo]:
        return {datum.id: DatumInfo(KINDS[datum.kind], datum.writable, tuple(datum.shape))
                for datum in self._client.data()}

    def pause(self, at: str = "", terms: Terms = Terms()) -> Moment:
        return _moment(self._client.pause(at, _terms(terms)))

    def cancel(self, request: int) -> None:
        self._client.cancel(request)

    def step(self, at: str = "") -> Moment:
        return _moment(self._client.step(at))

    def resume(self) -> None:
        self._client.resume()

    def set_breakpoint(self, name: str, down: bool = True) -> None:
        self._client.set_breakpoint(name, down)

    def action(self, name: str, argument: object = "", terms: Terms = Terms()) -> Moment:
        return _moment(self._client.action(name, str(argument), _terms(terms)))

    def set(self, values: Optional[Mapping[str, object]] = None, terms: Terms = Terms(), /, **named: object) -> Moment:
        """Writes numbers, arrays and Patches, all at one date."""
        if isinstance(given := named.get("terms"), Terms):
            terms = given
            del named["terms"]
        scalars, fields = [], []
        for name, value in {**(values or {}), **named}.items():
            if isinstance(value, Patch) or np.asarray(value).ndim > 0:
                fields.append(field_write(name, value))
            else:
                scalars.append((name, str(value.item() if isinstance(value, (np.generic, np.ndarray)) else value)))
        return _moment(self._client.set(scalars, fields, _terms(terms)))

    def snapshot(self, *names: str, region: Region = None, stride: Stride = None,
                 dtype: Optional[npt.DTypeLike] = None, columns: Sequence[str] = (), box: Intervals = (),
                 share: Share = "even", at: str = "", let: Definitions = None, plane: Planes = None,
                 level: Levels = None, surface: bool = False) -> Snapshot:
        """Data and groups of one date: between two time steps, or `at` a point. Each option applies where it fits."""
        selection = self._select(names, region, stride, dtype, columns, box, share, at, let, plane, level, surface)
        return Snapshot(self._client.get(names, selection), list(names), _is_list(share))

    def get(self, *names: str, region: Region = None, stride: Stride = None, dtype: Optional[npt.DTypeLike] = None,
            columns: Sequence[str] = (), box: Intervals = (), share: Share = "even", at: str = "",
            let: Definitions = None, plane: Planes = None, level: Levels = None, surface: bool = False) -> Any:
        """Like `snapshot`, but a single datum is returned directly: a number, an array or a Table."""
        found = self.snapshot(*names, region=region, stride=stride, dtype=dtype, columns=columns, box=box, share=share,
                              at=at, let=let, plane=plane, level=level, surface=surface)
        return found[names[0]] if len(names) == 1 and names[0] in found else found

    def probe(self, *names: str, points: npt.ArrayLike, columns: Sequence[str] = (), at: str = "",
              let: Definitions = None) -> Any:
        """Like `get`, with a row of values for each of the positions. It is NaN where a position is outside."""
        selection = self._select(names, None, None, None, columns, (), "whole", at, let, None, None, False, points)
        found = Snapshot(self._client.get(names, selection), list(names), False)
        return found[names[0]] if len(names) == 1 and names[0] in found else found

    def get_incoherent(self, rank: Optional[int], *names: str, region: Region = None, stride: Stride = None,
                       columns: Sequence[str] = ()) -> Snapshot:
        """What one rank has now, with no agreement, so perhaps in the middle of a step.

        With None, it joins what all the ranks that answer have. No name means all that can be read.
        """
        rank = EVERY_RANK if rank is None else rank
        if rank < 0:
            raise Error(f"there is no rank {rank}. Give one from 0.")
        selection = selection_of(names, region, stride, None, columns, (), "whole")
        return Snapshot(self._client.get_incoherent(rank, names, selection), list(names), False)

    def frames(self, *names: str, every: int = 1, count: Optional[int] = None, lossless: bool = False,
               buffer_bytes: int = 256 << 20, region: Region = None, stride: Stride = None,
               dtype: Optional[npt.DTypeLike] = None, columns: Sequence[str] = (), box: Intervals = (),
               share: Share = "even", at: str = "", let: Definitions = None, plane: Planes = None,
               level: Levels = None, surface: bool = False, points: Optional[npt.ArrayLike] = None) -> Frames:
        """A Snapshot at the top of each turn that is a multiple of `every`, from now on.

        Where a rank has more than `buffer_bytes` waiting, frames are dropped, or the job waits if it is `lossless`.
        With `points`, each frame is a probe.
        """
        if every < 1 or buffer_bytes < 0 or (count or 0) < 0:
            raise Error(f"every, count and buffer_bytes are {every}, {count} and {buffer_bytes}. Give 1 or more.")
        selection = self._select(names, region, stride, dtype, columns, box, share, at, let, plane, level, surface,
                                 points)
        frames = self._client.subscribe(names, selection, every, lossless, buffer_bytes)
        return Frames(frames, list(names), _is_list(share), count)

    def reduce(self, *names: str, bins: int = 0, range: Optional[tuple[float, float]] = None, region: Region = None,
               stride: Stride = None, columns: Sequence[str] = (), box: Intervals = (), at: str = "",
               let: Definitions = None) -> Any:
        """The Statistics of one field, or a mapping of them by id and by "ID/COLUMN", computed on the ranks."""
        if bins < 0 or (bins == 0) != (range is None):
            raise Error("a histogram needs both bins, from 1, and range=(LOW, HIGH).")
        selection = self._select(names, region, stride, None, columns, box, "whole", at, let)
        reduction = json.loads(self._client.reduce(names, selection, bins, *(range or (0, 1))))
        found = {f"{name}/{column}" if column else name: _statistics(reduction, part)
                 for name, datum in reduction["data"].items()
                 for column, part in datum.get("columns", {"": datum}).items()}
        return found[names[0]] if len(names) == 1 and names[0] in found else found

    def close(self) -> None:
        """Gives back the connection and the spare frames. Arrays stay valid."""
        self._client.close()

    def __enter__(self) -> "Job":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
