"""The macro model: heat flows through a furnace wall whose conductivity only the micro model knows."""
import numpy as np

import steer

CELLS, THICKNESS, HEAT_CAPACITY = 16, 0.1, 3e6  # m, and J/(m3 K)


def main() -> None:
    with steer.Simulation("wall.xml") as sim:
        inside = sim.scalar("inside", 1000.0)
        outside = sim.scalar("outside", 20.0)
        temperature = np.full(CELLS, outside.value)
        sim.publish("temperature", temperature)
        assert sim.component and sim.component.step, "start it with `steer run composite.xml`"
        widths = np.diff(np.r_[0, np.arange(CELLS) + 0.5, CELLS]) * THICKNESS / CELLS  # across each face
        storage = HEAT_CAPACITY * THICKNESS / CELLS / sim.component.step

        for time in sim.loop("steps", sim.steps()):
            points = np.r_[inside.value, temperature, outside.value]
            sim.send("temperatures", time, (points[1:] + points[:-1]) / 2)
            if (answer := sim.receive("conductivities")) is None:
                return
            with sim.task("solve"):  # a backward Euler step
                conductance = answer.values / widths
                matrix = np.diag(storage + conductance[1:] + conductance[:-1])
                matrix -= np.diag(conductance[1:-1], 1) + np.diag(conductance[1:-1], -1)
                load = storage * temperature
                load[[0, -1]] += conductance[[0, -1]] * points[[0, -1]]
                temperature[:] = np.linalg.solve(matrix, load)
                flux = conductance[-1] * (temperature[-1] - outside.value)
        print(f"The wall loses {flux:.1f} W/m2.")


if __name__ == "__main__":
    main()
