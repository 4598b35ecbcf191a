"""Watch and steer a running parallel simulation, or be one.

    job = steer.connect()
    temperature = job.get("temperature")
    job.set(diffusivity=0.1)

    with steer.Simulation("heat.xml", comm) as sim:
        sim.publish("temperature", u)
        for turn in sim.loop("time", 1000):
            with sim.task("solve"):
                solve(u)
"""
# Steer may link the system's libcrypto. This loads Python's own first, which its other modules may need.
import hashlib  # noqa: F401
from importlib import import_module
from typing import TYPE_CHECKING

from .error import Error
from .values import DatumInfo, JobInfo, Location, Moment, Statistics, Status, Terms

__all__ = ["BlockCyclic", "Box", "DatumInfo", "Error", "Field", "Frames", "Job", "JobInfo", "Location", "Model",
           "Moment", "Patch", "Plane", "PortError", "Simulation", "Snapshot", "Statistics", "Status", "Table", "Terms",
           "connect", "list_jobs"]

# Each is imported when it is first used, so that a simulation loads no client, and a client no libsteer.
_MODULES = {"job": ("Frames", "Job", "connect", "list_jobs"), "selection": ("BlockCyclic", "Box", "Patch", "Plane"),
            "model": ("Model",), "simulation": ("PortError", "Simulation"), "snapshot": ("Field", "Snapshot", "Table")}

if TYPE_CHECKING:
    from . import simulation as simulation  # noqa: F401
    from .job import Frames, Job, connect, list_jobs
    from .model import Model
    from .selection import BlockCyclic, Box, Patch, Plane
    from .simulation import PortError, Simulation
    from .snapshot import Field, Snapshot, Table
else:
    def __getattr__(name):
        for module, names in _MODULES.items():
            if name == module:
                return import_module(f".{module}", __name__)
            if name in names:
                return globals().setdefault(name, getattr(import_module(f".{module}", __name__), name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__, *_MODULES})
