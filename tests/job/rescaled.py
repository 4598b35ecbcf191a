"""A job whose data can be published again in other units, at another place and in another partition."""
import ctypes

import numpy as np

RANKS = 3
COLUMNS = """<column id="position" type="double" components="{0}"/><column id="u" type="double"/>
  <column id="flow" type="double" components="{0}" centring="cell"/>"""
DESCRIPTION = f"""<simulation id="s"><data>
  <field id="plate" type="double" dimension="2" components="2"/>
  <field id="uneven" type="double" dimension="2" coordinates="xs ys"/>
  <field id="thin" type="double" dimension="3" coordinates="xs ys lone"/>
  <field id="row" type="double" dimension="2" coordinates="xs lone"/>
  <field id="xs" type="double" dimension="1"/><field id="ys" type="double" dimension="1"/>
  <field id="lone" type="double" dimension="1"/>
  <field id="cube" type="double" dimension="3"/>
  <field id="single" type="float" dimension="3"/>
  <field id="swirl" type="double" dimension="3" components="3"/>
  <field id="constant" type="double" dimension="3"/>
  <particles id="dust"><column id="position" type="double" components="3"/>
    <column id="speed" type="double" components="3"/></particles>
  <mesh id="tiles">{COLUMNS.format(2)}</mesh>
  <mesh id="bricks">{COLUMNS.format(3)}</mesh>
</data><htg><loop id="t"/></htg></simulation>"""
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def tiles():
    """Squares, a dart, an L and a curved triangle, each as its type and its points."""
    cells = [(9, [(x + a, y + b) for a, b in SQUARE]) for x in range(6) for y in range(2)]
    return cells + [(9, [(2, 2), (0.5, 2.5), (0, 4), (0, 2)]), (7, [(4, 2), (4, 3), (3, 3), (3, 4), (2, 4), (2, 2)]),
                    (22, [(4, 2), (6, 2), (6, 4), (5, 2), (6, 3), (4.75, 3.25)])]


def bricks():
    return [(12, [(x + a, y + b, z + c) for c in (0, 1) for a, b in SQUARE])
            for x in range(4) for y in range(4) for z in range(2) if x + y + z < 7]


def publish(puppet, rank, length=1.0, value=1.0, shift=0.0, seed=None):
    """Without a seed, rank 0 has everything. Values and places are round, so that many lie exactly on a border."""
    random = np.random.default_rng(seed)

    def share(count):
        cuts = [count] * (RANKS - 1) if seed is None else sorted(random.integers(1, count, RANKS - 1))
        return range(*[0, *cuts, count][rank:rank + 2])

    def place(points):
        return (np.array(points, float) + shift) * length

    def field(name, array, axes, is_even=True):
        axis = random.choice([axis for axis in range(axes) if array.shape[axis] > 1])
        own = share(array.shape[axis])
        result = puppet["field"](name, np.take(array, own, axis), array.shape[:axes],
                                 [own.start * (other == axis) for other in range(axes)])
        grid = [(ctypes.c_double * 3)(*numbers) for numbers in (place([0, 0, 0]), [length] * 3)]
        return result + (puppet["steer"].steer_publish_grid(name.encode(), *grid) if is_even else 0)

    def mesh(name, cells):
        """Each rank also has a ghost cell, whose points lie far away and have no meaningful value."""
        own = [cells[i] for i in random.permutation(len(cells))[share(len(cells))]] if seed else cells * (rank == 0)
        axes = len(cells[0][1][0])
        own = own + [(1, [(99,) * axes])] * (seed is not None)
        points, links = np.unique(np.array([p for _, cell in own for p in cell]).reshape(-1, axes), axis=0,
                                  return_inverse=True)
        centres = np.array([np.mean(cell, axis=0) for _, cell in own]).reshape(-1, axes)
        return puppet["mesh"](
            name, {"position": place(points), "u": np.where(points[:, 0] == 99, -9999, points.sum(axis=1)) * value},
            {"flow": (np.roll(centres, 1, axis=1) - 1.5) * value, "ghost": centres[:, 0] == 99}, links.ravel(),
            np.cumsum([0] + [len(cell) for _, cell in own]), np.array([kind for kind, _ in own], "u1"))

    i, j = np.indices((12, 6), float)
    x, y, z = np.indices((10, 10, 8), float)
    ball = 64 - (x - 4)**2 - (y - 5)**2 - (z - 3)**2
    result = field("plate", np.stack([j - 2, i - 4], axis=-1) * value, 2)
    result += field("uneven", 10**(i[:4, :3] + j[:4, :3] - 1) * value, 2, False)
    result += field("thin", (i + 5 * j)[:4, :3, None] * value, 3, False) + field("row", i[:4, :1] * value, 2, False)
    for name, places in {"xs": [0, 1, 3, 4, 8], "ys": [0.5, 2.5, 4.5], "lone": [2]}.items():
        result += puppet["field"](name, place(places))
    result += field("cube", ball * value, 3) + field("single", (ball * value).astype("f4"), 3)
    result += field("swirl", np.stack([4 - y, x - 4, z % 2], axis=-1) * value, 3)
    result += field("constant", np.full((4, 4, 4), 3 * value), 3)
    points = np.indices((5, 4, 3), float).reshape(3, -1).T
    points = points[random.permutation(60) if seed else slice(None)][share(60)]
    result += puppet["particles"]("dust", [{"position": place(points), "speed": (points[:, ::-1] - 1) * value}])
    return result + mesh("tiles", tiles()) + mesh("bricks", bricks())


class Job:
    def __init__(self, lab):
        self.puppets = lab.puppets(DESCRIPTION, RANKS)
        assert self.puppets.do("walk('+t')") == [0] * RANKS

    def publish(self, *units):
        assert self.puppets.do(f"__import__('rescaled').publish(globals(), rank, *{units})") == [0] * RANKS
        self.puppets.tell("spin('@t', 0.01)")
