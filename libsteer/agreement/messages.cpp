#include "libsteer/agreement/messages.hpp"

#include <algorithm>
#include <map>
#include <tuple>

namespace steer::agreement {
namespace {

// These limits leave enough to tell a user what went wrong, and keep a report from growing with the job.
constexpr std::size_t most_outcomes = 16;
constexpr std::ptrdiff_t most_readings_of_a_datum = 2;

void add(std::vector<Outcome>& outcomes, const Outcome& part) {
  const bool full = outcomes.size() >= most_outcomes;
  auto same =
      std::ranges::find_if(outcomes, [&](const Outcome& o) { return o.result == part.result && o.date == part.date; });
  if (same == outcomes.end() && full) same = std::ranges::find(outcomes, part.result, &Outcome::result);
  if (same == outcomes.end()) return outcomes.push_back(part);
  if (same->date != part.date) same->date.clear();
  if (part.ranks.ranges < same->ranks.ranges) same->detail = part.detail;
  same->ranks.add(part.ranks);
}

void add(DatumReading& whole, const DatumReading& part) {
  if (whole.grid.empty() || (!part.grid.empty() && part.rank < whole.rank)) whole.grid = part.grid;
  whole.rank = std::min(whole.rank, part.rank);
  whole.coverage = redistribution::add_coverage(whole.coverage, part.coverage);
  whole.in_place = whole.in_place || part.in_place;
  whole.is_published_late = whole.is_published_late || part.is_published_late;
  whole.statistics.resize(std::max(whole.statistics.size(), part.statistics.size()));
  for (std::size_t i = 0; i < part.statistics.size(); ++i) whole.statistics[i].merge(part.statistics[i]);
  const auto middle = whole.holders.insert(whole.holders.end(), part.holders.begin(), part.holders.end());
  std::inplace_merge(whole.holders.begin(), middle, whole.holders.end());
}

// The readings end up sorted by datum and rank.
void add(std::vector<DatumReading>& readings, const std::vector<DatumReading>& parts) {
  const auto key = [](const DatumReading& r) { return std::tie(r.release, r.type, r.global_shape); };
  std::multimap<schema::DatumId, std::size_t> places;
  for (std::size_t i = 0; i < readings.size(); ++i) places.emplace(readings[i].datum, i);
  for (const DatumReading& part : parts) {
    const auto [first, last] = places.equal_range(part.datum);
    const auto same =
        std::find_if(first, last, [&](const auto& place) { return key(readings[place.second]) == key(part); });
    if (same != last) {
      add(readings[same->second], part);
    } else if (std::distance(first, last) < most_readings_of_a_datum) {
      places.emplace(part.datum, readings.size());
      readings.push_back(part);
    }
  }
  const auto order = [](const DatumReading& reading) { return std::pair(reading.datum, reading.rank); };
  if (!std::ranges::is_sorted(readings, {}, order)) std::ranges::sort(readings, {}, order);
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
  std::ranges::sort(whole.outcomes);
  add(whole.readings, part.readings);
  whole.skipped = std::max(whole.skipped, part.skipped);
  whole.cost = std::max(whole.cost, part.cost);
}

void merge(StatusReply& whole, const StatusReply& part) {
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
  merge(whole.rank_groups, part.rank_groups);
  whole.located.insert(whole.located.end(), part.located.begin(), part.located.end());
  add(whole.readings, part.readings);
}

}  // namespace steer::agreement
