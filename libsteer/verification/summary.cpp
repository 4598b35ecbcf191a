#include "libsteer/verification/summary.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::runtime {
namespace {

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

}  // namespace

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
