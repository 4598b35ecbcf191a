"""A job with every kind of data that a file can hold, and the means to read those files back."""
import xml.etree.ElementTree as ElementTree

import h5py
import numpy as np

TYPES = "int8 int16 int32 int64 uint8 uint16 uint32 uint64 float32 float64 complex64 complex128 bool".split()
ODD = ["a/b", "a%2Fb", ".", "_views", "50% é: <&?>\"'", "date"]
DATA = "".join(f'<field id="{name}" type="{name}" dimension="3"/>' for name in TYPES) + """
  <scalar id="clock" type="double" units="s"/><scalar id="z" type="complex128"/><scalar id="yes" type="bool"/>
  <field id="wind" type="float" dimension="2" components="2" component-names="u v" units="m/s"
         origin="10 -1" spacing="0.5 0.25" length-units="km"/>
  <field id="nodes" type="double" dimension="3" centring="point" origin="1 2 3" spacing="2 3 4"/>
  <field id="xs" type="double" dimension="1" distribution="located"/>
  <field id="ys" type="double" dimension="1" distribution="located"/>
  <field id="depth" type="double" dimension="2" coordinates="xs ys"/>
  <field id="holed" type="double" dimension="1"/>
  <field id="deep" type="short" dimension="8" components="2"/>
  <particles id="dust" position="x y"><column id="x" type="double"/><column id="y" type="int"/>
    <column id="v" type="double" components="3" units="m/s"/></particles>
  <particles id="none"><column id="position" type="float" components="3"/></particles>
  <mesh id="mixed"><column id="position" type="double" components="2"/><column id="height" type="float"/>
    <column id="label" type="int" centring="cell"/></mesh>
  <mesh id="tets"><column id="position" type="float" components="3"/></mesh>
  <group id="state"><member ref="wind"/><member ref="z"/></group>
  <field id="a/b" type="int" dimension="2"/><field id="a%2Fb" type="int" dimension="2"/>
  <field id="." type="int" dimension="2"/><field id="_views" type="int" dimension="2"/>
  <field id="50% é: &lt;&amp;?>&quot;'" type="int" dimension="2"/><scalar id="date" type="int"/>"""
ALL = [*TYPES, *"clock z yes wind nodes depth holed deep dust none mixed tets".split(), *ODD]

CUBE = np.arange(60).reshape(3, 4, 5)
WIND = np.arange(48, dtype="f4").reshape(6, 4, 2)
DEEP = np.arange(192, dtype="i2").reshape(2, 3, 1, 2, 1, 2, 2, 2, 2)
XS, YS = np.array([0., 1, 3, 7]), np.array([0., 10, 30, 70])  # the edges of 3 cells, and the centres of 4
# A triangle, a quadrilateral, a polygon, a pixel, a line and a vertex.
POINTS = np.array([[0., 0], [1, 0], [2, 0], [3, 0], [0, 1], [1, 1], [2, 1], [3, 1], [1, 2]])
CELLS = [(5, [0, 1, 4]), (9, [1, 2, 6, 5]), (7, [4, 5, 6, 7, 8]), (8, [2, 3, 6, 7]), (3, [4, 8]), (1, [8])]


def cube(name):
    return (CUBE % 3 if name == "bool" else CUBE * (1 - 2j) if "complex" in name else CUBE).astype(name)


def publish(puppet, rank):
    field, scalar = puppet["field"], puppet["scalar"]
    x = np.arange(3. + rank) + 10 * rank
    types, corners = zip(*CELLS)
    results = [
        *(field(name, cube(name)[:, 2 * rank:2 * rank + 2], CUBE.shape, (0, 2 * rank, 0)) for name in TYPES),
        *(field(name, np.arange(6, dtype="i4").reshape(3, 2) + i) for i, name in enumerate(ODD[:-1])),
        scalar("clock", 2.5), scalar("z", 1 - 2j, "complex128"), scalar("yes", True, "bool"),
        scalar("date", 7, "int32"), field("wind", WIND, (6, 4)), field("nodes", cube("float64")),
        field("xs", XS), field("ys", YS), field("depth", cube("float64")[:, :, 0]),
        field("holed", np.full(2, rank + 1.), [5], [3 * rank]), field("deep", DEEP, DEEP.shape[:8]),
        puppet["particles"]("dust", [{"x": x, "y": -x.astype("i4"), "v": np.outer(x, [1, 2, 3])}]),
        puppet["particles"]("none", []),
        puppet["mesh"]("mixed", {"position": POINTS + [4 * rank, 0], "height": np.arange(9, dtype="f4")},
                       {"label": np.arange(6, dtype="i4") + 6 * rank}, np.array(sum(corners, [])),
                       np.cumsum([0, *map(len, corners)]), np.array(types, "u1")),
        puppet["mesh"]("tets", {"position": np.eye(4, 3, dtype="f4") + rank}, {"ghost": np.zeros(1, bool)},
                       np.array([3, 0, 1, 2]), cell_type=10)]
    return sum(results)


def start(lab):
    job = lab.puppets(f'<simulation id="s"><data>{DATA}</data><htg><loop id="t" time="clock"/></htg></simulation>', 2)
    assert job.do("__import__('recorded').publish(globals(), rank) + walk('+t')") == [0, 0]
    job.tell("spin('@t', 0.005)")
    return job


def frames_in(folder):
    return sorted(folder.glob("*.hdf"))


def turn_of(frame):
    return int(frame.attrs["place"].decode().partition("[")[2][:-1])


def steps_of(folder):
    """Each time of the index, with its grid."""
    series = ElementTree.parse(folder / "index.xdmf").find("Domain/Grid[@CollectionType='Temporal']")
    return [(float(grid.find("Time").get("Value")), grid) for grid in series]


def file_of(grid):
    return grid.find(".//DataItem[@Format='HDF']").text.partition(":")[0]


def item(folder, element):
    """The values of an XDMF data item, which must be as it says."""
    shape = tuple(map(int, element.get("Dimensions").split()))
    if element.get("Format") == "XML":
        return np.array(element.text.split(), float).reshape(shape)
    name, path = element.text.split(":")
    with h5py.File(folder / name) as frame:
        values = frame[path][...]
    kind = {"Float": "f", "Int": "i", "Char": "i", "UInt": "u", "UChar": "u"}[element.get("NumberType")]
    assert (values.shape, values.dtype) == (shape, np.dtype(kind + element.get("Precision")))
    return values
