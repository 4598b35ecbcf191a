"""Seeded fields, and ways to divide them among ranks. The tests and their puppets both import it."""
import ctypes

import numpy as np

RANKS = 3


def boxes_of(random, shape, count):
    """About `count` boxes that tile the shape, each as a tuple of slices."""
    boxes = [tuple(slice(0, extent) for extent in shape)]
    for _ in range(count - 1):
        box = boxes.pop(random.integers(len(boxes)))
        axis = random.integers(len(shape))
        begin, end = box[axis].start, box[axis].stop
        cuts = [begin, int(random.integers(begin + 1, end)), end] if end - begin > 1 else [begin, end]
        boxes += [(*box[:axis], slice(*ends), *box[axis + 1:]) for ends in zip(cuts, cuts[1:])]
    return boxes


def partition(seed, shape, ranks=RANKS):
    """A list of (rank, box). Some ranks may get nothing."""
    random = np.random.default_rng(seed)
    return [(int(random.integers(ranks)), box) for box in boxes_of(random, shape, random.choice([1, 2, 3, 9]))]


def stored(random, values):
    """The values in one of the ways in which programs keep them."""
    way = random.integers(4)
    if way < 2:
        return np.array(values, order="CF"[way])
    padded = np.full([extent + 2 for extent in values.shape], 99, values.dtype, order="CF"[way - 2])
    inner = padded[tuple(slice(1, -1) for _ in values.shape)]
    inner[...] = values
    return inner


def publish(puppet, name, values, axes, boxes, seed=0):
    random = np.random.default_rng([seed, puppet["rank"]])
    index, blocks = puppet["Index"], []
    for box in boxes:
        array = stored(random, values[box])
        puppet["kept"].append(array)
        blocks.append(puppet["Block"](array.ctypes.data, index(*(axis.start for axis in box)),
                                      index(*array.shape[:axes]), index(*array.strides[:axes]),
                                      array.strides[-1] if array.ndim > axes else 0))
    return puppet["steer"].steer_publish_field(
        name.encode(), puppet["TYPES"].index(values.dtype.name) + 1, index(*values.shape[:axes]),
        (puppet["Block"] * len(blocks))(*blocks), ctypes.c_size_t(len(blocks)))


def share(puppet, name, values, axes, seed, ranks=RANKS):
    """Publishes this rank's part. Fields of one shape and seed are divided alike."""
    boxes = [box for rank, box in partition(seed, values.shape[:axes], ranks) if rank == puppet["rank"]]
    return publish(puppet, name, values, axes, boxes, [seed, len(name), ord(name[0])])


def set_grid(puppet, name, origin, spacing):
    numbers = ctypes.c_double * len(origin)
    return puppet["steer"].steer_publish_grid(name.encode(), numbers(*origin), numbers(*spacing))


DATA = """<field id="u" type="double" dimension="3"/><field id="v" type="float" dimension="3"/>
    <field id="n" type="int" dimension="3"/>
    <field id="wind" type="double" dimension="3" components="3" component-names="east north up"/>
    <field id="q" type="double" dimension="3" centring="point"/>
    <field id="r" type="double" dimension="3" centring="point" coordinates="xs ys zs"/>
    <field id="fx" type="double" dimension="3" centring="x-face"/>
    <field id="fy" type="double" dimension="3" centring="y-face"/>
    <field id="xs" type="double" dimension="1" distribution="replicated"/>
    <field id="ys" type="double" dimension="1" distribution="replicated"/>
    <field id="zs" type="double" dimension="1" distribution="replicated"/>
    <scalar id="k" type="double"/>
    <derived id="speed" value="sqrt(u^2 + v^2)" units="m/s"/>"""


class World:
    """The fields of DATA, at a scale from 1e-30 to 1e30."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.shape = shape = tuple(int(n) for n in random.integers(3, [12, 45][seed % 3 == 0], 3))
        self.length = 10.0 ** random.choice([0, -30, 30, 3])
        self.origin, self.spacing = random.normal(size=3) * self.length, random.uniform(0.1, 1, 3) * self.length
        self.axes = [self.origin[axis] + np.cumsum(random.uniform(0.2, 1, shape[axis])) * self.length
                     for axis in range(3)]
        x, y, z = np.meshgrid(*(np.linspace(-1, 1, extent) for extent in shape), indexing="ij")
        smooth = x * x + y * y + z * z + random.normal(size=shape) * 0.01
        self.k = float(random.normal())
        self.fields = {"u": random.normal(size=shape), "v": random.normal(size=shape).astype("f4"),
                       "n": random.integers(-3, 4, shape).astype("i4"), "wind": random.normal(size=(*shape, 3)),
                       "q": smooth, "r": smooth + x, "fx": random.normal(size=np.add(shape, (1, 0, 0))),
                       "fy": random.normal(size=np.add(shape, (0, 1, 0)))}


def publish_world(puppet, seed, ranks=RANKS):
    world = World(seed)
    results = [puppet["scalar"]("k", world.k)]
    results += [puppet["field"](name, values) for name, values in zip(("xs", "ys", "zs"), world.axes)]
    for name, values in world.fields.items():
        results.append(share(puppet, name, values, 3, seed, ranks))
        if name != "r":
            results.append(set_grid(puppet, name, world.origin, world.spacing))
    return any(results)


def worlds(lab, seeds, ranks=RANKS):
    """Yields each World, while a paused job has it."""
    from serving import serve

    job = serve(lab, DATA, "0", ranks, spin=False)
    client = lab.connect()
    for seed in seeds:
        assert not any(job.do(f"__import__('fielded').publish_world(globals(), {seed}, {ranks})"))
        job.do(f"[heard.append(walk('@t')) for _ in range(len(heard), {max(job.do('len(heard)'))})] and 0")
        job.tell("spin(lambda: heard.append(walk('@t')))")
        client.pause()
        yield client, World(seed)
        client.resume()
