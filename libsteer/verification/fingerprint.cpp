#include "libsteer/verification/fingerprint.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::runtime {
namespace {

using std::int64_t;
using std::uint64_t;

// For a given `so_far`, no two words give the same result. Each bit of the word affects every bit of the result.
// Otherwise the changes of a few cells, such as of their signs, could cancel in a sum.
uint64_t mix(uint64_t so_far, uint64_t word) {
  uint64_t bits = so_far ^ word;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

uint64_t mix_elements(uint64_t so_far, const std::byte* first, std::size_t bytes, int64_t count, int64_t stride) {
  for (int64_t element = 0; element < count; ++element) {
    std::array<uint64_t, 2> words{};
    std::memcpy(words.data(), first + element * stride, bytes);
    so_far = mix(so_far, words[0]);
    if (bytes > sizeof(uint64_t)) so_far = mix(so_far, words[1]);
  }
  return so_far;
}

// A sum over the cells, each mixed with its global index.
uint64_t sum_of(const redistribution::Block& block, redistribution::Cell cell, std::size_t axes, const std::byte* first,
                uint64_t index) {
  const redistribution::Comb& range = block.cells[axes - 1];
  uint64_t sum = 0;
  for (int64_t i = 0; i < range.size; ++i) {
    const std::byte* at = first + i * block.stride[axes - 1];
    const uint64_t place = mix(index, range.tooth == 1 ? range.offset + i * range.period : range.global(i));
    sum += axes > 1 ? sum_of(block, cell, axes - 1, at, place)
                    : mix_elements(place, at, cell.element_bytes, static_cast<int64_t>(cell.components),
                                   block.component_stride);
  }
  return sum;
}

uint64_t checksum_of_field(const Publication& field, const schema::Datum& datum) {
  const redistribution::Cell cell{size_of(field.type.value_or(datum.type)), datum.components};
  uint64_t sum = 0;
  for (const redistribution::Block& block : field.layout) sum += sum_of(block, cell, datum.dimension, block.first, 1);
  for (const int64_t extent : field.global_shape) sum = mix(sum, extent);
  return sum;
}

uint64_t mix_column(uint64_t so_far, const ColumnStorage& column, int64_t rows) {
  if (column.first == nullptr) return so_far;
  return mix_elements(so_far, column.first, size_of(column.type), rows, column.stride);
}

uint64_t checksum_of_table(const Publication& table, const schema::Datum& datum) {
  uint64_t sum = 1;
  for (std::size_t bin = 0; bin < table.bins.size(); ++bin) {
    const auto& [count, ghost] = table.bins[bin];
    // A snapshot has the ghost points of a mesh.
    const bool skips_ghosts = ghost.first != nullptr && (datum.kind != schema::DatumKind::mesh || bin != 0);
    for (int64_t row = 0; row < count; ++row) {
      if (skips_ghosts && ghost.integer(row) != 0) continue;
      sum = mix(sum, 1);
      for (std::size_t id = 0; id < datum.columns.size(); ++id) {
        const ColumnStorage& column = table.columns[bin * datum.columns.size() + id];
        if (column.first == nullptr) continue;
        sum = mix_elements(sum, column.first + row * column.stride, size_of(column.type), datum.columns[id].components,
                           column.component_stride);
      }
    }
  }
  if (datum.kind != schema::DatumKind::mesh || table.bins[1].count == 0) return sum;
  sum = mix_column(sum, table.topology.connectivity, table.topology.links);
  sum = mix_column(sum, table.topology.offsets, table.bins[1].count + 1);
  return mix_column(sum, table.topology.types, table.bins[1].count);
}

}  // namespace

std::string fingerprint_of(const Publication& published, const schema::Datum& datum) {
  if (datum.kind == schema::DatumKind::scalar)
    return schema::to_text(load(published.type.value_or(datum.type), published.scalar));
  return base::hexadecimal(datum.has_columns() ? checksum_of_table(published, datum)
                                               : checksum_of_field(published, datum));
}

}  // namespace steer::runtime
