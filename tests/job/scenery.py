"""A job with every kind of data that the viewer draws."""
import numpy as np

import meshing

DESCRIPTION = """<simulation id="show">
  <data>
    <scalar id="gain" type="double" min="0" max="10" units="K"/>
    <scalar id="clock" type="double" units="s"/>
    <scalar id="wave" type="double"/>
    <field id="plate" type="real" dimension="2" origin="10 -2" spacing="0.5 1" length-units="m" units="K"/>
    <field id="cube" type="int" dimension="3"/>
    <field id="ball" type="float" dimension="3" centring="point" origin="-1 -1 1" spacing="0.1 0.1 -0.1"/>
    <field id="swirl" type="double" dimension="3" components="3" component-names="u v w" centring="point"
           origin="-1 -1 1" spacing="0.1 0.1 -0.1" units="m/s"/>
    <field id="uneven" type="double" dimension="2" coordinates="xs ys"/>
    <field id="xs" type="double" dimension="1"/><field id="ys" type="double" dimension="1"/>
    <field id="vast" type="uint8" dimension="2"/>
    <particles id="dust">
      <column id="position" type="double" components="3"/><column id="mass" type="int" units="kg"/>
      <column id="speed" type="float" components="3"/>
    </particles>
    <mesh id="strip" position="x y">
      <column id="x" type="double"/><column id="y" type="double"/>
      <column id="label" type="int" centring="cell"/><column id="height" type="double"/>
    </mesh>
    <mesh id="bricks">
      <column id="position" type="double" components="3"/><column id="label" type="int" centring="cell"/>
    </mesh>
  </data>
  <htg><loop id="t" time="clock"><task id="change" access="protected"/></loop></htg>
  <interaction>
    <writing data="gain"><point node="t" position="iterate"/></writing>
    <action id="kick"><point node="t" position="iterate"/></action>
  </interaction>
</simulation>"""


def publish(puppet, rank):
    """On two ranks. The plate has 8 by 4 cells: 10 at (6, 3), NaN at (0, 0), infinity at (1, 0), and otherwise 0."""
    def halves(name, array, axes, axis):
        begin, end = (array.shape[axis] * i // 2 for i in (rank, rank + 1))
        return puppet["field"](name, np.take(array, range(begin, end), axis), array.shape[:axes],
                               [begin * (a == axis) for a in range(axes)])

    plate = np.zeros((8, 4))
    plate[6, 3], plate[0, 0], plate[1, 0] = 10, np.nan, np.inf
    x, y, z = np.meshgrid(*[np.linspace(-1, 1, 21)] * 2, np.linspace(1, -1, 21), indexing="ij")
    i, j, k = np.indices((6, 6, 6), "int32")
    result = halves("plate", plate, 2, 0) + halves("cube", i + 10 * j + 100 * k, 3, 2)
    result += halves("ball", np.exp(-4 * ((x - 0.2)**2 + y**2 + (z - 0.3)**2)).astype("float32"), 3, 0)
    result += halves("swirl", np.stack([-y, x, z / 2], axis=-1), 3, 1)
    result += halves("uneven", np.array([[1.0, 1], [100, 100], [10000, 10000]]), 2, 0)
    result += halves("xs", np.array([0.0, 1, 3, 8]), 1, 0) + halves("ys", np.array([0.0, 2, 4]), 1, 0)
    result += halves("vast", np.broadcast_to(np.arange(2000).astype("uint8"), (3000, 2000)), 2, 0)

    turn = np.arange(200 * rank, 200 * rank + 200) / 20
    position = np.stack([np.cos(turn), np.sin(turn), turn / 10], axis=1)
    result += puppet["particles"]("dust", [{"position": position, "mass": (turn > 19.92).astype("int32") * 7,
                                            "speed": position.astype("float32")}])
    xs = np.repeat(np.arange(3.0) + 2 * rank, 2)
    result += puppet["mesh"]("strip", {"x": xs, "y": np.arange(6.0) % 2, "height": xs * 2},
                             {"label": np.array([0, 5 * rank], "int32")}, np.array([0, 2, 3, 1, 2, 4, 5, 3]),
                             cell_type=9)
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    corners = np.array([(a, b, c + rank) for c in (0.0, 1) for a, b in square])
    result += puppet["mesh"]("bricks", {"position": corners}, {"label": np.array([rank], "int32")}, np.arange(8),
                             cell_type=12)
    scalars = sum(puppet["scalar"](name, 1.0) for name in ("gain", "clock", "wave"))
    return result + scalars + puppet["action"]("kick") + puppet["walk"]("+t")


def publish_block(puppet, rank, side):
    """Half of a cube of hexahedra, with no mark on the shared points. One inner point has the greatest p, 9."""
    shape = np.array([side // 2, side, side]) + 1
    index = np.indices(shape).reshape(3, -1).T + [rank * side // 2, 0, 0]
    p = np.where((index == [5, 6, 7]).all(axis=1), 9, np.linalg.norm(index / side - 0.5, axis=1))
    puppet["data"]["p"] = p
    firsts = np.arange(len(p)).reshape(shape)[:-1, :-1, :-1].ravel()
    corners = np.ravel_multi_index(meshing.CORNERS.T, shape)
    return puppet["mesh"]("m", {"position": index / side, "p": p}, {"k": p[firsts]},
                          (firsts[:, None] + corners).ravel(), cell_type=12)


def raise_peak(puppet):
    p = puppet["data"]["p"]
    p[p >= 9] += 1
    puppet["walk"]("@t")


def advance(puppet):
    puppet["walk"]("@t +change")
    puppet["data"]["clock"] += 0.5
    puppet["data"]["wave"][...] = np.sin(puppet["data"]["clock"] / 40)
    puppet["walk"]("-change")


SPIN = "spin(lambda: __import__('scenery').advance(globals()), 0.02)"


def start(lab):
    job = lab.puppets(DESCRIPTION, 2)
    assert job.do("__import__('scenery').publish(globals(), rank)") == [0, 0]
    job.tell(SPIN)
    return job
