"""Joins a job."""
import os
from typing import Any, Optional, Union

from . import mpi
from .arrays import integers
from .library import c_text
from .link import Link, Mismatch, is_set

Description = Union[str, bytes, "os.PathLike[str]"]


def _for_libsteer(description: Description) -> bytes:
    if isinstance(description, str) and description.lstrip("\ufeff \t\r\n").startswith("<"):
        return c_text(description.lstrip("\ufeff \t\r\n"))
    if isinstance(description, bytes) and description.lstrip().startswith(b"<"):
        return description.lstrip().replace(b"\0", b"\\0")
    path = os.fsencode(description).replace(b"\0", b"\\0")
    return b"./" + path if path.startswith(b"<") else path


def join(link: Link, description: Description, comm: Any, rank: int, size: int, group: Optional[str],
         member: object) -> None:
    text = _for_libsteer(description)
    if comm is not None and (rank, size) != (0, 1):
        raise TypeError("Simulation was given a communicator, and a rank or a size too. Give one of the two.")
    if comm is not None and not hasattr(comm, "Idup"):
        raise TypeError(f"{comm!r} is not an mpi4py communicator. Without MPI, give rank= and size=.")
    try:
        rank, size = integers((rank, size), "(rank, size)", 2, 32)
    except Mismatch as error:
        raise TypeError(str(error)) from None
    if comm is not None and not comm:  # COMM_NULL, which a process has if it is outside a sub-communicator
        return

    libsteer = link.library
    link.rank = rank if comm is None else comm.Get_rank()
    libsteer.steer_join_group(c_text(group or ""))
    libsteer.steer_join_ensemble(c_text("" if member is None else member))
    link.is_live = True  # first, so that a job whose start is interrupted is still ended
    code = libsteer.steer_init(text, rank, size) if comm is None else mpi.Startup(comm).run(libsteer, text)
    link.is_live = code == 0 and not is_set("STEER_DISABLE")
    if code != 0:
        link.error = libsteer.steer_last_error().decode(errors="replace")
