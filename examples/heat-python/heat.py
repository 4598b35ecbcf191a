#!/usr/bin/env python3
"""Heat spreading through a square plate of 1 m cells, in steps of 1 s, with its edge held at 20 degrees.

Usage: mpirun -n 4 python3 heat.py [STEPS [CELLS_ON_A_SIDE]]
"""
import math
import sys
from pathlib import Path

import numpy as np
from mpi4py import MPI

import steer


class Plate:
    """This rank's tile: the cells from `offset`, as u[x, y], with a ring of ghost cells."""

    def __init__(self, side: int) -> None:
        self.grid = MPI.COMM_WORLD.Create_cart(MPI.Compute_dims(MPI.COMM_WORLD.size, 2), periods=[False, False])
        self.side = side
        x, y = (np.arange(side * at // parts, side * (at + 1) // parts)
                for at, parts in zip(self.grid.coords, self.grid.dims))
        self.offset = (int(x[0]), int(y[0]))
        self.x, self.y = np.meshgrid((x + 0.5) / side, (y + 0.5) / side, indexing="ij")
        self.u = np.full((len(x) + 2, len(y) + 2), 20.0)
        self.cells = self.u[1:-1, 1:-1]
        self.diffusivity = 0.001
        self.mean = 0.0
        self.reheat()

    def update_mean(self) -> None:
        self.mean = (self.grid.reduce(float(self.cells.sum())) or 0.0) / self.side**2

    def reheat(self, temperature: str = "100") -> None:
        """The action: heats a ring and a spot."""
        hot = float(temperature)
        if not math.isfinite(hot):
            raise ValueError("give a temperature, such as 250")
        ring = abs(np.hypot(self.x - 0.42, self.y - 0.42) - 0.24) < 0.03
        spot = np.hypot(self.x - 0.78, self.y - 0.76) < 0.08
        self.cells[ring | spot] = hot
        self.update_mean()

    def exchange_halo(self) -> None:
        """Only ghost cells change here. They are not published."""
        for axis, rows in enumerate([self.u[:, 1:-1], self.u[1:-1, :].T]):
            for way, edge, ghost in [(+1, -2, 0), (-1, 1, -1)]:
                source, destination = self.grid.Shift(axis, way)
                received = rows[ghost].copy()
                self.grid.Sendrecv(rows[edge].copy(), destination, recvbuf=received, source=source)
                rows[ghost] = received

    def solve(self) -> None:
        u = self.u
        self.cells += self.diffusivity * (u[:-2, 1:-1] + u[2:, 1:-1] + u[1:-1, :-2] + u[1:-1, 2:] - 4 * self.cells)
        self.update_mean()


def main(arguments: list[str]) -> int:
    rank = MPI.COMM_WORLD.rank
    numbers = [int(word) if word.isdecimal() else 0 for word in arguments]
    last_step = numbers[0] if numbers else 100000000
    side = numbers[1] if len(numbers) > 1 else 512
    if last_step < 1 or side < 32:
        if rank == 0:
            print("usage: heat.py [STEPS [CELLS_ON_A_SIDE]], with at least 1 step and 32 cells", file=sys.stderr)
        return 2

    with steer.Simulation(Path(__file__).with_name("heat.xml"), MPI.COMM_WORLD) as sim:
        with sim.task("setup"):
            plate = Plate(side)
            sim.publish_attribute("temperature", plate, "u", (side, side), plate.offset, region=np.s_[1:-1, 1:-1])
            sim.publish_attribute("mean", plate)
            sim.publish_attribute("diffusivity", plate)
            steps = sim.scalar("steps", last_step)
            sim.on_action("reheat", plate.reheat)

        step = 0
        for step in sim.loop("time", steps):
            with sim.task("halo"):
                plate.exchange_halo()
            with sim.task("solve"):
                plate.solve()
            sim.breakpoint("checked")

    if rank == 0:
        print(f"heat: the mean is {plate.mean:.17g} after {step} steps")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
