"""Meshes of each kind of cell, which a seed shapes and scales, and another divides among the ranks."""
import functools
import itertools

import numpy as np

RANKS = 3
KINDS = ["hexahedra", "tetrahedra", "wedges", "polyhedra", "quadratic", "lagrange", "flat"]
DATA = """
  <mesh id="m"><column id="position" type="real" components="3"/><column id="point" type="int64"/>
    <column id="p" type="double"/><column id="cell" type="int64" centring="cell"/>
    <column id="k" type="double" centring="cell"/></mesh>"""
CORNERS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])
EDGES = [(0, 1), (1, 2), (3, 2), (0, 3), (4, 5), (5, 6), (7, 6), (4, 7), (0, 4), (1, 5), (2, 6), (3, 7)]
FACES = [(0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7)]
POLYHEDRON = 42


def lagrange_hexahedron(n):
    """Its points in VTK's order, on a lattice from 0 to n."""
    corners, inner = CORNERS * n, range(1, n)
    edges = [corners[a] + (CORNERS[b] - CORNERS[a]) * i for a, b in EDGES for i in inner]
    faces = [np.insert([i, j], axis, side) for axis in range(3) for side in (0, n) for j in inner for i in inner]
    return np.array([*corners, *edges, *faces, *((i, j, k) for k in inner for j in inner for i in inner)])


def stream(faces):
    return [len(faces), *(entry for face in faces for entry in [len(face), *face])]


def point_places(kind, entries):
    """Which of a cell's entries name points."""
    is_point = np.ones(len(entries), bool)
    if kind == POLYHEDRON:
        is_point[0], count = False, 1
        while count < len(entries):
            is_point[count] = False
            count += entries[count] + 1
    return is_point


def cells_of_a_cube(kind, nodes, choice):
    c = nodes[:8]
    if kind == "tetrahedra":
        return [(10, c[[0, a, b, 6]]) for a, b in [(1, 2), (2, 3), (3, 7), (7, 4), (4, 5), (5, 1)]]
    if kind == "wedges":  # some of them as hexahedra that repeat two points
        return [(13, c[[0, 2, 1, 4, 6, 5]]),
                (13, c[[0, 3, 2, 4, 7, 6]]) if choice else (12, c[[0, 2, 3, 3, 4, 6, 7, 7]])]
    if kind == "polyhedra":  # of 10 faces
        faces = [(0, 4, 7), (0, 7, 3), (1, 2, 6), (1, 6, 5), *FACES[2:4], (0, 3, 2), (0, 2, 1), (4, 5, 6), (4, 6, 7)]
        return [(POLYHEDRON, np.array(stream([c[list(face)] for face in faces])))]
    if kind == "flat":
        return [[(9, c[:4])], [(7, c[:4])], [(5, c[:3]), (5, c[[0, 2, 3]])]][choice]
    if kind == "quadratic":
        return [(29, nodes)] if choice else [(25, nodes[:20])]
    if kind == "lagrange":
        return [(72, nodes)]
    return [(12, c)] if choice else [(POLYHEDRON, np.array(stream([c[list(face)] for face in FACES])))]


class World:
    """A block of cubes with holes. `cells` has each cell's type and entries."""

    def __init__(self, kind, seed, shape=(7, 6, 6), order=3):
        chance = np.random.default_rng([KINDS.index(kind), seed])
        order = {"quadratic": 2, "lagrange": order}.get(kind, 1)
        shape = (15, 14, 1) if kind == "flat" else shape
        self.length, self.scale = 10. ** chance.integers(-30, 31, 2) if seed else (1, 1)
        extents = np.array(shape) * order + 1
        lattice = np.indices(extents).reshape(3, -1).T
        numbers = chance.permutation(len(lattice)) if seed % 2 else np.arange(len(lattice))
        unit = (lattice / (extents - 1))[np.argsort(numbers)]
        if order == 1:
            unit += chance.uniform(-0.01, 0.01, unit.shape)
        self.position = (unit * self.length).astype("f4" if seed % 3 == 2 else "f8")
        self.p = (unit @ [1, 0.7, 0.3] if order > 1 else np.sin(3 * unit).sum(axis=1) - 1) * self.scale
        nodes = lagrange_hexahedron(order)
        self.cells = [cell for cube in itertools.product(*map(range, shape)) if chance.random() > 0.01
                      for cell in cells_of_a_cube(
                          kind, numbers[np.ravel_multi_index((nodes + np.array(cube) * order).T, extents)],
                          chance.integers(3))]
        self.points_of = [cell[1][point_places(*cell)] for cell in self.cells]
        self.k = np.array([unit[points].mean(axis=0) @ [1, 0.2, 0.1] for points in self.points_of]) * self.scale

    def bounds(self, values):
        """The least and the greatest value at each cell's points."""
        starts = np.cumsum([0, *map(len, self.points_of)])[:-1]
        flat = np.asarray(values, "f8")[np.concatenate(self.points_of)]
        return np.minimum.reduceat(flat, starts), np.maximum.reduceat(flat, starts)

    def reaching(self, values, low, high):
        least, greatest = self.bounds(values)
        return (least <= high) & (greatest >= low)

    def meeting(self, box):
        (least, greatest), (low, high) = self.bounds(self.position), np.transpose(box)
        return ((least < high) & (greatest >= low)).all(axis=1)

    def points_in(self, cells):
        return np.unique(np.concatenate([np.zeros(0, int), *(self.points_of[i] for i in np.flatnonzero(cells))]))

    def touching(self, points):
        return self.bounds(np.isin(np.arange(len(self.p)), points))[1] > 0

    def owners(self, partition):
        """Partition 0 has one owner. The others have slabs or scattered cells, and some leave rank 0 empty."""
        chance = np.random.default_rng(partition)
        owners = chance.integers(partition % 3 == 0, RANKS, len(self.cells)) if partition else np.ones(len(self.k), int)
        return np.sort(owners) if partition % 2 else owners


world_of = functools.lru_cache(World)


def publish(puppet, rank, partition, *shaping):
    """From partition 2 on there are ghost cells, and from 3 on the indices count from 1 and ghost points are marked."""
    world = world_of(*shaping)
    owners, base = world.owners(partition), int(partition >= 3)
    held = world.touching(world.points_in(owners == rank)) if partition >= 2 else owners == rank
    ids, rows = world.points_in(held), np.flatnonzero(held)
    links = [np.where(point_places(*cell), np.searchsorted(ids, cell[1]) + base, cell[1])
             for cell in (world.cells[row] for row in rows)]
    points = {"position": world.position[ids], "point": ids, "p": world.p[ids]}
    if base:
        points["ghost"] = np.isin(ids, world.points_in(owners < rank)) | ~np.isin(ids, world.points_in(owners == rank))
    return puppet["mesh"]("m", points, {"cell": rows, "k": world.k[rows], "ghost": owners[rows] != rank},
                          np.concatenate([np.zeros(0, int), *links]).astype("i4" if base else "i8"),
                          np.cumsum([base, *map(len, links)]), np.array([world.cells[row][0] for row in rows], "u1"),
                          base=base)


def call(partition, *shaping):
    """What a puppet evaluates to publish its part."""
    return f"__import__('meshing').publish(globals(), rank, {partition}, *{shaping!r})"


def cells_in(mesh):
    """Each cell's type and entries, with the points named as in the whole world."""
    for kind, entries in zip(mesh["types"], np.split(mesh["connectivity"], mesh["offsets"][1:-1])):
        places, named = point_places(kind, entries), entries.copy()
        named[places] = mesh["point"][entries[places]]
        yield kind, named


def check(mesh, world, selected=None):
    """The mesh has exactly those cells of the world, with their values, and no point that they do not use."""
    if selected is not None:
        assert sorted(mesh["cell"]) == np.flatnonzero(selected).tolist()
    used = set()
    for row, (kind, entries) in zip(mesh["cell"], cells_in(mesh)):
        assert kind == world.cells[row][0] and np.array_equal(entries, world.cells[row][1])
    for kind, entries in zip(mesh["types"], np.split(mesh["connectivity"], mesh["offsets"][1:-1])):
        used.update(entries[point_places(kind, entries)].tolist())
    assert used == set(range(len(mesh["point"]))) and mesh.shape == (len(used), len(mesh["cell"]))
    assert np.array_equal(mesh["position"], world.position[mesh["point"]])
    assert np.array_equal(mesh["p"], world.p[mesh["point"]]) and np.array_equal(mesh["k"], world.k[mesh["cell"]])
