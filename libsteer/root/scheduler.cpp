#include "libsteer/root/scheduler.hpp"

#include <algorithm>

#include "libsteer/root/shared_conditions.hpp"
#include "xml-schema/point_names.hpp"

namespace steer::runtime {
namespace {

// The points between time steps, since a partial sum is no value to act on, and the points that the request names.
schema::PointSet points_of(const schema::Description& description, const schema::Condition& condition,
                           const agreement::Request& request) {
  schema::PointSet points = default_reading_points(description, condition.data());
  if (!request.holds() && request.points == select_points(description.graph, "any", request.location)) return points;
  schema::PointSet all;
  std::ranges::set_union(points, request.points, std::back_inserter(all));
  points.clear();
  std::ranges::set_intersection(all, description.protection.reading_points(description.graph, condition.data()),
                                std::back_inserter(points));
  return points;
}

}  // namespace

bool Scheduler::watch(RequestTable& table, Ticket ticket) {
  PendingRequest& pending = table.requests.at(ticket);
  const schema::Condition condition(pending.request.origin.condition, table.description, pending.request.origin.every);
  const bool is_shared = !condition.shared_points().empty();
  const Watch watch{condition,
                    is_shared ? condition.shared_points() : points_of(table.description, condition, pending.request)};
  pending.stage = RequestStage::watched;
  Watched& watched = watched_.emplace(pending.label, Watched{ticket, watch}).first->second;
  if (is_shared) {
    watched.hook_runner =
        table.add_own({.request = subscription_for(table.description, condition, pending.request.origin.every),
                       .target = ticket,
                       .serves_a_condition = true});
  }
  table.output.watches.emplace_back(pending.label, watch);
  return is_shared;
}

void Scheduler::stop_watching(RequestTable& table, const PendingRequest& watched) {
  const auto entry = watched_.extract(watched.label);
  if (!entry) return;
  table.output.watches.emplace_back(watched.label, std::nullopt);
  if (table.requests.contains(entry.mapped().hook_runner)) table.cancel(entry.mapped().hook_runner);
}

std::optional<std::pair<Ticket, std::string>> Scheduler::on_watch_result(RequestTable& table,
                                                                         const WatchResult& result) {
  const auto entry = watched_.find(result.number);
  if (entry == watched_.end() || table.requests.at(entry->second.ticket).stage != RequestStage::watched)
    return std::nullopt;
  auto& [ticket, watch, hook_runner] = entry->second;
  if (result.what == WatchResult::What::failed) return std::pair(ticket, result.failure);
  if (result.what == WatchResult::What::met) return table.enqueue(ticket), std::nullopt;
  if (hook_runner != 0) return std::nullopt;  // rank 0 waits until that has been agreed
  const std::vector<schema::DatumId>& data = watch.condition.data();
  watch.has_asked_for_hooks = true;
  hook_runner = table.add_own({.request = {.kind = agreement::Kind::snapshot,
                                           .points = watch.points,
                                           .data = data,
                                           .every = 1,
                                           .location = table.description.protection.location_of(data),
                                           .hooks_only = true},
                               .target = ticket,
                               .serves_a_condition = true});
  return std::nullopt;
}

void Scheduler::on_hook_runner(RequestTable& table, const PendingRequest& runner) {
  const PendingRequest* served = table.find(runner.target);
  const auto entry = served == nullptr ? watched_.end() : watched_.find(served->label);
  if (entry == watched_.end()) return;
  if (!runner.request.hooks_only) return table.output.watches.push_back({entry->first, std::nullopt});
  if (runner.stage == RequestStage::decided) entry->second.watch.hook_runner = runner.request.number;
  table.output.watches.emplace_back(entry->first, entry->second.watch);
}

const PendingRequest* Scheduler::served_by(RequestTable& table, const agreement::Report& frame) const {
  const auto ticket = table.tickets.find(frame.number);
  const PendingRequest* runner = ticket == table.tickets.end() ? nullptr : table.find(ticket->second);
  const PendingRequest* served = runner != nullptr && runner->serves_a_condition ? table.find(runner->target) : nullptr;
  return served != nullptr && watched_.contains(served->label) ? served : nullptr;
}

std::optional<WatchResult> Scheduler::evaluate_frame(RequestTable& table, const agreement::Report& frame) const {
  const PendingRequest* served = served_by(table, frame);
  if (served == nullptr || served->stage != RequestStage::watched) return std::nullopt;
  if (!served->paused_at.empty() && frame.outcomes.front().date == served->paused_at) return std::nullopt;
  const Watched& watched = watched_.at(served->label);
  try {
    const agreement::Request& subscription = table.requests.at(watched.hook_runner).request;
    if (!holds_in(table.description, watched.watch.condition, subscription, frame)) return std::nullopt;
    return WatchResult{served->label, WatchResult::What::met};
  } catch (const base::Error& failure) {
    return WatchResult{served->label, WatchResult::What::failed, failure.what()};
  }
}

bool Scheduler::holds_back(RequestTable& table, const agreement::Report& frame) const {
  const PendingRequest* served = served_by(table, frame);
  return served != nullptr && served->stage != RequestStage::watched;
}

}  // namespace steer::runtime
