#include "libsteer/runtime/profiles.hpp"

#include <algorithm>

#include "base/process_identity.hpp"
#include "proxy/protocol/query.hpp"

namespace steer::runtime {
namespace {

using std::chrono::nanoseconds;

constexpr std::int64_t shortest_stay_in_a_trace = 20000;

bool tops_a_time_step(const schema::Point& point) {
  return point.position == schema::PointPosition::iterate && point.loops == 1;
}

}  // namespace

Stopwatch::Stopwatch(const schema::TaskGraph& graph, const wire::QueryT& query, const agreement::Mark& mark)
    : graph_(&graph), most_turns_(query.most_turns), most_events_(query.most_events), last_(mark.date) {
  timing_.running = true;
  timing_.first = protocol::to_wire(mark.date);
  timing_.start = nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
  timing_.own.resize(graph.nodes().size());
  timing_.calls.resize(graph.nodes().size());
  note(mark.point);
}

void Stopwatch::lap() {
  if (!timing_.running) return;
  const std::int64_t now = nanoseconds(base::Clock::now() - start_).count();
  (scope_ ? timing_.own[*scope_] : timing_.in_steer) += now - std::exchange(timing_.elapsed, now);
}

void Stopwatch::note(schema::PointId point) {
  timing_.events_cut = events_.size() == most_events_;
  if (!timing_.events_cut) events_.emplace_back(point, timing_.elapsed);
}

void Stopwatch::arrive(const agreement::Mark& mark) {
  if (!timing_.running) return;
  lap();
  scope_.reset();
  last_ = mark.date;
  arrival_ = timing_.elapsed;
  const schema::Point& point = graph_->point(mark.point);
  timing_.running = most_turns_ == 0 || turns_ < most_turns_ || (point.loops != 0 && !tops_a_time_step(point));
  if (timing_.running) note(mark.point);
}

// A loop's calls are its turns.
void Stopwatch::leave(const agreement::Mark& mark) {
  if (!timing_.running) return;
  lap();
  if (timing_.elapsed - arrival_ >= shortest_stay_in_a_trace) note(schema::start_point);
  const schema::Point& point = graph_->point(mark.point);
  scope_ = point.scope;
  const bool is_loop = graph_->node(point.node).kind == schema::NodeKind::loop;
  if (point.position == (is_loop ? schema::PointPosition::iterate : schema::PointPosition::begin))
    ++timing_.calls[point.node];
  if (tops_a_time_step(point)) ++turns_;
}

void Stopwatch::stop() {
  lap();
  timing_.running = false;
}

wire::TimingT Stopwatch::read(bool with_events) {
  lap();
  wire::TimingT timing = timing_;
  timing.last = protocol::to_wire(last_);
  if (with_events) timing.events = events_;
  return timing;
}

void Profiles::fire(const agreement::Request& request, const agreement::Mark& mark) {
  const wire::QueryT query = protocol::decode_query(request.query);
  if (query.stops == 0) stopwatches_.try_emplace(request.number, state_->description.graph, query, mark);
  if (Stopwatch* running = find(query.stops)) running->stop();
  state_->participant().report(request.number, agreement::Result::fired);
}

void Profiles::arrive(const agreement::Mark& mark) {
  for (auto& [number, stopwatch] : stopwatches_) stopwatch.arrive(mark);
}

void Profiles::leave(const agreement::Mark& mark) {
  for (auto& [number, stopwatch] : stopwatches_) stopwatch.leave(mark);
}

void Profiles::stop_all() {
  for (auto& [number, stopwatch] : stopwatches_) stopwatch.stop();
}

bool Profiles::is_running() const {
  return std::ranges::any_of(stopwatches_, [](const auto& entry) { return entry.second.is_running(); });
}

Stopwatch* Profiles::find(agreement::Number number) {
  const auto found = stopwatches_.find(number);
  return found == stopwatches_.end() ? nullptr : &found->second;
}

std::optional<wire::TimingT> Profiles::read(agreement::Number number, bool with_events) {
  Lock lock(state_->mutex);
  Stopwatch* stopwatch = find(number);
  if (stopwatch == nullptr) return std::nullopt;
  wire::TimingT timing = stopwatch->read(with_events);
  for (schema::DatumId datum = 0; datum < state_->description.data.size(); ++datum)
    timing.bytes.push_back(bytes_of(state_->storage.publication(datum), state_->description.data[datum]));
  lock.unlock();
  timing.host = base::this_process().host;
  return timing;
}

bool Profiles::complete(agreement::Report& report) {
  if (find(report.number) == nullptr) return false;
  report.readings.push_back(
      {.datum = protocol::timing_datum, .rank = state_->rank, .holders = {{state_->rank, state_->copier.endpoint()}}});
  return true;
}

}  // namespace steer::runtime
