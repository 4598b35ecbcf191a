"""Watch and steer a running parallel simulation.

    job = steer.connect()
    temperature = job.get("temperature")
    job.set(diffusivity=0.1)
"""
from .job import Frames, Job, connect, list_jobs
from .selection import BlockCyclic, Box, Patch
from .snapshot import Field, Snapshot, Table
from .values import DatumInfo, Error, JobInfo, Moment, Statistics, Status, Terms

__all__ = ["BlockCyclic", "Box", "DatumInfo", "Error", "Field", "Frames", "Job", "JobInfo", "Moment", "Patch",
           "Snapshot", "Statistics", "Status", "Table", "Terms", "connect", "list_jobs"]
