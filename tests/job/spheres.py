"""A job whose data fill the cube from -1 to 1, and whose contours are known spheres, circles and planes."""
import itertools

import numpy as np

from serving import serve

CENTRE = np.array([0.2, 0, 0.3])
CELLS = 18  # on each axis
MESHES = {"bricks": 3, "tets": 3, "tiles": 2}


def description(length=1.0):
    grid = f'origin="{-length} {-length} {length}" spacing="{length / 20} {length / 20} {-length / 20}"'
    return "".join(f"""<mesh id="{name}"><column id="position" type="double" components="{axes}"/>
                         <column id="r" type="double" units="m"/><column id="cell_r" type="double" centring="cell"/>
                         <column id="height" type="double"/><column id="spoilt" type="float"/></mesh>"""
                   for name, axes in MESHES.items()) + f"""
        <field id="ball" type="double" dimension="3" centring="point" units="m" {grid}/>
        <field id="slope" type="double" dimension="3" centring="point" {grid}/>
        <field id="ramp" type="int" dimension="2" coordinates="xs ys"/>
        <field id="xs" type="double" dimension="1"/><field id="ys" type="double" dimension="1"/>
        <particles id="corners"><column id="position" type="double" components="3"/><column id="n" type="int"/>
        </particles>"""


def cells_of(name, counts):
    """The corners of each cell, and their VTK type. Half of the tetrahedra are numbered inside out."""
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    paths = [np.cumsum([[0, 0, 0], *steps], 0) for steps in itertools.permutations(np.eye(3, dtype=int))]
    patterns, kind = {"tiles": ([square], 9), "bricks": ([[(*at, z) for z in (0, 1) for at in square]], 12),
                      "tets": (paths, 10)}[name]
    corners = np.indices(counts).reshape(len(counts), -1).T[:, None, None] + np.array(patterns)
    return np.ravel_multi_index(corners.reshape(-1, *corners.shape[2:]).T, np.add(counts, 1)).T, kind


def publish(puppet, rank, size, length, value):
    """Each rank has a slab across x. `r` is the distance from CENTRE, and `spoilt` lacks it where y is above 0."""
    result = 0
    for name, axes in MESHES.items():
        counts = [CELLS // size] + [CELLS] * (axes - 1)
        indices = np.indices(np.add(counts, 1)).reshape(axes, -1).T + np.eye(axes)[0] * counts[0] * rank
        points = indices * 2 / CELLS - 1
        cells, kind = cells_of(name, counts)
        r, cell_r = (np.linalg.norm(at - CENTRE[:axes], axis=1) * value for at in (points, points[cells].mean(1)))
        columns = {"position": points * length, "r": r, "height": points[:, -1] * value,
                   "spoilt": np.where(points[:, 1] > 0, np.inf, r).astype("float32")}
        result += puppet["mesh"](name, columns, {"cell_r": cell_r}, cells.flatten(), cell_type=kind)

    def share(name, array):
        begin, end = (len(array) * i // size for i in (rank, rank + 1))
        return puppet["field"](name, array[begin:end], array.shape, [begin])

    points = np.stack(np.meshgrid(*[np.linspace(-1, 1, 41)] * 2, np.linspace(1, -1, 41), indexing="ij"), -1)
    result += share("ball", np.linalg.norm(points - CENTRE, axis=-1) * value) + share("slope", points[..., 0] * value)
    result += share("ramp", np.array([[0] * 3, [40] * 3, [80] * 3], "int32"))
    result += share("xs", np.array([-1, -0.8, 0, 1]) * length) + share("ys", np.array([-1, -0.8, 0.8, 1]) * length)
    corners = np.array(list(itertools.product([-length, length], repeat=3)))
    return result + puppet["particles"]("corners", [{"position": corners[rank::size].copy(),
                                                     "n": np.arange(rank, 8, size, dtype="int32")}])


def start(lab, size=3, length=1.0, value=1.0):
    return serve(lab, description(length),
                 f"__import__('spheres').publish(globals(), rank, {size}, {length}, {value})", size)
