"""One mesh, one field and one set of particles, which a seed scales and another divides among the ranks."""
import numpy as np

RANKS = 4
NX, NY = 9, 6
DATA = """
  <mesh id="m"><column id="position" type="real" components="2"/><column id="u" type="real" components="2"/>
    <column id="flat" type="int"/><column id="k" type="real" centring="cell"/></mesh>
  <field id="f" type="real" dimension="2"/>
  <particles id="p"><column id="q" type="real"/></particles>"""


class World:
    """Values of both signs and many sizes, so that a sum depends on its order unless it is exact."""

    def __init__(self, seed):
        chance = np.random.default_rng(seed)
        self.dtype = "f4" if seed % 3 == 0 else "f8"
        length, self.scale = 10. ** chance.integers(-30, 31, 2)

        def values(*shape):
            return (chance.normal(size=shape) * 10. ** chance.integers(-3, 4, shape) * self.scale).astype(self.dtype)

        i, j = np.divmod(np.arange((NX + 1) * (NY + 1)), NY + 1)
        first = np.flatnonzero((i < NX) & (j < NY))
        self.quads = first[:, None] + [0, NY + 1, NY + 2, 1]
        self.points = {"position": ((np.stack([i, j], 1) - chance.integers(0, 9)) * length).astype(self.dtype),
                       "u": values(len(i), 2), "flat": np.full(len(i), 7, "i4")}
        self.points["u"][chance.integers(len(i)), 1] = np.nan
        self.k, self.f, self.q = values(len(first)), values(NX, NY), values(50)
        self.f[chance.integers(NX - 2), chance.integers(NY)] = np.inf
        self.columns_owned = NX - int(chance.integers(3))  # of the field

    def expected(self):
        return {**{f"m/{name}": column for name, column in self.points.items()}, "m/k": self.k,
                "f": self.f[:self.columns_owned], "p/q": self.q}


def part_of_the_mesh(world, owners, rank, is_marked, has_halo):
    """The points of its halo hold rubbish, as they do before an exchange."""
    own = np.unique(world.quads[owners == rank])
    cells = np.flatnonzero((owners == rank) | has_halo & np.isin(world.quads, own).any(axis=1))
    ids, links = np.unique(world.quads[cells], return_inverse=True)
    points = {name: column[ids] for name, column in world.points.items()}
    points["u"][~np.isin(ids, own)] = [-np.inf, -9999 * world.scale]
    if is_marked:
        lowest = np.full(len(world.points["u"]), RANKS)
        np.minimum.at(lowest, world.quads, owners[:, None])
        points["ghost"] = lowest[ids] != rank
    return points, {"k": world.k[cells], "ghost": owners[cells] != rank}, links.ravel()


def publish(puppet, rank, seed, partition):
    world, chance = World(seed), np.random.default_rng([seed, partition])
    size = 1 + partition % RANKS
    owners = chance.integers(size, size=len(world.k))
    if chance.random() < 0.5:
        owners.sort()
    mesh = part_of_the_mesh(world, owners, rank, partition >= RANKS, chance.random() < 0.5)
    edges = [0, *np.sort(chance.integers(world.columns_owned, size=size - 1)), *[world.columns_owned] * RANKS]
    begin = max(int(edges[rank]) - int(chance.integers(3)), 0)  # so blocks may overlap
    return (puppet["mesh"]("m", *mesh, cell_type=9)
            + puppet["field"]("f", world.f[begin:edges[rank + 1]], (NX, NY), (begin, 0))
            + puppet["particles"]("p", [{"q": world.q[chance.integers(size, size=50) == rank]}]))


def strip(puppet, xs, u, dtype="f8", **marks):
    """Lines from each point to the next."""
    links = np.repeat(np.arange(len(xs)), 2)[1:-1]
    return puppet["mesh"]("m", {"position": np.array(xs, dtype), "u": np.array(u, dtype),
                                **{name: np.array(mark) for name, mark in marks.items()}},
                          {"ghost": np.zeros(len(xs) - 1, bool)}, links, cell_type=3)
