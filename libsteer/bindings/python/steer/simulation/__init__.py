"""Makes a Python program a simulation that can be steered. It starts with a Simulation."""
from .fields import Block
from .nodes import Loop, Task
from .ports import Clock, Component, Message, PortError
from .scalars import Scalar
from .session import Simulation
from .tables import CellType, Rows

__all__ = ["Block", "CellType", "Clock", "Component", "Loop", "Message", "PortError", "Rows", "Scalar",
           "Simulation", "Task"]
