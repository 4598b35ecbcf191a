#include "libsteer/runtime/stopwatch.hpp"

#include "proxy/protocol/query.hpp"

namespace steer::runtime {
namespace {

using std::chrono::nanoseconds;

constexpr std::int64_t shortest_stay_in_a_trace = 20000;

bool tops_a_time_step(const schema::Point& point) {
  return point.position == schema::Position::iterate && point.loops == 1;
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
  if (point.position == (is_loop ? schema::Position::iterate : schema::Position::begin)) ++timing_.calls[point.node];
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

}  // namespace steer::runtime
