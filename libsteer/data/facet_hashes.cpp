#include "libsteer/data/facet_hashes.hpp"

#include <utility>

namespace steer::runtime {
namespace {

template <std::size_t Count, typename Visit>
void unrolled(Visit visit) {
  [&]<std::size_t... Index>(std::index_sequence<Index...>) {
    (visit(std::integral_constant<std::size_t, Index>()), ...);
  }(std::make_index_sequence<Count>());
}

// Hashes each corner once, and not once for each of its faces. Returns false for a cell that repeats a point.
template <std::uint8_t Type>
bool hash_plain_cell(const std::int64_t* entries, std::uint64_t* to) {
  constexpr std::size_t corners = schema::cell_shapes[Type].points;
  std::array<std::uint64_t, corners> own{};
  std::array<std::uint64_t, corners> combined{};
  bool repeats = false;
  unrolled<corners>([&](std::size_t i) { own[i] = schema::corner_hash(entries[i]); });
  unrolled<schema::cell_shapes[Type].facet_count>([&]<typename Number>(Number) {
    static constexpr schema::Facet facet = schema::cell_shapes[Type].facets[Number::value];
    std::uint64_t hash = 0;
    unrolled<facet.size>([&](std::size_t i) {
      hash += own[facet.corners[i]];
      repeats |= own[facet.corners[i]] == own[facet.corners[(i + 1) % facet.size]];
    });
    unrolled<facet.size>([&](std::size_t i) { combined[facet.corners[i]] ^= hash; });
  });
  if (!repeats) std::ranges::copy(combined, to);
  return !repeats;
}

void hash_any_cell(std::uint8_t type, schema::CellEntries entries, std::uint64_t* to) {
  const bool has_counts = type == schema::cell::polyhedron;
  std::size_t start = has_counts ? 2 : 0;  // of the entries among which the facet's corners are
  std::size_t face = 0;
  schema::each_facet(type, entries, [&](std::size_t number, schema::CellEntries corners) {
    for (; has_counts && face < number; ++face) start += entries[start - 1] + 1;
    if (type == schema::cell::polygon && number + 1 < entries.size()) start = number;
    const std::uint64_t hash = schema::facet_hash(corners);
    for (const std::int64_t corner : corners) {
      std::size_t place = start;
      while (entries[place] != corner) place = place + 1 < entries.size() ? place + 1 : 0;
      to[place] ^= hash;
    }
  });
}

}  // namespace

std::vector<std::uint64_t> facet_hashes_by_entry(const CellList& cells, bool of_all_cells) {
  namespace cell = schema::cell;
  std::vector<std::uint64_t> hashes(cells.entries.size());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const schema::CellShape& shape = schema::cell_shapes[cells.types[i]];
    if (shape.dimension < 3 && !of_all_cells) continue;
    const schema::CellEntries entries = cells.entries_of(i);
    std::uint64_t* const to = &hashes[cells.starts[i]];
    if (shape.linear_type == cell::hexahedron && hash_plain_cell<cell::hexahedron>(entries.data(), to)) continue;
    if (shape.linear_type == cell::tetrahedron && hash_plain_cell<cell::tetrahedron>(entries.data(), to)) continue;
    if (shape.linear_type == cell::wedge && hash_plain_cell<cell::wedge>(entries.data(), to)) continue;
    if (shape.linear_type == cell::voxel && hash_plain_cell<cell::voxel>(entries.data(), to)) continue;
    hash_any_cell(cells.types[i], entries, to);
  }
  return hashes;
}

}  // namespace steer::runtime
