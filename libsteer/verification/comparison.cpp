#include "libsteer/verification/comparison.hpp"

#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "libsteer/host/host_guards.hpp"
#include "libsteer/verification/summary.hpp"

namespace steer::runtime {
namespace {

constexpr std::size_t most_waiting_bytes = std::size_t{64} << 20;
constexpr std::size_t most_values_of_a_message = 4096;

std::size_t bytes_of(const DatedValues& entry) {
  return 2 * sizeof(DatedValues) + entry.date.size() * sizeof(schema::Doublet) +
         entry.values.size() * 2 * sizeof(std::string);
}

bool is_earlier(const DatedValues& a, const DatedValues& b) {
  return !a.date.empty() && (b.date.empty() || a.date < b.date);
}

}  // namespace

std::vector<schema::DatumId> replicated_data(const schema::Description& description, schema::Location location) {
  std::vector<schema::DatumId> data;
  for (schema::DatumId id = 0; id < description.data.size(); ++id) {
    const schema::Datum& datum = description.data[id];
    if (datum.distribution == schema::Distribution::replicated && datum.location == location) data.push_back(id);
  }
  return data;
}

Comparison::Comparison(const Findings& findings, const agreement::TreePosition& position)
    : findings_(&findings), is_root_(position.rank == 0) {
  for (std::size_t number = 0; number <= findings.description().process_groups.size(); ++number) {
    const auto location = static_cast<schema::Location>(number);
    LocationState& state = states_[location];
    state.data = replicated_data(findings.description(), location);
    if (position.is_of(location)) state.sources[position.rank];
    for (const agreement::Rank child : position.children_over(location)) state.sources[child];
  }
}

bool Comparison::add(agreement::Rank from, VerificationRecord record) {
  const std::lock_guard lock(mutex_);
  const bool had_nothing = outgoing_.empty();
  const auto found = states_.find(record.location);
  if (found == states_.end()) return false;
  LocationState& state = found->second;
  for (DatedValues& entry : record.statements) {
    state.bytes += bytes_of(entry);
    state.sources.at(from).push_back(std::move(entry));
  }
  if (record.is_void) state.void_sources.insert(from);
  merge_ready(record.location, state);
  return had_nothing && !outgoing_.empty();
}

void Comparison::merge_ready(schema::Location location, LocationState& state) {
  const auto is_awaited = [](const auto& source) { return source.second.empty(); };
  while (std::ranges::none_of(state.sources, is_awaited)) {
    if (have_diverged(location, state)) return give_up(location);
    DatedValues merged = state.sources.begin()->second.front();
    compare_values(state, merged);
    merge_summaries_of(state, merged);
    for (auto& [rank, statements] : state.sources) {
      state.bytes -= bytes_of(statements.front());
      statements.pop_front();
    }
    state.agreed = merged.date;
    if (!is_root_) outgoing(location).statements.push_back(std::move(merged));
  }
  if (std::ranges::any_of(state.void_sources, [&](agreement::Rank rank) { return state.sources[rank].empty(); }))
    return give_up(location);
  if (state.bytes <= most_waiting_bytes) return;
  tell_user(base::format(
      "STEER_VERIFY stops comparing the ranks after {}, since rank {} or one below it is too far behind the others. "
      "Verify a shorter run.",
      state.agreed.empty() ? "the start" : findings_->description().graph.place_of(state.agreed),
      std::ranges::find_if(state.sources, is_awaited)->first));
  give_up(location);
}

bool Comparison::have_diverged(schema::Location location, const LocationState& state) const {
  const auto [earliest, latest] = std::ranges::minmax_element(
      state.sources, is_earlier, [](const auto& source) -> const DatedValues& { return source.second.front(); });
  const DatedValues& earlier = earliest->second.front();
  const DatedValues& later = latest->second.front();
  if (earlier.date == later.date) return false;
  // A point of the whole job is also in each group's records, and must be reported only once.
  const schema::TaskGraph& graph = findings_->description().graph;
  if (graph.point(graph.point_at(earlier.date).value_or(schema::start_point)).location == location)
    findings_->diverged(state.agreed, {earlier.rank, earlier.date}, {later.rank, later.date});
  return true;
}

// A difference matters only if it lasts to a point where the datum is read. The message names the place where it began.
void Comparison::compare_values(LocationState& state, DatedValues& merged) const {
  const schema::PointId point = findings_->description().graph.point_at(merged.date).value_or(schema::start_point);
  for (std::size_t i = 0; i < std::min(state.data.size(), merged.values.size()); ++i) {
    const schema::DatumId datum = state.data[i];
    std::string& value = merged.values[i];
    if (state.told.contains(datum)) value.clear();
    if (value.empty()) continue;
    const auto differing = std::ranges::find_if(state.sources, [&](const auto& source) {
      const std::string& other = source.second.front().values.at(i);
      return !other.empty() && other != value;
    });
    if (differing == state.sources.end()) {
      state.differences.erase(datum);
      continue;
    }
    const DatedValues& other = differing->second.front();
    const ValueDifference now{
        state.agreed, {merged.rank, merged.date, value}, {other.rank, other.date, other.values[i]}};
    const ValueDifference& first = state.differences.try_emplace(datum, now).first->second;
    if (!findings_->is_read_by_default(datum, point)) continue;
    state.told.insert(datum);
    value.clear();
    findings_->differs(datum, first.agreed, first.one, first.other);
  }
}

void Comparison::merge_summaries_of(const LocationState& state, DatedValues& merged) const {
  for (std::size_t i = state.data.size(); i < merged.values.size(); ++i) {
    std::string& summary = merged.values[i];
    summary.clear();
    for (const auto& [rank, statements] : state.sources)
      summary = merge_summaries(summary, statements.front().values.at(i));
    const auto datum = static_cast<schema::DatumId>(i - state.data.size());
    if (is_root_ && !summary.empty()) (merged.date.empty() ? check_changes : check_blocks)(*findings_, datum, summary);
  }
}

void Comparison::give_up(schema::Location location) {
  states_.erase(location);
  if (!is_root_) outgoing(location).is_void = true;
}

VerificationRecord& Comparison::outgoing(schema::Location location) {
  const auto last = std::find_if(outgoing_.rbegin(), outgoing_.rend(),
                                 [&](const VerificationRecord& record) { return record.location == location; });
  const bool has_room = last != outgoing_.rend() &&
                        (last->statements.empty() ||
                         last->statements.size() * (last->statements[0].values.size() + 1) < most_values_of_a_message);
  return has_room ? *last : outgoing_.emplace_back(VerificationRecord{location});
}

std::vector<VerificationRecord> Comparison::take_records() {
  const std::lock_guard lock(mutex_);
  return std::exchange(outgoing_, {});
}

}  // namespace steer::runtime
