"""A job with every kind of data, whose values follow from the turn, so that any consumer can check what it gets."""
import numpy as np

DESCRIPTION = """<simulation id="shapes">
  <data>
    <scalar id="turn" type="long"/>
    <field id="cube" type="double" dimension="3" components="2"/>
    <field id="matrix" type="double" dimension="2"/>
    <particles id="dust">
      <column id="position" type="double" components="2"/><column id="tag" type="long"/>
    </particles>
    <mesh id="strip" position="x y">
      <column id="x" type="real"/><column id="y" type="real"/><column id="label" type="int" centring="cell"/>
    </mesh>
  </data>
  <htg><loop id="time"><task id="change" access="protected"/></loop></htg>
</simulation>"""

CUBE = (13, 29, 11)
MATRIX = (45, 31)


def whole(shape, turn):
    return turn * 1e6 + np.arange(np.prod(shape), dtype=float).reshape(shape)


def dust_of(rank, turn):
    """Rank 0 has none on odd turns."""
    tags = np.arange((rank * 37 + turn * 11) % 50 + 5 if rank or turn % 2 == 0 else 0) + rank * 100 + turn * 10000
    dust = np.zeros(len(tags), [("ghost", "u1"), ("position", "f8", 2), ("tag", "i8")])
    dust["ghost"], dust["tag"], dust["position"] = tags % 7 == 0, tags, np.stack([tags % 10, -tags], axis=1)
    return dust


def cells_of(rank, turn):
    """Each cell is a label, a VTK type, its points and whether it is a ghost."""
    return [(turn * 10000 + rank * 100 + i, 9 if i % 3 else 5, list(range(i, i + (4 if i % 3 else 3))), i % 5 == 4)
            for i in range((rank + turn) % 9)]


def publish(puppet, rank, size, turn):
    """The cube's decomposition turns at every step."""
    axis = turn % 3
    begin, end = CUBE[axis] * rank // size, CUBE[axis] * (rank + 1) // size
    part = np.take(whole(CUBE + (2,), turn), range(begin, end), axis)
    ghosted = np.array(np.pad(part, [(1, 1)] * 3 + [(0, 0)], constant_values=-1), order="CF"[rank % 2])
    result = puppet["field"]("cube", ghosted[1:-1, 1:-1, 1:-1], CUBE, [begin * (axis == a) for a in range(3)])

    grid = (size // 2, 2) if size % 2 == 0 else (size, 1)
    place = divmod(rank, grid[1])
    rows, columns = (np.flatnonzero((np.arange(n) // block + source) % processes == own)
                     for n, block, source, processes, own in zip(MATRIX, (4, 3), (grid[0] - 1, 0), grid, place))
    local = np.asfortranarray(np.pad(whole(MATRIX, turn)[np.ix_(rows, columns)], [(0, 2), (0, 0)]))
    result += puppet["block_cyclic"]("matrix", local, [1, 0, *MATRIX, 4, 3, grid[0] - 1, 0, len(local)], *grid, *place)

    bins = np.array_split(dust_of(rank, turn), 3)
    result += puppet["particles"]("dust", [{name: part[name] for name in part.dtype.names} for part in bins])

    labels, types, points, ghosts = zip(*cells_of(rank, turn)) if cells_of(rank, turn) else [()] * 4
    xs = np.arange(12, dtype="f4")
    result += puppet["mesh"]("strip", {"x": xs, "y": xs * 0 + rank},
                             {"label": np.array(labels, "i4"), "ghost": np.array(ghosts, bool)},
                             np.array(sum(points, []), "i2") + 1, np.cumsum([1, *map(len, points)]),
                             np.array(types, "u1"), base=1)
    return result + puppet["scalar"]("turn", turn, "int64")


def advance(puppet, rank, size):
    puppet["walk"]("@time +change")
    publish(puppet, rank, size, int(puppet["data"]["turn"]) + 1)
    puppet["walk"]("-change")


def start(lab, size):
    job = lab.puppets(DESCRIPTION, size, STEER_FAN_OUT=3)
    assert job.do(f"__import__('shapes').publish(globals(), rank, {size}, 0) + walk('+time')") == [0] * size
    job.tell(f"spin(lambda: __import__('shapes').advance(globals(), rank, {size}), 0.02)")
    return job
