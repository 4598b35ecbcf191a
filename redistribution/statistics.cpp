#include "statistics.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "vector_scans.hpp"

namespace steer::redistribution {
namespace {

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

void keep_the_lower(Place& best, const Place& other) {
  if (best.index.empty() ||
      (!other.index.empty() && std::tie(other.index, other.rank) < std::tie(best.index, best.rank)))
    best = other;
}

// `find` gives the place of `other`. +0 and -0 compare as equal, so the result is always +0, whatever the order.
template <typename IsBetter, typename Find>
void keep_the_extreme(double& value, Place& place, double other, IsBetter is_better, Find find) {
  if (!std::isfinite(other) || is_better(value, other)) return;
  if (is_better(other, value)) place = {};
  value = other == 0 ? 0 : other;
  keep_the_lower(place, find(other, place));
}

// Adds all but the extremes, which it returns.
Extremes add_some(Statistics& to, std::span<const double> values) {
  if (const auto extremes = extremes_of(values)) {
    const auto parts = sum_in_three_parts(values, std::max(-extremes->min, extremes->max));
    to.sum.add(parts ? std::span<const double>(*parts) : values);
    to.finite += values.size();
    return *extremes;
  }
  Extremes found{std::numeric_limits<double>::infinity(), -std::numeric_limits<double>::infinity()};
  for (const double value : values) {
    ++(std::isfinite(value) ? to.finite : to.not_finite);
    if (std::isinf(value)) ++to.infinities[value > 0 ? 1 : 0];
    if (std::isfinite(value)) found = {std::min(found.min, value), std::max(found.max, value)};
  }
  to.sum.add(values);
  return found;
}

}  // namespace

void Statistics::add(std::span<const double> values, const Histogram& histogram, const Locate& locate) {
  const std::uint64_t not_finite_before = not_finite;
  Extremes found{std::numeric_limits<double>::infinity(), -std::numeric_limits<double>::infinity()};
  for (std::size_t done = 0; done < values.size(); done += most_values_of_a_sum) {
    const Extremes part = add_some(*this, values.subspan(done, std::min(values.size() - done, most_values_of_a_sum)));
    found = {std::min(found.min, part.min), std::max(found.max, part.max)};
  }
  const auto find = [&](double value, const Place& best) { return locate ? locate(value, best) : Place(); };
  keep_the_extreme(min, min_at, found.min, std::less(), find);
  keep_the_extreme(max, max_at, found.max, std::greater(), find);
  if (not_finite != not_finite_before) keep_the_lower(first_not_finite, find(NAN, first_not_finite));
  if (histogram.bins != 0) count_in_bins(values, histogram, counts);
}

void Statistics::merge(const Statistics& other) {
  finite += other.finite;
  not_finite += other.not_finite;
  for (std::size_t sign = 0; sign < infinities.size(); ++sign) infinities[sign] += other.infinities[sign];
  keep_the_extreme(min, min_at, other.min, std::less(), [&](double, const Place&) { return other.min_at; });
  keep_the_extreme(max, max_at, other.max, std::greater(), [&](double, const Place&) { return other.max_at; });
  sum.merge(other.sum);
  keep_the_lower(first_not_finite, other.first_not_finite);
  counts.resize(std::max(counts.size(), other.counts.size()));
  for (std::size_t bin = 0; bin < other.counts.size(); ++bin) counts[bin] += other.counts[bin];
}

std::size_t position_of(std::span<const double> values, double value) {
  const auto matches = [value](double x) { return std::isnan(value) ? !std::isfinite(x) : x == value; };
  return static_cast<std::size_t>(std::ranges::find_if(values, matches) - values.begin());
}

}  // namespace steer::redistribution
