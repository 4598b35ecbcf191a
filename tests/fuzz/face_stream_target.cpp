// The connectivity of a mesh with polyhedra, as a rank copies it whole, cuts it, and finds its surface.
#include <array>

#include "libsteer/data/copy_order.hpp"
#include "tests/fuzz/targets.hpp"
#include "xml-schema/cell_types.hpp"

namespace steer::fuzz {
namespace {

constexpr std::int64_t point_count = 16;

// The input is the index base, and then the type, the size and the entries of each cell, all as signed bytes.
struct FuzzedCells {
  explicit FuzzedCells(std::string_view bytes) : base(bytes[0] & 1), offsets{base} {
    const auto widened = [](char byte) -> std::int64_t {
      const auto number = static_cast<std::int8_t>(byte);
      return number == INT8_MAX ? INT64_MAX : number == INT8_MIN ? INT64_MIN : number;
    };
    for (bytes.remove_prefix(1); bytes.size() >= 2;) {
      const auto size = static_cast<std::int8_t>(bytes[1]);
      types.push_back(static_cast<std::uint8_t>(bytes[0]));
      offsets.push_back(offsets.back() + size);
      const std::string_view entries = bytes.substr(2, std::max<int>(size, 0));
      std::ranges::transform(entries, std::back_inserter(links), widened);
      bytes.remove_prefix(2 + entries.size());
    }
  }

  int base;
  std::vector<std::uint8_t> types;
  std::vector<std::int64_t> offsets;
  std::vector<std::int64_t> links;
};

// Returns the message with which the copy fails, or "".
std::string failure_of_copy(const schema::Datum& datum, const runtime::Publication& published,
                            const wire::QueryT& query) {
  static base::BufferPool pool(protocol::chunk_bytes, base::BufferPool::Sharing::none);
  const std::string endpoint;
  runtime::Copy copy;
  start_table_copy({0, datum, published, query, endpoint, pool}, copy);
  copy.copy_job->finish();
  return copy.copy_job->failure();
}

}  // namespace

bool accepts_faces(std::string_view bytes) {
  if (bytes.empty()) return false;
  const FuzzedCells cells(bytes);
  schema::Datum datum{.id = "m", .kind = schema::DatumKind::mesh, .dimension = 1};
  datum.columns = {{.id = "x"}, {.id = "k", .on_cells = true}};
  datum.position = {0};
  std::vector<double> values(std::max<std::size_t>(point_count, cells.types.size()));
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = static_cast<double>(i);
  const steer_column x{"x", STEER_FLOAT64, values.data()};
  const steer_column k{"k", STEER_FLOAT64, values.data()};
  const steer_mesh mesh{.points = {point_count, &x, 1},
                        .cells = {std::ssize(cells.types), &k, 1},
                        .connectivity = {nullptr, STEER_INT64, cells.links.data()},
                        .connectivity_count = std::ssize(cells.links),
                        .offsets = {nullptr, STEER_INT64, cells.offsets.data()},
                        .types = {nullptr, STEER_UINT8, cells.types.data()},
                        .index_base = cells.base};
  runtime::Publication published;
  if (!succeeds([&] { describe_mesh(datum, &mesh, published); })) return false;

  std::array<wire::QueryT, 4> queries;
  queries[1].planes.push_back(std::make_unique<wire::PlaneT>(wire::PlaneT{{}, {1}, 4.5, 4.5}));
  queries[1].probes = {9};
  queries[1].probe_dimension = 1;
  queries[2].surface = queries[3].surface = true;
  queries[3].levels.push_back(std::make_unique<wire::LevelT>(wire::LevelT{{}, "k", 0.5}));
  queries[3].box = {2, 7};
  const std::string failure = failure_of_copy(datum, published, queries[0]);
  require(failure.empty() || failure.starts_with("cell "));
  for (const wire::QueryT& query : queries) require(failure_of_copy(datum, published, query) == failure);
  return failure.empty();
}

Seeds face_seeds() {
  return {{1,
           schema::cell::polyhedron,
           17,
           4,
           3,
           1,
           2,
           4,
           3,
           2,
           3,
           4,
           3,
           3,
           1,
           4,
           3,
           1,
           3,
           2,
           schema::cell::tetrahedron,
           4,
           2,
           3,
           4,
           9,
           schema::cell::first_lagrange,
           3,
           5,
           7,
           6}};
}

}  // namespace steer::fuzz
