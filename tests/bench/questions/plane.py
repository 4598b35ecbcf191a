"""What a part of a mesh of 10 million hexahedra costs, against the whole mesh. Usage: plane.py BUILD_FOLDER"""
import json
import os
import subprocess
import sys
import tempfile
import time

import numpy as np
import steer
from steer.simulation import CellType

SIDE = 216
DESCRIPTION = """<simulation id="plane"><data><mesh id="m"><column id="position" type="double" components="3"/>
<column id="p" type="double"/><column id="k" type="double" centring="cell"/></mesh></data>
<htg><loop id="t"/></htg></simulation>"""
PARTS = [("The whole mesh", [], {}),
         ("A plane along the numbering", ["--plane", "x=0.501"], {"plane": steer.Plane("x", 0.501)}),
         ("A plane across the numbering", ["--plane", "z=0.501"], {"plane": steer.Plane("z", 0.501)}),
         ("A level of the points", ["--level", "p=0.09"], {"level": {"p": 0.09}}),
         ("A level of the cells", ["--level", "k=0.09"], {"level": {"k": 0.09}}),
         ("The surface", ["--surface"], {"surface": True})]


def simulate():
    edge = SIDE + 1
    position = np.ascontiguousarray(np.indices([edge] * 3).reshape(3, -1).T / SIDE)
    p = ((position - 0.5) ** 2).sum(axis=1)
    firsts = np.arange(edge ** 3, dtype="i4").reshape([edge] * 3)[:-1, :-1, :-1].ravel()
    square = np.array([0, edge * edge, edge * edge + edge, edge], "i4")
    with steer.Simulation("plane.xml") as sim:
        sim.publish_mesh("m", {"position": position, "p": p}, firsts[:, None] + np.concatenate([square, square + 1]),
                         CellType.HEXAHEDRON, cells={"k": p[firsts]})
        for _ in sim.loop("t", 10 ** 9):
            time.sleep(0.001)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def measure(command):
    job = steer.connect(wait=True, timeout=300)
    whole = None
    for name, words, options in PARTS:
        reply = subprocess.check_output([command, "--json", "get", "m", *words, "-o", "m.npz"],
                                        env={**os.environ, "STEER_TRANSPORT": "tcp"})
        moved = json.loads(reply)["transfer"]["bytes"]
        whole = whole or moved
        least = min(seconds(lambda: job.get("m", **options)) for _ in range(5))
        print(f"{name}\n  moves {moved / 2 ** 20:.1f} MiB, {moved / whole:.2%} of the mesh, and takes {least:.3f} s on "
              "the job's host", flush=True)


def main():
    program, command = os.path.abspath(__file__), os.path.abspath(f"{sys.argv[1]}/stage/bin/steer")
    with tempfile.TemporaryDirectory() as folder:
        paths = [os.path.abspath(path) for path in sys.path]
        os.environ.update(STEER_DIR=f"{folder}/steer", PYTHONPATH=":".join(paths))
        os.chdir(folder)
        with open("plane.xml", "w") as file:
            file.write(DESCRIPTION)
        with subprocess.Popen([sys.executable, "-B", program]) as simulation:
            try:
                measure(command)
            finally:
                simulation.kill()


if __name__ == "__main__":
    main() if sys.argv[1:] else simulate()
