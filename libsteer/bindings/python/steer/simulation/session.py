"""The class through which a program makes all its calls."""
import atexit
import operator
import os
import threading
from typing import Any, Callable, Iterable, Optional, Sequence, TypeVar, Union, overload

from . import fields, library, nodes, startup, tables
from .arrays import Array
from .callbacks import Function, explain
from .fields import Block
from .followed import Followed
from .interrupts import Listener
from .library import c_text
from .link import Link, Mismatch, Node
from .mpi import keep_forever
from .nodes import Item, Loop, Task
from .ports import Ports
from .publications import Publications
from .scalars import Number, Scalar
from .tables import Columns, Ghost, Rows

Decorated = TypeVar("Decorated", bound=Function)
Bound = Union[float, Scalar[Any], Callable[[], float], None]

# The job's arrays must outlive the program's last reference to its Simulation.
_running: list["Simulation"] = []
_listener = Listener()


class Simulation(Ports):
    """This process's part in a job, until `close()` or the end of its `with` statement.

    `description` is the XML file's path, or the XML itself. The processes are those of the mpi4py communicator `comm`,
    over which this is collective, or else `size` processes without MPI. One thread at a time makes the calls.

    Nothing is raised for what does not fit the description, nor for a job that cannot start. It is printed, it is kept
    in `error`, a call that returns a bool returns False, and the simulation runs on. Ports raise.
    """

    def __init__(self, description: startup.Description, comm: Any = None, *, rank: int = 0, size: int = 1,
                 group: Optional[str] = None, member: Union[str, int, None] = None) -> None:
        self._prepare()
        try:
            startup.join(self._link, description, comm, rank, size, group, member)
            if self._link.is_live:
                _running.append(self)
                _listener.start()
        except BaseException:
            if not _running:
                self.close()
            raise

    def _prepare(self) -> None:
        self._link = Link(library.load())
        self._publications = Publications(self._link)
        self._tasks: dict[str, Task] = {}

    @property
    def error(self) -> str:
        """Why the last call that failed did so, or ""."""
        return self._link.error

    def task(self, name: str) -> Task:
        """A context manager, and a decorator."""
        try:
            return self._tasks[name]
        except KeyError:
            return self._tasks.setdefault(name, Task(self._link, name))

    def switch(self, name: str) -> Task:
        """As `task`. Call `case` inside it."""
        return self.task(name)

    def case(self, name: str) -> None:
        link = self._link
        link.annotate(link.library.steer_switch_case, c_text(name), link.stack)

    def breakpoint(self, name: str) -> None:
        link = self._link
        link.leave_loops_before(name)
        link.annotate(link.library.steer_breakpoint, c_text(name), link.stack)

    @overload
    def loop(self, name: str, turns: Bound = None, first_turn: int = 1) -> Loop[int]: ...

    @overload
    def loop(self, name: str, turns: Iterable[Item], first_turn: int = 1) -> Loop[Item]: ...

    def loop(self, name: str, turns: object = None, first_turn: int = 1) -> Loop[Any]:
        """A turn for each item of an iterable, or else the turns' numbers, up to and including the last, `turns`.

        A Scalar, a 0-d array or a function is read before each turn. If that gives a bool, it says whether to go on.
        """
        return Loop(self._link, name, turns, operator.index(first_turn))

    def begin(self, name: str, first_turn: int = 1) -> None:
        """With `iterate` and `end`, for a node that is not one block of the program."""
        nodes.begin(self._link, name, operator.index(first_turn))

    def iterate(self, name: str) -> None:
        self._link.iterate(self._open_node(name) or Node(name))

    def end(self, name: str) -> None:
        link = self._link
        node = self._open_node(name)
        if node is None:
            link.annotate(link.task_end, c_text(name), link.stack)
        else:
            link.leave(node)

    def _open_node(self, name: str) -> Optional[Node]:
        return next((node for node in self._link.open_nodes() if node.name == name), None)

    def scalar(self, name: str, value: Number) -> Scalar[Number]:
        """Publishes a number, which is then read and set as the result's `value`."""
        return self._publications.scalar(name, value)

    def publish_attribute(self, name: str, owner: object, attribute: Optional[str] = None,
                          global_shape: Optional[Sequence[int]] = None, offset: Optional[Sequence[int]] = None, *,
                          region: Union[slice, tuple[slice, ...], None] = None, ghost: Optional[str] = None) -> bool:
        """Publishes whatever an object's attribute, or a dict's item, holds at each time.

        That is a number, or what `publish` or `publish_particles` takes. The attribute's name is by default the id.
        `region` is the part of a field's array that is published, such as all but its ghost cells.
        """
        return self._publications.attribute(
            name, Followed(owner, attribute or name, global_shape, offset, region, ghost))

    def on_access(self, function: Optional[Function]) -> bool:
        """The function makes publishing calls. It runs now, and then just before any data is read or written."""
        return self._publications.set_function("steer_on_access", "on_access", function)

    def publish(self, name: str, values: Union[Array, Block, Sequence[Block]],
                global_shape: Optional[Sequence[int]] = None, offset: Optional[Sequence[int]] = None) -> bool:
        """Publishes in place a field, this process's part or blocks of one, or a scalar that is one element.

        Element [i, j, k] is the cell at x = i, y = j, z = k from the offset, and components come last.
        """
        datum = self._link.outline.find(name) if self._link.is_live else None
        if datum is not None and datum.kind == "scalar":
            return self._publications.publish(name, "scalar", "steer_publish_scalar",
                                              lambda scalar: fields.scalar(scalar, values))
        return self._publications.publish(name, "field", "steer_publish_field",
                                          lambda field: fields.field(field, values, global_shape, offset))

    def publish_block_cyclic(self, name: str, local: Array, descriptor: Sequence[int], processes: Sequence[int],
                             position: Sequence[int]) -> bool:
        """A ScaLAPACK matrix. `processes` and `position` are the grid's and this process's (rows, columns)."""
        return self._publications.publish(
            name, "field", "steer_publish_block_cyclic",
            lambda datum: fields.block_cyclic(datum, local, descriptor, processes, position))

    def publish_particles(self, name: str, columns: Union[Columns, Rows, Sequence[Union[Columns, Rows]]],
                          ghost: Ghost = None) -> bool:
        """Arrays by column id, or a structured array, or a list of either with one for each bin."""
        return self._publications.publish(name, "particles", "steer_publish_particles",
                                          lambda datum: tables.particles(datum, columns, ghost))

    def publish_mesh(self, name: str, points: Columns, connectivity: Array, types: Union[int, Array], *,
                     offsets: Optional[Array] = None, cells: Optional[Columns] = None, ghost: Ghost = None,
                     point_ghost: Ghost = None, index_base: int = 0) -> bool:
        """`connectivity` has a row for each cell, unless there are `offsets`. `types` may be one CellType for all.

        `ghost` marks the cells, and `point_ghost` the points, that this process does not own.
        """
        rows = Rows({} if cells is None else cells, ghost)
        return self._publications.publish(
            name, "mesh", "steer_publish_mesh",
            lambda datum: tables.mesh(datum, Rows(points, point_ghost), connectivity, types, offsets, rows, index_base))

    def publish_grid(self, name: str, origin: Sequence[float], spacing: Sequence[float]) -> bool:
        """Says where a field lies, in place of the description."""
        link = self._link
        if not link.is_live:
            return True
        datum = self._publications.datum(name)
        try:
            return datum is not None and link.fits(link.library.steer_publish_grid(
                c_text(name), fields.lengths(origin, "the origin", datum),
                fields.lengths(spacing, "the spacing", datum)))
        except Mismatch as error:
            link.refuse(name, f'cannot publish the grid of "{name}": {error}', "It stays as it was.")
            return False

    def unpublish(self, name: str) -> bool:
        return self._publications.unpublish(name)

    def on_action(self, name: str, function: Optional[Function]) -> bool:
        """The function takes the client's argument, a str, or takes nothing. It fails by raising. None removes it."""
        return self._publications.set_function("steer_on_action", name, function)

    def action(self, name: str) -> Callable[[Decorated], Decorated]:
        """`on_action` as a decorator."""
        def register(function: Decorated) -> Decorated:
            self.on_action(name, function)
            return function
        return register

    def on_read(self, name: str, function: Optional[Function]) -> bool:
        """The function computes the datum just before a client reads it. It takes nothing, or the id."""
        return self._publications.set_function("steer_on_read", name, function)

    def on_write(self, name: str, function: Optional[Function]) -> bool:
        """The function runs once all the values of a write are in place. It takes nothing, or the id."""
        return self._publications.set_function("steer_on_write", name, function)

    def fail(self, message: str) -> None:
        """Says that this process cannot go on. With STEER_HOLD it waits, so that a client can look at its data."""
        link = self._link
        link.annotate(link.library.steer_fail, c_text(message), link.stack)

    def close(self) -> None:
        """Ends the nodes that are open and the job, and releases the arrays. Calls do nothing after it."""
        try:
            self._link.leave_all_inside(None)
        finally:
            self._exit()
        self._link.raise_interruption()

    def _exit(self) -> None:
        link = self._link
        if link.is_live and link.fits(link.library.steer_exit()):  # it is refused inside an action
            self._forget_job()
            self._publications.clear()

    def _forget_job(self) -> None:
        self._link.is_live = False
        self._link.mirrors.clear()
        if self in _running:
            _running.remove(self)
            _listener.stop()

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, kind: object, exception: Optional[BaseException], trace: object) -> None:
        try:
            if isinstance(exception, Exception):
                turn = self._link.turn_ended_by(exception)
                self.fail(explain(exception) + (f", in {turn}" if turn else ""))
        finally:
            self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy, such as a worker process gets with an object that refers to this one, is outside the job."""
        return _outside_the_job, ()


def _outside_the_job() -> Simulation:
    simulation = Simulation.__new__(Simulation)
    simulation._prepare()
    return simulation


def _at_exit() -> None:
    for simulation in tuple(_running):
        if threading.active_count() == 1:
            simulation._exit()
        else:  # a daemon thread may be inside a call, so the job is left to libsteer's own exit handler
            keep_forever(simulation._publications)
            simulation._forget_job()


def _in_forked_child() -> None:
    for simulation in tuple(_running):
        simulation._forget_job()


atexit.register(_at_exit)
os.register_at_fork(after_in_child=_in_forked_child)
