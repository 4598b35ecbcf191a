#include "libsteer/verification/summary.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "base/text.hpp"

namespace steer::runtime {
namespace {

using std::int64_t;
using std::uint64_t;

constexpr uint64_t least_turns = 10;

// The sums wrap around.
struct SummaryTotals {
  uint64_t count = 0;    // summed: cells, or ranks that have seen a change
  uint64_t indices = 0;  // summed
  uint64_t extent = 0;   // the largest: cells of the whole field, or turns
};

std::string text_of(const SummaryTotals& totals) {
  return base::format("{} {} {}", totals.count, totals.indices, totals.extent);
}

SummaryTotals parse_summary(const std::string& text) {
  const auto words = base::split(text, ' ');
  if (words.size() != 3) return {};
  const auto number = [&](std::size_t word) { return base::parse_count(words[word]).value_or(0); };
  return {number(0), number(1), number(2)};
}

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

std::string summarise_changes(bool has_changed, uint64_t turns_as_out) {
  return text_of({.count = has_changed ? 1U : 0U, .extent = turns_as_out});
}

void check_changes(const Findings& findings, schema::DatumId datum, const std::string& summary) {
  const SummaryTotals all = parse_summary(summary);
  if (all.count == 0 && all.extent >= least_turns) findings.never_changed(datum, all.extent);
}

// Numbers the cells across the whole field, and adds up the numbers of the cells in this rank's blocks.
std::string summarise_blocks(const Publication& field) {
  SummaryTotals own{.extent = 1};
  for (const std::int64_t extent : field.global_shape) own.extent *= extent;
  for (const redistribution::Block& block : field.layout) {
    uint64_t cells = 1;
    uint64_t indices = 0;
    for (std::size_t axis = 0; axis < field.global_shape.size(); ++axis) {
      const redistribution::Comb& range = block.cells[axis];
      uint64_t along = 0;
      for (std::int64_t i = 0; i < range.size; ++i) along += range.global(i);
      indices = indices * field.global_shape[axis] * range.size + along * cells;
      cells *= range.size;
    }
    own.count += cells;
    own.indices += indices;
  }
  return text_of(own);
}

void check_blocks(const Findings& findings, schema::DatumId datum, const std::string& summary) {
  const auto [cells, indices, whole] = parse_summary(summary);
  const uint64_t expected = whole % 2 == 0 ? whole / 2 * (whole - 1) : (whole - 1) / 2 * whole;
  if (cells == whole && indices != expected) findings.misplaced(datum, cells);
}

std::string merge_summaries(const std::string& one, const std::string& other) {
  if (one.empty() || other.empty()) return one + other;
  const SummaryTotals a = parse_summary(one);
  const SummaryTotals b = parse_summary(other);
  return text_of({a.count + b.count, a.indices + b.indices, std::max(a.extent, b.extent)});
}

}  // namespace steer::runtime
