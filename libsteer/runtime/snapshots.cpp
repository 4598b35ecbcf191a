#include "libsteer/runtime/snapshots.hpp"

#include <algorithm>

#include "base/clock.hpp"
#include "libsteer/data/storage_check.hpp"

namespace steer::runtime {
namespace {

using namespace std::chrono_literals;
using agreement::NextStep;
using agreement::Number;
using agreement::Request;
using agreement::Result;
using Purpose = Captures::Purpose;
using base::Clock;
using schema::DatumId;

template <typename Work>
bool for_a_millisecond(Work work) {
  const auto until = Clock::now() + 1ms;
  while (work()) {
    if (Clock::now() >= until) return true;
  }
  return false;
}

}  // namespace

Copier::Source Snapshots::source_of(DatumId datum, const schema::Date& date) const {
  const Storage& storage = state_->storage;
  const Publication& published = storage.publication(datum);
  return {&published,
          {.datum = datum,
           .rank = state_->rank,
           .release = state_->releases.of(datum, date, storage.has_read_hooks({&datum, 1})),
           .type = published.type.value_or(schema::Type::float64),
           .grid = storage.grid(datum)},
          state_->description.data[datum].is_read_from(state_->rank)};
}

std::vector<Copier::Source> Snapshots::sources_of(const Request& snapshot, const wire::QueryT& query,
                                                  const schema::Date& date) const {
  std::vector<Copier::Source> sources;
  for (const DatumId datum : snapshot.data) {
    const schema::Datum& described = state_->description.data[datum];
    if (state_->storage.publication(datum).type &&
        (query.outputs.empty() ? described.is_read_from(state_->rank) : described.is_written_on(state_->rank)))
      sources.push_back(source_of(datum, date));
  }
  return sources;
}

void Snapshots::reserve(Lock& lock, const Request& snapshot, ActiveSnapshot& active, bool is_quick) {
  std::vector<Publication> copies = state_->copier.take_spare_publications();  // the program may publish anew meanwhile
  copies.resize(snapshot.data.size());
  std::vector<Copier::Source> sources;
  for (const DatumId id : snapshot.data) {
    const schema::Datum& datum = state_->description.data[id];
    const Publication& published = state_->storage.publication(id);
    if (datum.kind != schema::DatumKind::scalar && published.type && datum.is_read_from(state_->rank))
      sources.push_back({&(copies[sources.size()] = published), {.datum = id, .grid = state_->storage.grid(id)}});
  }
  const Unlocked unlocked(lock);
  active.parsed = {state_->description, protocol::decode_query(snapshot.query)};
  state_->budget.refresh();
  active.reservation = state_->copier.reserve(sources, active.parsed, is_quick);
  state_->copier.keep_as_spare(std::move(copies));
}

agreement::HostCheck Snapshots::precheck(Lock& lock, const Request& snapshot) {
  agreement::HostCheck host_check{.runs_hooks = state_->storage.has_read_hooks(snapshot.data)};
  if (snapshot.hooks_only) return host_check;
  const schema::Description& description = state_->description;
  const auto active = std::make_shared<ActiveSnapshot>();
  active->may_start_early = description.overlaps &&
                            snapshot.points == description.protection.reading_points(description.graph, snapshot.data);
  try {
    reserve(lock, snapshot, *active, !snapshot.is_prepared);
    // Derived data has no protection of its own by which a copy could be finished in time.
    active->may_start_early = active->may_start_early && active->parsed.query.outputs.empty();
    // The report of a preparation tells rank 0 how few frames to grant at first.
    const bool is_costly = snapshot.frames != 0 && !snapshot.is_prepared && active->reservation &&
                           active->reservation->cost().time() > 500us;
    host_check.needs_preparing = !active->reservation || is_costly;
    const Unlocked unlocked(lock);
    while (active->reservation && state_->copier.with_room([&] { return active->reservation->advance(); })) continue;
  } catch (const std::invalid_argument&) {  // NOLINT(bugprone-empty-catch): the field's shape at the point decides
  } catch (const std::exception& failure) {
    host_check.inability = explain_failure(failure);
  }
  snapshots_[snapshot.number] = active;
  return host_check;
}

void Snapshots::prepare(Lock& lock, const Request& snapshot) {
  const auto active = std::make_shared<ActiveSnapshot>();
  try {
    reserve(lock, snapshot, *active, false);
    snapshots_[snapshot.number] = active;
    preparing_.insert(snapshot.number);
  } catch (const std::invalid_argument&) {
    state_->participant().report(snapshot.number, Result::prepared);
  } catch (const std::exception& failure) {
    state_->participant().report(snapshot.number, Result::failed, explain_failure(failure));
  }
}

void Snapshots::advance_preparation(Lock& lock, Number number) {
  const std::shared_ptr<ActiveSnapshot> active = snapshots_.at(number);
  bool has_more = false;
  const FailureText failure = failure_of([&] {
    const Unlocked unlocked(lock);
    has_more =
        for_a_millisecond([&] { return state_->copier.with_room([&] { return active->reservation->advance(); }); });
  });
  if (has_more) return;
  preparing_.erase(number);
  state_->participant().report(number, failure ? Result::failed : Result::prepared, failure.value_or(""));
}

std::vector<const Request*> Snapshots::early_snapshots() {
  const schema::Description& description = state_->description;
  const Storage& storage = state_->storage;
  if (!description.overlaps || description.graph.point(state_->participant().left().point).scope == schema::root_node)
    return {};
  // Only the simulation's thread can tell whether a stack frame is still there.
  const auto is_there = [&](DatumId datum) {
    const Publication& published = storage.publication(datum);
    return !description.data[datum].is_read_from(state_->rank) ||
           (published.type && !(published.frame && may_have_returned(*published.frame)));
  };
  std::vector<const Request*> ready = state_->participant().ready_snapshots();
  std::erase_if(ready, [&](const Request* snapshot) {
    const auto active = snapshots_.find(snapshot->number);
    return active == snapshots_.end() || !active->second->may_start_early || state_->captures.has({snapshot->number}) ||
           storage.has_read_hooks(snapshot->data) || storage.is_published_late(snapshot->data) ||
           !std::ranges::all_of(snapshot->data, is_there);
  });
  return ready;
}

void Snapshots::start_early(const Request& snapshot) {
  ActiveSnapshot& active = *snapshots_.at(snapshot.number);
  const std::vector<Copier::Source> sources = sources_of(snapshot, active.parsed.query, {});
  active.may_start_early = std::ranges::all_of(sources, [&](const Copier::Source& source) {
    return looks_sound(*source.published, state_->description.data[source.reading.datum], Access::read);
  });
  if (!active.may_start_early) return;
  if (active.reservation) active.reservation->give_buffers_back();
  state_->captures.add({snapshot.number}, state_->copier.start(sources, active.parsed), Purpose::early);
}

bool Snapshots::work(Lock& lock) {
  for (const Request* snapshot : early_snapshots()) start_early(*snapshot);
  if (const SharedCopyJob copy_job = state_->captures.first_unfinished()) {
    const Unlocked unlocked(lock);
    if (copy_job->work()) return for_a_millisecond([&] { return copy_job->work(); }), true;
  }
  if (preparing_.empty()) return false;
  advance_preparation(lock, *preparing_.begin());
  return true;
}

bool Snapshots::is_wanted(const NextStep& step) const {
  return step.frame == 0 ||
         (state_->participant().is_subscribed(step.due.request.number) && !state_->tree_node.is_cut_off());
}

// False if the frame is dropped.
bool Snapshots::wait_for_room(Lock& lock, const NextStep& step, ActiveSnapshot& active, bool has_none) {
  constexpr auto longest_wait_for_a_condition = 1s;
  const Request& request = step.due.request;
  const wire::QueryT& query = active.parsed.query;
  for (const auto start = Clock::now(); is_wanted(step); has_none = false) {
    // A subscription leaves half of the budget to other clients.
    if (!has_none && state_->captures.has_room(request.number, query, state_->budget.limit() / 2))
      return active.is_far_ahead = false, true;
    active.is_far_ahead = active.is_far_ahead || Clock::now() - start > longest_wait_for_a_condition;
    if (!request.lossless && (query.frames_ahead == 0 || active.is_far_ahead)) break;
    state_->wake();
    state_->awaits_room = request.lossless;
    // A lossless wait has no deadline: a client asked for every frame, and its lease ends if it falls silent. The wait
    // polls, since the budget does not signal when it has room again.
    state_->changed.wait_for(lock, 100ms);
    state_->awaits_room = false;
  }
  return false;
}

Result Snapshots::take(Lock& lock, const NextStep& step, const schema::Date& date, ActiveSnapshot& active) {
  const Request& request = step.due.request;
  const agreement::FrameId id{request.number, step.frame};
  if (state_->captures.confirm(id)) return Result::fired;
  for (bool has_no_room = false; wait_for_room(lock, step, active, has_no_room); has_no_room = true) {
    if (const FailureText failure = state_->publish_late(lock, request.data)) throw base::Error("{}", *failure);
    const std::vector<Copier::Source> sources = sources_of(request, active.parsed.query, date);
    Capture capture;
    {
      const Unlocked unlocked(lock);
      for (const Copier::Source& source : sources)
        check_storage(*source.published, state_->description.data[source.reading.datum], Access::read);
      if (active.reservation) active.reservation->give_buffers_back();
      capture = state_->copier.start(sources, active.parsed);
    }
    if (capture.is_over_budget && step.frame != 0 && !state_->captures.is_empty()) continue;
    active.messages = {.data = capture.copies.size(), .bytes_encrypted = active.messages.bytes_encrypted};
    for (const auto& [datum, copy] : capture.copies) {
      active.messages.chunks += copy.copy_job->size();
      active.messages.pieces += copy.pieces;
    }
    state_->captures.add(id, std::move(capture), request.lossless ? Purpose::lossless_frame : Purpose::frame);
    return Result::fired;
  }
  return Result::dropped;
}

void Snapshots::fire(Lock& lock, const NextStep& step, const schema::Date& date) {
  const Request& request = step.due.request;
  const auto start = Clock::now();
  FailureText failure = state_->run_hooks(lock, request.data, &Hooks::on_read);
  if (request.hooks_only) return;
  Result result = Result::dropped;
  const auto found = snapshots_.find(request.number);
  const std::shared_ptr<ActiveSnapshot> active =
      found == snapshots_.end() ? nullptr : found->second;  // null if dropped
  if (active && !failure) failure = failure_of([&] { result = take(lock, step, date, *active); });
  state_->participant().report(request.number, failure ? Result::failed : result, failure.value_or(""), step.frame);
  const bool may_overlap = state_->description.overlaps && (!active || active->parsed.query.outputs.empty());
  if (!may_overlap && state_->captures.first_unfinished()) {
    state_->wake();  // so that the steering thread helps, and the client pulls the first chunks meanwhile
    state_->finish_copies(lock, any_datum);
  }
  if (active && result == Result::fired) active->copying = Clock::now() - start;
}

bool Snapshots::complete(agreement::Report& report) {
  if (!state_->captures.complete(report)) return false;
  const auto active = snapshots_.find(report.number);
  if (active == snapshots_.end()) return true;
  ActiveSnapshot& state = *active->second;
  const Result result = report.outcomes.front().result;
  if (result == Result::prepared && state.reservation) report.cost = state.reservation->cost().time().count();
  if (report.frame != 0)
    report.cost = (result == Result::fired ? state.messages.time() + state.copying : FrameCost().time()).count();
  if (result == Result::fired) state.messages.bytes_encrypted = 0;
  if (report.frame == 0 && result != Result::prepared) snapshots_.erase(active);
  return true;
}

void Snapshots::note_sent(Number number, std::size_t bytes) {
  if (const auto active = snapshots_.find(number); active != snapshots_.end())
    active->second->messages.bytes_encrypted += bytes;
}

void Snapshots::drop(agreement::FrameId id) {
  state_->captures.drop(id);
  if (id.frame != 0) return;
  snapshots_.erase(id.number);
  if (preparing_.erase(id.number) != 0) state_->participant().report(id.number, Result::cancelled);
}

std::vector<agreement::DatumReading> Snapshots::describe_fields(const std::vector<DatumId>& fields) const {
  std::vector<agreement::DatumReading> readings;
  for (const DatumId datum : fields) {
    const Publication& published = state_->storage.publication(datum);
    if (!published.type || !state_->description.data[datum].is_read_from(state_->rank)) continue;
    readings.push_back({.datum = datum,
                        .rank = state_->rank,
                        .type = *published.type,
                        .global_shape = published.global_shape,
                        .coverage = coverage_of(published.layout),
                        .grid = state_->storage.grid(datum),
                        .is_published_late = state_->storage.is_published_late({&datum, 1})});
  }
  return readings;
}

}  // namespace steer::runtime
