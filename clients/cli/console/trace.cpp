#include "clients/cli/console/trace.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "clients/cli/program/json.hpp"

namespace steer::cli {
namespace {

using schema::NodeId;
using std::chrono::nanoseconds;

class Track {
 public:
  Track(const schema::TaskGraph& graph, std::size_t rank, nanoseconds start, OutputFile& file)
      : graph_(graph), rank_(rank), start_(start), file_(file) {}

  void pass(const client::RankProfile::Event& event) {
    if (event.point == schema::start_point) {
      mark('B', "(in Steer)", last_);
      return mark('E', "(in Steer)", last_ = event.time);
    }
    last_ = event.time;
    const schema::Point& point = graph_.points().at(event.point);
    std::vector<NodeId> around;
    for (NodeId node = point.scope; node != schema::root_node; node = graph_.node(node).parent)
      around.insert(around.begin(), node);
    auto kept = static_cast<std::size_t>(std::ranges::mismatch(open_, around).in1 - open_.begin());
    const bool is_loop_point =
        graph_.node(point.node).kind == schema::NodeKind::loop && point.position != schema::Position::end;
    if (is_loop_point) kept = std::min(kept, around.size() - 1);
    if (is_loop_point && point.position == schema::Position::begin) around.pop_back();
    close_down_to(kept, last_);
    while (open_.size() < around.size()) mark('B', graph_.node(open_.emplace_back(around[open_.size()])).id, last_);
  }

  void close_down_to(std::size_t depth, nanoseconds time) {
    for (; open_.size() > depth; open_.pop_back()) mark('E', graph_.node(open_.back()).id, time);
  }

  nanoseconds last() const { return last_; }

 private:
  void mark(char phase, const std::string& name, nanoseconds time) {
    const std::int64_t at = (start_ + time).count();
    file_.write(base::format(",\n{{\"ph\":\"{}\",\"name\":{},\"pid\":1,\"tid\":{},\"ts\":{}.{:03}}}", phase,
                             client::to_line(name), rank_ + 1, at / 1000, at % 1000));
  }

  const schema::TaskGraph& graph_;
  std::size_t rank_;
  nanoseconds start_;
  OutputFile& file_;
  std::vector<NodeId> open_;
  nanoseconds last_{};
};

}  // namespace

void write_trace(const std::string& job, const schema::TaskGraph& graph, const std::vector<client::RankProfile>& ranks,
                 OutputFile& file) {
  const auto label = [](const char* what, std::size_t thread, const std::string& name) {
    return base::format(R"({{"ph":"M","name":"{}_name","pid":1,"tid":{},"args":{{"name":{}}}}})", what, thread,
                        client::to_line(name));
  };
  file.write("{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n" + label("process", 1, job));
  const nanoseconds earliest = std::ranges::min_element(ranks, {}, &client::RankProfile::start)->start;
  for (std::size_t rank = 0; rank < ranks.size(); ++rank) {
    const client::RankProfile& profile = ranks[rank];
    file.write(",\n" + label("thread", rank + 1, base::format("rank {} on {}", rank, profile.host)));
    Track track(graph, rank, profile.start - earliest, file);
    for (const auto& event : profile.events) track.pass(event);
    track.close_down_to(0, profile.events_cut
                               ? track.last()
                               : std::max(track.last(), std::chrono::round<nanoseconds>(profile.elapsed)));
  }
  file.write("\n]}\n");
}

}  // namespace steer::cli
