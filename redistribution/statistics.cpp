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
  Statistics part;
  std::size_t first = values.size();
  // Scaled by a power of two, which is exact, so that the sum of the largest doubles cannot overflow.
  const double scale = 0x1p-32;
  double scaled_sum = 0;
  double sum = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double value = values[i];
    if (!std::isfinite(value)) {
      first = std::min(first, i);
      ++part.not_finite;
      continue;
    }
    part.min = std::min(part.min, value);
    part.max = std::max(part.max, value);
    sum += value;
    scaled_sum += value * scale;
  }
  part.finite = values.size() - part.not_finite;
  const auto count = static_cast<double>(std::max<std::uint64_t>(part.finite, 1));
  part.mean = std::isfinite(sum) ? sum / count : scaled_sum / count / scale;
  merge(part);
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
  if (other.finite != 0) {
    const long double weight = static_cast<long double>(other.finite) / static_cast<long double>(finite);
    mean = static_cast<double>(mean * (1 - weight) + other.mean * weight);
  }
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
  // Along a row only axis 0 and the component change, and they rise, so its first is its lowest.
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
