// How a process is watched with no snapshot: its whereabouts, conditions, timings and incoherent looks.
#include <algorithm>

#include "libsteer/host/manners.hpp"
#include "libsteer/process/process.hpp"
#include "proxy/protocol/process_identity.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using agreement::Doing;
using agreement::Number;
using schema::Error;

// A float counts as its shortest text, as it is shown.
long double number_in(const Publication& scalar) {
  const schema::Value value = load(scalar.type.value_or(schema::Type::float64), scalar.scalar);
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return static_cast<long double>(*integer);
  if (const auto* count = std::get_if<std::uint64_t>(&value)) return static_cast<long double>(*count);
  return schema::to_real(value);
}

}  // namespace

schema::Date Process::held() {
  const Lock lock(mutex_);
  const auto& at = participant().at();
  return participant().is_held() && at ? at->date : schema::Date{};
}

agreement::Census Process::findings(const agreement::Poll& poll) {
  const agreement::Rank rank = member_.seat().rank;
  agreement::Census found{.readings = captures_.survey(poll.fields)};
  if (std::ranges::count(poll.locate, rank) != 0) found.located.push_back({rank, captures_.endpoint()});
  const agreement::Mark mark = participant().at().value_or(participant().left());
  const auto now = std::chrono::steady_clock::now();
  if (!failure_ && seen_.first != mark.date) seen_ = {mark.date, now};
  if (!poll.crowds) return found;
  Doing doing = participant().is_held() ? Doing::paused : Doing::computing;
  if (in_callback_) doing = Doing::in_callback;
  if (awaits_room_) doing = Doing::awaiting_a_client;
  if (participant().has_exited()) doing = Doing::exited;
  if (failure_) doing = Doing::failed;
  const auto stay = std::chrono::duration_cast<std::chrono::milliseconds>(now - seen_.second);
  found.crowds.push_back({mark.point, doing, mark.date, mark.date, agreement::RankSet::of(rank),
                          static_cast<std::uint64_t>(stay.count()), failure_.value_or("")});
  return found;
}

void Process::watch(Number number, schema::Condition condition) {
  const Lock lock(mutex_);
  arm();
  watches_.emplace(number, Watch{std::move(condition)});
}

void Process::unwatch(Number number) {
  const Lock lock(mutex_);
  watches_.erase(number);
  disarm_if_idle();
  changed_.notify_one();
}

std::vector<Number> Process::take_met() {
  const Lock lock(mutex_);
  std::vector<Number> met;
  for (auto& [number, watch] : watches_) {
    if (watch.stage != Watch::Stage::met) continue;
    watch.stage = Watch::Stage::told;
    met.push_back(number);
  }
  return met;
}

void Process::check_conditions(Lock& lock, const agreement::Mark& mark, schema::NodeId before) {
  const schema::Point& point = description_->graph.point(mark.point);
  if (!point.is_common_to(member_.seat().location) || has_misfit_) return;
  for (auto& [number, watch] : watches_) {
    const std::vector<schema::DatumId>& data = watch.condition.data();
    const auto is_published = [&](schema::DatumId datum) { return storage_.publication(datum).type.has_value(); };
    if (!point.is_common_to(description_->protection.location_of(data)) ||
        !description_->protection.readable(before, point.scope, data) || !std::ranges::all_of(data, is_published))
      continue;
    const PlainArithmetic guard;
    if (!watch.condition.holds([&](schema::DatumId datum) { return number_in(storage_.publication(datum)); })) continue;
    watch.stage = Watch::Stage::met;
    ring();
  }
  // No deadline of its own: the agreement has one.
  changed_.wait(lock, [&] {
    return std::ranges::all_of(watches_, [](const auto& entry) { return entry.second.stage == Watch::Stage::waiting; });
  });
}

void Process::fire_timing(const agreement::Request& request, const agreement::Mark& mark) {
  const wire::QueryT query = protocol::decode_query(request.query);
  if (query.stops == 0) stopwatches_.try_emplace(request.number, description_->graph, query, mark);
  if (const auto running = stopwatches_.find(query.stops); running != stopwatches_.end()) running->second.stop();
  participant().report(request.number, agreement::Fate::fired);
}

bool Process::complete(agreement::Report& report) {
  if (!stopwatches_.contains(report.number)) return captures_.complete(report);
  const agreement::Rank rank = member_.seat().rank;
  report.readings.push_back({.datum = protocol::timing_datum, .rank = rank, .holders = {{rank, captures_.endpoint()}}});
  return true;
}

std::optional<wire::TimingT> Process::timing(Number number, bool with_events) {
  Lock lock(mutex_);
  const auto stopwatch = stopwatches_.find(number);
  if (stopwatch == stopwatches_.end()) return std::nullopt;
  wire::TimingT timing = stopwatch->second.read(with_events);
  for (schema::DatumId datum = 0; datum < description_->data.size(); ++datum)
    timing.bytes.push_back(bytes_of(storage_.publication(datum), description_->data[datum]));
  lock.unlock();
  timing.host = protocol::this_process().host;
  return timing;
}

// Storage may be freed while it is protected, and in a callback. A process that is held after a failure frees nothing.
void Process::check_safe_to_look(const std::vector<schema::DatumId>& data) {
  if (is_held_after_failure_) return;
  if (participant().has_exited() || has_misfit_)
    throw Error("it has exited, failed or made a misfit call. To look at a rank that fails, set STEER_HOLD.");
  if (in_callback_) throw Error("it is in an action or a hook, which may free the storage. Try again after it.");
  const schema::TaskGraph& graph = description_->graph;
  const agreement::Mark& left = participant().left();
  const auto& at = participant().at();
  const schema::NodeId scope = graph.point(left.point).scope;
  if (at ? description_->protection.readable(scope, graph.point(at->point).scope, data)
         : scope != schema::root_node && !description_->protection.protects_any(scope, data))
    return;
  throw Error(
      "the data is protected {}, so its storage may be freed. Try again, or call steer_fail there with STEER_HOLD set.",
      left.date.empty() ? "before the first point" : "after " + graph.place_of(left.date));
}

agreement::Report Process::look(agreement::Request& request) {
  Lock lock(mutex_);
  arm();
  agreement::Report report{request.number,
                           {{agreement::Fate::fired, participant().at().value_or(participant().left()).date}}};
  try {
    check_safe_to_look(request.data);
    captures_.look(request);
  } catch (const Error&) {
    disarm_if_idle();
    throw;
  }
  while (!captures_.complete(report))
    finish_copies(lock, [&](schema::DatumId datum) { return std::ranges::count(request.data, datum) != 0; });
  disarm_if_idle();
  return report;
}

void Process::drop(Number look) {
  const Lock lock(mutex_);
  captures_.drop({look});
  disarm_if_idle();
}

}  // namespace steer::runtime
