// Probes of a mesh: the cells that a rank selects for them, and the values that the client finds there.
#include "clients/library/mesh_probe.hpp"

#include <cmath>
#include <numeric>
#include <random>

#include "clients/library/mesh_cells.hpp"
#include "libsteer/data/copy_order.hpp"
#include "tests/unit/support.hpp"
#include "xml-schema/shape_functions.hpp"

namespace steer::testing {
namespace {

using client::Position;
using schema::Triple;
using Links = std::vector<std::int64_t>;

const std::vector<Triple> cube{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}};
const Links cube_faces{6, 4, 0, 4, 7, 3, 4, 1, 2, 6, 5, 4, 0, 1, 5, 4, 4, 3, 7, 6, 2, 4, 0, 3, 2, 1, 4, 4, 5, 6, 7};

// A mesh with the columns x, u and, on the cells, k, which is the cell's row.
struct SampleMesh {
  std::vector<double> x;
  std::vector<double> u;
  std::vector<std::uint8_t> types;
  Links offsets{0};
  Links links;

  // With no entries, the cell has the points in their order. `u` is 0, 1, 4, 9, 5, 3, ... unless the caller changes it.
  void add(std::uint8_t type, const std::vector<Triple>& points, Links entries = {}) {
    if (entries.empty()) entries.resize(points.size()), std::iota(entries.begin(), entries.end(), 0);
    schema::each_point(type, std::span(entries), [&](std::int64_t& point) { point += std::ssize(u); });
    for (const Triple& point : points) {
      x.insert(x.end(), point.begin(), point.end());
      u.push_back(static_cast<double>(u.size() * u.size() % 11));
    }
    types.push_back(type);
    links.insert(links.end(), entries.begin(), entries.end());
    offsets.push_back(std::ssize(links));
  }

  std::vector<client::ProbedValues> probe(const std::vector<Position>& positions, std::vector<bool>& is_inside) const {
    client::Datum mesh{.id = "m", .kind = client::Datum::Kind::mesh, .shape = {std::ssize(u), std::ssize(types)}};
    const auto add_column = [&](const char* id, client::Type type, std::size_t components, bool on_cells,
                                const auto& values) {
      mesh.columns.push_back({.id = id, .type = type, .components = components, .on_cells = on_cells});
      client::set_column_values(mesh.columns.back(), static_cast<std::int64_t>(values.size() / components), values);
    };
    std::vector<std::int32_t> rows(types.size());
    std::iota(rows.begin(), rows.end(), 0);
    add_column("x", client::Type::float64, 3, false, x);
    add_column("u", client::Type::float64, 1, false, u);
    add_column("k", client::Type::int32, 1, true, rows);
    add_column("types", client::Type::uint8, 1, true, types);
    add_column("offsets", client::Type::int64, 1, true, offsets);
    add_column("connectivity", client::Type::int64, 1, true, links);
    return probe_mesh(mesh, {"x"}, positions, is_inside);
  }

  double value_at(const Position& position, std::size_t column) const {
    std::vector<bool> is_inside;
    const auto probed = probe({position}, is_inside);
    CHECK(probed.size() == 3);
    CHECK(is_inside.at(0) == !std::isnan(probed[column].values.at(0)));
    return probed[column].values.at(0);
  }
};

std::vector<Triple> moved(std::vector<Triple> points, const Triple& by) {
  for (Triple& point : points) point = {point[0] + by[0], point[1] + by[1], point[2] + by[2]};
  return points;
}

std::vector<Triple> places_of(std::uint8_t type, std::size_t count) {
  const auto shape = schema::ShapeFunctions::of(type, count);
  std::vector<Triple> places;
  while (shape && places.size() < count) places.push_back(shape->place_of(places.size()));
  return places;
}

TEST_CASE("a probe interpolates in each kind of cell as VTK does") {
  struct Sample {
    std::uint8_t type;
    std::size_t points;
    double value;  // from vtkCell::EvaluateLocation of VTK 9.1
  };
  const std::vector<Sample> samples{{3, 2, 0.31},
                                    {5, 3, 0.99},
                                    {8, 4, 1.2008},
                                    {9, 4, 1.5238},
                                    {10, 4, 2.97},
                                    {11, 8, 1.8718},
                                    {12, 8, 2.152164},
                                    {13, 6, 2.255},
                                    {21, 3, 3.3046},
                                    {22, 6, 7.3514},
                                    {23, 8, 4.492584},
                                    {24, 10, 5.8026},
                                    {25, 20, 5.392486},
                                    {26, 15, 4.427948},
                                    {28, 9, 6.66563688},
                                    {29, 27, 3.78950589568},
                                    {68, 5, 5.80089856},
                                    {69, 28, 1.5753517396},
                                    {70, 25, 0.43572184546},
                                    {71, 20, 5.1350625},
                                    {71, 84, 0.718700291674},
                                    {71, 165, 5.10056806867},
                                    {72, 64, 0.392866314836},
                                    {73, 18, 4.56804224},
                                    {73, 126, 7.63065789356}};
  for (const auto& [type, points, value] : samples) {
    CAPTURE(int{type});
    SampleMesh mesh;
    mesh.add(type, places_of(type, points));
    const int dimension = schema::cell_shapes[type].dimension;
    CHECK(mesh.value_at({0.31, dimension > 1 ? 0.17 : 0, dimension > 2 ? 0.22 : 0}, 1) ==
          doctest::Approx(value).epsilon(1e-9));
  }
  for (const auto& [type, points, value] : {Sample{14, 5, 1.74769230769}, Sample{27, 13, 4.194541191872}}) {
    std::vector<Triple> places = places_of(type, points);
    for (Triple& p : places) p = {std::lerp(p[0], 0.5, p[2]), std::lerp(p[1], 0.5, p[2]), p[2]};
    SampleMesh pyramid;
    pyramid.add(type, places);
    const Position position = points == 5 ? Position{0.31, 0.17, 0.22} : Position{0.3518, 0.2426, 0.22};
    CHECK(pyramid.value_at(position, 1) == doctest::Approx(value).epsilon(1e-9));
  }
  SampleMesh mesh;
  mesh.add(schema::cell::polyhedron, cube, cube_faces);
  mesh.add(schema::cell::polygon, moved({cube.begin(), cube.begin() + 4}, {2, 0, 0}));
  CHECK(mesh.value_at({0.31, 0.17, 0.22}, 1) == doctest::Approx(2.03807772404).epsilon(1e-9));
  CHECK(mesh.value_at({2.31, 0.17, 0}, 1) == doctest::Approx(6.66910036475).epsilon(1e-9));
}

TEST_CASE("a probe finds its place in a bent cell at any scale, and nothing just outside") {
  std::mt19937 chance(1);  // NOLINT(bugprone-random-generator-seed): each run is the same
  std::uniform_real_distribution<double> unit(0, 1);
  const std::vector<std::pair<std::uint8_t, std::size_t>> kinds{
      {10, 4}, {12, 8}, {13, 6}, {14, 5}, {24, 10}, {25, 20}, {26, 15}, {27, 13}, {71, 56}, {72, 343}, {73, 40}};
  for (const double scale : {1e-30, 1.0, 1e30}) {
    for (const auto& [type, count] : kinds) {
      CAPTURE(int{type});
      std::vector<Triple> points = places_of(type, count);
      for (Triple& p : points)
        p = {scale * (p[0] + 0.2 * p[1] * p[1] + 5), scale * (p[1] - 0.2 * p[0] * p[2]), scale * 1e-4 * p[2]};
      SampleMesh mesh;
      mesh.add(type, points);
      const auto shape = schema::ShapeFunctions::of(type, count);
      for (int trial = 0; shape && trial < 5; ++trial) {
        const std::vector<double> weights =
            shape->weights(shape->clamped({unit(chance), unit(chance), trial * unit(chance) / 4}));
        Position position(3);
        for (std::size_t i = 0; i < 3 * count; ++i) position[i % 3] += weights[i / 3] * mesh.x[i];
        CHECK(mesh.value_at(position, 1) ==
              doctest::Approx(std::inner_product(weights.begin(), weights.end(), mesh.u.begin(), 0.0)).epsilon(1e-6));
        position[2] = -5e-5 * scale;
        CHECK(std::isnan(mesh.value_at(position, 2)));
      }
    }
  }
}

TEST_CASE("a probe is exact for linear data in a concave polyhedron whose faces turn either way") {
  const std::vector<Triple> outline{{0, 0, 0}, {2, 0, 0}, {2, 1, 0}, {1, 1, 0}, {1, 2, 0}, {0, 2, 0}};
  std::vector<Triple> points = moved(outline, {0, 0, 1});
  points.insert(points.begin(), outline.begin(), outline.end());
  Links faces{8, 6, 0, 1, 2, 3, 4, 5, 6, 6, 7, 8, 9, 10, 11};
  for (std::int64_t i = 0; i < 6; ++i) faces.insert(faces.end(), {4, i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6});
  SampleMesh mesh;
  mesh.add(schema::cell::polyhedron, points, faces);
  for (std::size_t i = 0; i < points.size(); ++i) mesh.u[i] = points[i][0] + 3 * points[i][1] - points[i][2];
  for (const Position& at :
       {Position{1.7, 0.4, 0.3}, {0.5, 1, 0.5}, {1, 0.5, 0.5}, {1.5, 1, 0.2}, {0.2, 1.9, 1}, {2, 0.5, 0}, {1, 1, 1}})
    CHECK(mesh.value_at(at, 1) == doctest::Approx(at[0] + 3 * at[1] - at[2]).epsilon(1e-9));
  CHECK(std::isnan(mesh.value_at({1.5, 1.5, 0.5}, 1)));
}

TEST_CASE("a position on a face belongs to the cell above, in whichever order the cells come") {
  for (const double first : {0, 1}) {
    SampleMesh mesh;
    mesh.add(schema::cell::hexahedron, moved(cube, {0, first, 0}));
    mesh.add(schema::cell::polyhedron, moved(cube, {0, 1 - first, 0}), cube_faces);
    std::vector<bool> is_inside;
    const auto k = mesh.probe({{0.5, 1, 0.5}, {0.5, 2, 1}, {0.5, 1 - 1e-7, 0.5}, {0.5, 2.01, 0.5}}, is_inside).at(2);
    CHECK(is_inside == std::vector{true, true, true, false});
    CHECK(std::vector(k.values.begin(), k.values.end() - 1) == std::vector{1 - first, 1 - first, first});
  }
}

TEST_CASE("a probe says what it cannot do") {
  SampleMesh mesh;
  CHECK(std::isnan(mesh.value_at({0, 0, 0}, 1)));
  mesh.add(schema::cell::last_lagrange, {cube.begin(), cube.begin() + 5});
  const auto failure_at = [&](const Position& position) { return thrown_by([&] { mesh.value_at(position, 1); }); };
  CHECK(failure_at({0.25, 0.25, 0.25}).find("0.25,0.25,0.25 may be in a cell of type 74") != std::string::npos);
  CHECK(failure_at({0, 0}).find("a probe has 2 coordinates, and its position has 3") != std::string::npos);
  CHECK(failure_at({9, 9, 9}) == "nothing");
}

TEST_CASE("a rank sends only the cells around the points of a probe") {
  SampleMesh row;
  for (int i = 0; i < 5000; ++i) row.add(schema::cell::hexahedron, moved(cube, {0, static_cast<double>(i), 0}));
  const schema::Description description = describe(
      R"(<data><mesh id="m"><column id="position" type="double" components="3"/></mesh></data><htg><loop id="t"/></htg>)");
  const steer_column position{"position", STEER_FLOAT64, row.x.data()};
  const steer_mesh mesh{.points = {std::ssize(row.u), &position, 1},
                        .cells = {std::ssize(row.types)},
                        .connectivity = {nullptr, STEER_INT64, row.links.data()},
                        .connectivity_count = std::ssize(row.links),
                        .cell_type = STEER_HEXAHEDRON};
  runtime::Publication published;
  describe_mesh(description.data[0], &mesh, published);
  wire::QueryT query;
  query.probes = {0.5, 4500.5, 0.5, 1 + 1e-7, 7, 0.5, 0.5, 20.5, 1.01};
  query.probe_dimension = 3;
  base::BufferPool pool(protocol::chunk_bytes, base::BufferPool::Sharing::none);
  const std::string endpoint;
  runtime::Copy copy;
  start_table_copy({0, description.data[0], published, query, endpoint, pool}, copy);
  copy.copy_job->finish();
  copy.complete(copy);
  const std::vector<agreement::RowBatch>& batches = copy.reading.holders.at(0).batches;
  REQUIRE(batches.back() == agreement::RowBatch{3, 24, true});
  const auto* points = reinterpret_cast<const Triple*>(copy.copy_job->chunk(batches.size() - 2)->buffer.get());
  CHECK(std::vector{points[0][1], points[8][1], points[16][1]} == std::vector<double>{6, 7, 4500});
}

}  // namespace
}  // namespace steer::testing
