"""Polyhedra and Lagrange cells, as each language publishes them and a client reads them."""
import sys

import numpy as np
import pytest
import steer

import meshing
from meshing import stream
from serving import serve
from test_fortran import build

PLAIN = '<mesh id="m"><column id="position" type="double" components="3"/></mesh>'
TETRAHEDRON = stream([(0, 1, 3), (1, 2, 3), (2, 0, 3), (0, 2, 1)])


def test_polyhedra_of_hundreds_of_entries_fill_many_chunks(lab):
    sides, count = 70, 400
    ring = np.arange(sides)
    prism = np.array(stream([ring[::-1], ring + sides, *zip(ring, (ring + 1) % sides, (ring + 1) % sides + sides,
                                                            ring + sides)]))
    links = (prism + np.arange(count)[:, None] * sides * meshing.point_places(42, prism)).ravel()
    layer, turn = np.divmod(np.arange((count + 1) * sides), sides)
    position = np.stack([np.cos(turn * 2 * np.pi / sides), np.sin(turn * 2 * np.pi / sides), layer], 1)
    np.savez(lab.folder / "column.npz", links=links, position=position)
    saved = f"np.load('{lab.folder}/column.npz')"
    serve(lab, PLAIN, f"mesh('m', {{'position': {saved}['position'] + [0, 0, {count} * rank]}},"
                      f" {{'ghost': np.zeros({count}, bool)}}, {saved}['links'],"
                      f" np.arange({count + 1}) * {len(prism)}, cell_type=42)", 2)
    client, shift = lab.connect(), len(position) * np.tile(meshing.point_places(42, prism), count)
    assert np.array_equal(client.get("m")["connectivity"], [*links, *(links + shift)])
    assert np.array_equal(client.get("m", plane=steer.Plane("z", 500.5))["connectivity"], prism)
    outer = np.unpackbits(client.get("m", surface=True)["outer_faces"], axis=1, bitorder="little")
    assert outer[:, 2:].all() and np.argwhere(outer[:, :2]).tolist() == [[0, 0], [2 * count - 1, 1]]
    assert client.reduce("m")["m/position"].finite == 3 * sides * (2 * count + 1)


@pytest.mark.parametrize("kind, entries, cause", [
    (42, [5, *TETRAHEDRON[1:]], "is a polyhedron, and its entries end after 4 of its 5 faces"),
    (42, [-1, *TETRAHEDRON[1:]], "is a polyhedron, and it has -1 faces"),
    (42, [*TETRAHEDRON, 0], "is a polyhedron, and its 4 faces take 17 of its 18 entries"),
    (42, [4, 2, *TETRAHEDRON[2:]], "is a polyhedron, and its face 0 has 2 points"),
    (42, [*TETRAHEDRON[:13], 2**62, 0, 2, 1], f"is a polyhedron, and its face 3 has {2**62} points, and 3 entries are"),
    (42, [*TETRAHEDRON[:-1], 4], "names point 4"),
    (42, [], "has 0 entries"),
    (72, [0] * 12, "has 12 points, and its type 72 has 8, 27, 64 and so on"),
])
def test_a_broken_cell_fails_that_request_alone(lab, kind, entries, cause):
    def publishing(kind, entries):
        return (f"mesh('m', {{'position': np.eye(4)[:, :3]}}, {{'ghost': np.zeros(2, bool)}},"
                f" np.array({TETRAHEDRON + entries}), np.array([0, 17, {17 + len(entries)}]), np.array([42, {kind}]))")

    job, client = serve(lab, PLAIN, publishing(kind, entries)), lab.connect()
    for request in lambda: client.get("m"), lambda: client.get("m", surface=True), lambda: client.reduce("m"):
        with pytest.raises(steer.Error, match="cell 1 of m " + cause):
            request()
    job.do(publishing(42, TETRAHEDRON))
    job.tell("spin('@t')")
    assert client.get("m")["connectivity"].tolist() == TETRAHEDRON * 2


def test_lagrange_cells_of_one_order_need_no_offsets(lab):
    start = "mesh('m', {'position': np.zeros((700, 3))}, {'ghost': np.zeros(2, bool)}, "
    job = serve(lab, PLAIN, start + "np.arange(686), cell_type=72)")
    mesh = lab.connect().get("m")
    assert mesh["offsets"].tolist() == [0, 343, 686] and mesh["connectivity"].tolist() == list(range(686))
    assert "fits no order" in job.do(start + "np.arange(60), cell_type=72) and steer.steer_last_error()")[0]


LOOP = 'steer_task_begin("t"); for (int i = 0; i < 10; ++i) steer_loop_iterate("t"); steer_task_end("t");'
SOURCES = {"p.c": """#include <steer/steer.h>
int main(void) {
  static double x[12];
  static int links[] = {LINKS}, offsets[] = {0, 17, 21}, types[] = {STEER_POLYHEDRON, STEER_LAGRANGE_TETRAHEDRON};
  const steer_column position = {"position", STEER_FLOAT64, x};
  const steer_mesh mesh = {{4, &position, 1}, {2}, {0, STEER_INT32, links}, 21, {0, STEER_INT32, offsets},
                           {0, STEER_INT32, types}};
  const steer_mesh curves = {{4, &position, 1}, {1}, {0, STEER_INT32, links + 17}, 4,
                             .cell_type = STEER_LAGRANGE_CURVE};
  steer_init("s.xml", 0, 1);
  steer_publish_mesh("m", &mesh);
  steer_publish_mesh("c", &curves);
  LOOP
}""", "p.cpp": """#include <steer/steer.hpp>
int main() {
  std::vector<std::array<double, 3>> x(4);
  std::vector<int> links{LINKS}, offsets{0, 17, 21}, types{STEER_POLYHEDRON, STEER_LAGRANGE_TETRAHEDRON};
  std::vector<std::array<int, 4>> curves{{0, 1, 2, 3}};
  steer::Session session("s.xml");
  const steer::Rows points(4, {{"position", x}});
  steer::publish_mesh("m", {points, steer::Rows(2), links, 0, offsets, types});
  steer::publish_mesh("c", {points, steer::Rows(1), curves, 0, {}, {}, STEER_LAGRANGE_CURVE});
  LOOP
}""", "p.f90": """use steer
double precision, target :: x(3, 4) = 0
integer, target :: links(21) = [4, 3, 1, 2, 4, 3, 2, 3, 4, 3, 3, 1, 4, 3, 1, 3, 2, 1, 2, 3, 4], offsets(3) = [1, 18, 22]
integer, target :: types(2) = [steer_polyhedron, steer_lagrange_tetrahedron]
integer, target :: curves(4, 1) = reshape([1, 2, 3, 4], [4, 1])
call steer_init("s.xml")
call steer_publish_mesh("m", [steer_column("position", x)], links, offsets=offsets, types=types)
call steer_publish_mesh("c", [steer_column("position", x)], curves, steer_lagrange_curve)
call steer_task_begin("t")
do i = 1, 10
  call steer_loop_iterate("t")
end do
end""", "p.py": """import numpy as np, steer
from steer.simulation import CellType
x, types = np.zeros((4, 3)), np.array([CellType.POLYHEDRON, CellType.LAGRANGE_TETRAHEDRON])
with steer.Simulation("s.xml") as sim:
    sim.publish_mesh("m", {"position": x}, np.array([LINKS]), types, offsets=np.array([0, 17, 21]))
    sim.publish_mesh("c", {"position": x}, np.array([[0, 1, 2, 3]]), CellType.LAGRANGE_CURVE)
    list(sim.loop("t", 10))
"""}


@pytest.mark.parametrize("source, compiler", zip(SOURCES, ["cc", "c++", "gfortran", None]))
def test_each_language_publishes_them(lab, source, compiler):
    links = [*TETRAHEDRON, 0, 1, 2, 3]
    curves = PLAIN.replace('"m"', '"c"')
    lab.write("s.xml", f'<simulation id="s"><data>{PLAIN}{curves}</data><htg><loop id="t"/></htg></simulation>')
    lab.write(source, SOURCES[source].replace("LINKS", str(links)[1:-1]).replace("LOOP", LOOP))
    lab.start(*[build(lab, source, compiler=compiler)] if compiler else [sys.executable, source], STEER_START="paused")
    client = lab.connect(wait=True)
    client.pause()
    client.step(at="t:iterate")
    found = client.get("m", "c")
    assert [(mesh["types"].tolist(), mesh["connectivity"].tolist()) for mesh in found.values()] == [
        ([42, 71], links), ([68], [0, 1, 2, 3])]
