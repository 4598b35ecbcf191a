#include "statistics.hpp"

#include <algorithm>
#include <cmath>

namespace steer::redistribution {
namespace {

std::vector<std::int64_t> index_of(const Block& block, const Piece& piece, std::size_t axes, std::int64_t components,
                                   std::int64_t position) {
  std::vector<std::int64_t> index(axes);
  std::int64_t rest = position / components;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    const Run& run = piece.runs[axis];
    index[axis] =
        block.cells[axis].global(run.from + rest % run.length + rest / run.length % run.count * run.from_step);
    rest /= run.length * run.count;
  }
  if (components > 1) index.push_back(position % components);
  return index;
}

void count_in_bins(std::span<const double> values, const Histogram& histogram, std::vector<std::uint64_t>& counts) {
  const auto bins = static_cast<double>(histogram.bins);
  const double width = (histogram.high - histogram.low) / bins;
  const auto edge = [&](std::size_t bin) { return histogram.low + static_cast<double>(bin) * width; };
  counts.resize(histogram.bins);
  for (const double value : values) {
    if (!(value >= histogram.low && value <= histogram.high)) continue;
    auto bin = static_cast<std::size_t>(std::min((value - histogram.low) / width, bins - 1));
    // The division may round across an edge.
    if (value < edge(bin)) --bin;
    if (bin + 1 < histogram.bins && value >= edge(bin + 1)) ++bin;
    ++counts[bin];
  }
}

}  // namespace

std::size_t Statistics::add(std::span<const double> values, const Histogram& histogram) {
  std::size_t first = values.size();
  std::size_t others = 0;
  double least = min;
  double greatest = max;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double value = values[i];
    if (!std::isfinite(value)) {
      first = std::min(first, i);
      ++others;
      continue;
    }
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  }
  // +0 and -0 compare as equal, so without this the sign of the result would depend on the order.
  min = least == 0 ? 0 : least;
  max = greatest == 0 ? 0 : greatest;
  finite += values.size() - others;
  not_finite += others;
  sum.add(values);
  if (histogram.bins != 0) count_in_bins(values, histogram, counts);
  return first;
}

void Statistics::note_not_finite(const std::vector<std::int64_t>& index) {
  if (first_not_finite.empty() || (!index.empty() && index < first_not_finite)) first_not_finite = index;
}

void Statistics::merge(const Statistics& other) {
  finite += other.finite;
  not_finite += other.not_finite;
  min = std::min(min, other.min);
  max = std::max(max, other.max);
  sum.merge(other.sum);
  note_not_finite(other.first_not_finite);
  counts.resize(std::max(counts.size(), other.counts.size()));
  for (std::size_t bin = 0; bin < other.counts.size(); ++bin) counts[bin] += other.counts[bin];
}

Statistics reduce(const Block& block, const Piece& piece, std::size_t axes, const Format& as_doubles,
                  const Histogram& histogram) {
  const auto components = static_cast<std::int64_t>(as_doubles.cell.components);
  std::vector<double> values(piece.cells() * components);
  copy(source_view(block, piece), packed_view(reinterpret_cast<std::byte*>(values.data()), piece, as_doubles.cell),
       piece, as_doubles);
  Statistics found;
  // Along a row only axis 0 and the component change, and both rise. So the first match in a row has the lowest index.
  const std::int64_t row = components * piece.runs[0].length * piece.runs[0].count;
  for (auto position = static_cast<std::int64_t>(found.add(values, histogram)); position < std::ssize(values);) {
    if (std::isfinite(values[position])) {
      ++position;
      continue;
    }
    found.note_not_finite(index_of(block, piece, axes, components, position));
    position += row - position % row;
  }
  return found;
}

}  // namespace steer::redistribution
