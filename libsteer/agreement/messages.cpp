#include "libsteer/agreement/messages.hpp"

#include <algorithm>
#include <tuple>

namespace steer::agreement {
namespace {

// Enough to tell a user what went wrong, and few enough that a report does not grow with the job.
constexpr std::size_t most_outcomes = 16;
constexpr std::ptrdiff_t most_readings_of_a_datum = 2;

void add(std::vector<Outcome>& outcomes, const Outcome& part) {
  const bool full = outcomes.size() >= most_outcomes;
  auto same =
      std::ranges::find_if(outcomes, [&](const Outcome& o) { return o.fate == part.fate && o.date == part.date; });
  if (same == outcomes.end() && full) same = std::ranges::find(outcomes, part.fate, &Outcome::fate);
  if (same == outcomes.end()) return outcomes.push_back(part);
  if (same->date != part.date) same->date.clear();
  if (part.ranks.ranges < same->ranks.ranges) same->detail = part.detail;
  same->ranks.add(part.ranks);
}

void add(std::vector<Reading>& readings, const Reading& part) {
  const auto key = [](const Reading& r) { return std::tie(r.datum, r.release, r.type, r.global_shape); };
  const auto same = std::ranges::find(readings, key(part), key);
  if (same != readings.end()) {
    if (same->grid.empty() || (!part.grid.empty() && part.rank < same->rank)) same->grid = part.grid;
    same->rank = std::min(same->rank, part.rank);
    same->coverage = redistribution::add_coverage(same->coverage, part.coverage);
    same->in_place = same->in_place || part.in_place;
    same->statistics.resize(std::max(same->statistics.size(), part.statistics.size()));
    for (std::size_t i = 0; i < part.statistics.size(); ++i) same->statistics[i].merge(part.statistics[i]);
    const auto middle = same->holders.insert(same->holders.end(), part.holders.begin(), part.holders.end());
    std::inplace_merge(same->holders.begin(), middle, same->holders.end());
  } else if (std::ranges::count(readings, part.datum, &Reading::datum) < most_readings_of_a_datum) {
    readings.push_back(part);
  }
}

std::pair<schema::DatumId, Rank> datum_and_rank(const Reading& reading) {
  return {reading.datum, reading.rank};
}

}  // namespace

void merge(Answer& whole, const Answer& part) {
  whole.left = std::max(whole.left, part.left);
  whole.held = std::max(whole.held, part.held);
  whole.pausing = whole.pausing || part.pausing;
  if (part.objection && (!whole.objection || *part.objection < *whole.objection)) whole.objection = part.objection;
}

void merge(Report& whole, const Report& part) {
  for (const Outcome& outcome : part.outcomes) add(whole.outcomes, outcome);
  for (const Reading& reading : part.readings) add(whole.readings, reading);
  std::ranges::sort(whole.outcomes);
  std::ranges::sort(whole.readings, {}, datum_and_rank);
}

void merge(Census& whole, const Census& part) {
  const bool slower = std::tie(part.slowest, part.slowest_rank) < std::tie(whole.slowest, whole.slowest_rank);
  if (part.answered != 0 && (whole.answered == 0 || slower)) {
    whole.slowest = part.slowest;
    whole.slowest_rank = part.slowest_rank;
  }
  whole.answered += part.answered;
  whole.held += part.held;
  whole.pausing = whole.pausing || part.pausing;
  whole.exited.add(part.exited);
  whole.silent.add(part.silent);
  if (whole.fired.empty() || (!part.fired.empty() && part.fired < whole.fired)) whole.fired = part.fired;
  whole.skipped.add(part.skipped);
  merge(whole.crowds, part.crowds);
  whole.located.insert(whole.located.end(), part.located.begin(), part.located.end());
  for (const Reading& reading : part.readings) add(whole.readings, reading);
  std::ranges::sort(whole.readings, {}, datum_and_rank);
}

}  // namespace steer::agreement
