// `steer profile`: the time in each task, for people, as JSON and as a trace.
#include <algorithm>
#include <numeric>

#include "base/text.hpp"
#include "clients/cli/console/commands.hpp"
#include "clients/cli/console/terminal.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/cli/program/output_file.hpp"
#include "clients/cli/program/table.hpp"
#include "clients/library/transformed.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::cli {
namespace {

using client::RankProfile;
using client::transformed;
using schema::NodeId;
using std::chrono::nanoseconds;
using Ranks = std::vector<RankProfile>;

constexpr int profile_version = 1;
constexpr std::uint32_t events_of_a_job = 2000000;  // about 150 MB of JSON, which Perfetto still opens

// The time that the ranks have spent in one node, including the nodes inside it.
struct RankTimes {
  std::vector<double> seconds;  // by rank

  std::vector<double> counted = seconds;  // for a node in a section, only the ranks of that process group

  double min() const { return std::ranges::min(counted); }
  double max() const { return std::ranges::max(seconds); }
  double mean() const {
    return std::accumulate(counted.begin(), counted.end(), 0.0) / static_cast<double>(counted.size());
  }
  std::ptrdiff_t slowest_rank() const { return std::ranges::max_element(seconds) - seconds.begin(); }
};

// Keeps the values of the ranks that entered the section around the node. Outside any section, it keeps all values.
template <typename Value>
std::vector<Value> of_its_group(const schema::TaskGraph& graph, NodeId node, const Ranks& ranks,
                                const std::vector<Value>& values) {
  while (node != schema::root_node && graph.node(node).kind != schema::NodeKind::section)
    node = graph.node(node).parent;
  std::vector<Value> kept;
  for (std::size_t rank = 0; node != schema::root_node && rank < ranks.size(); ++rank) {
    if (ranks[rank].calls.at(node) != 0) kept.push_back(values[rank]);
  }
  return kept.empty() ? values : kept;
}

std::vector<RankTimes> node_times_of(const schema::TaskGraph& graph, const Ranks& ranks) {
  std::vector<RankTimes> node_times(graph.nodes().size());
  for (NodeId node = 0; node < node_times.size(); ++node)
    node_times[node] = {transformed(ranks, [&](const RankProfile& rank) { return rank.own_seconds.at(node); })};
  for (NodeId node = node_times.size() - 1; node != schema::root_node; --node) {
    for (std::size_t rank = 0; rank < ranks.size(); ++rank)
      node_times[graph.node(node).parent].seconds[rank] += node_times[node].seconds[rank];
    node_times[node].counted = of_its_group(graph, node, ranks, node_times[node].seconds);
  }
  return node_times;
}

std::uint64_t turns_of(const schema::TaskGraph& graph, const RankProfile& rank) {
  std::uint64_t turns = 0;
  for (NodeId id = 0; id < graph.nodes().size(); ++id) {
    if (graph.node(id).kind == schema::NodeKind::loop && graph.node(id).loops == 1) turns += rank.calls.at(id);
  }
  return turns;
}

Json to_json(const std::string& job, const schema::Description& description, const Ranks& ranks) {
  const schema::TaskGraph& graph = description.graph;
  Json json{{"steer_profile", profile_version},
            {"job", job},
            {"simulation", description.id},
            {"ranks", ranks.size()},
            {"from", to_json(ranks[0].first)},
            {"to", to_json(ranks[0].last)},
            {"turns", turns_of(graph, ranks[0])},
            {"hosts", transformed(ranks, &RankProfile::host)},
            {"seconds", transformed(ranks, [](const RankProfile& rank) { return rank.elapsed.count(); })},
            {"seconds_in_steer", transformed(ranks, [](const RankProfile& rank) { return rank.in_steer.count(); })},
            {"tasks", Json::array()},
            {"data", Json::object()}};
  const std::vector<RankTimes> node_times = node_times_of(graph, ranks);
  for (NodeId id = 1; id < node_times.size(); ++id) {
    const schema::Node& node = graph.node(id);
    if (node.kind == schema::NodeKind::breakpoint) continue;
    const RankTimes& times = node_times[id];
    json["tasks"].push_back(
        {{"id", node.id},
         {"kind", name_of(node.kind)},
         {"parent", node.parent == schema::root_node ? Json() : Json(graph.node(node.parent).id)},
         {"min", times.min()},
         {"mean", times.mean()},
         {"max", times.max()},
         {"slowest_rank", times.slowest_rank()},
         {"seconds", times.seconds},
         {"own_seconds", transformed(ranks, [&](const RankProfile& rank) { return rank.own_seconds[id]; })},
         {"calls", transformed(ranks, [&](const RankProfile& rank) { return rank.calls.at(id); })}});
  }
  for (schema::DatumId id = 0; id < description.data.size(); ++id) {
    json["data"][description.data[id].id] = {
        {"kind", name_of(description.data[id].kind)},
        {"bytes", transformed(ranks, [&](const RankProfile& rank) { return rank.bytes.at(id); })}};
  }
  return json;
}

std::string name_time(double seconds) {
  if (seconds >= 1) return base::format("{:7.2f} s", seconds);
  return seconds >= 1e-3 ? base::format("{:7.2f} ms", seconds * 1e3) : base::format("{:7.2f} µs", seconds * 1e6);
}

void print_profile(const schema::TaskGraph& graph, const Ranks& ranks) {
  const double elapsed =
      RankTimes{transformed(ranks, [](const RankProfile& rank) { return rank.elapsed.count(); })}.mean();
  print(base::format("{} in {}, from {} to {}. The times are each rank's total.",
                     counted(turns_of(graph, ranks[0]), "turn"), base::trim(name_time(elapsed)), ranks[0].first.place,
                     ranks[0].last.place));
  std::vector<Row> rows{{"TASK", "  CALLS", "    MIN", "   MEAN", "    MAX", " SHARE", "SLOWEST"}};
  const auto add = [&](const std::string& name, const std::string& calls, const RankTimes& times) {
    rows.push_back({name, base::format("{:>7}", calls), name_time(times.min()), name_time(times.mean()),
                    name_time(times.max()), base::format("{:5.1f}%", elapsed > 0 ? 100 * times.mean() / elapsed : 0),
                    base::format("rank {}", times.slowest_rank())});
  };
  const std::vector<RankTimes> node_times = node_times_of(graph, ranks);
  std::vector<std::size_t> depths(node_times.size());
  for (NodeId id = 1; id < node_times.size(); ++id) {
    const schema::Node& node = graph.node(id);
    depths[id] = node.parent == schema::root_node ? 0 : depths[node.parent] + 1;
    const auto [fewest, most] = std::ranges::minmax(
        of_its_group(graph, id, ranks, transformed(ranks, [&](const RankProfile& rank) { return rank.calls.at(id); })));
    if (node_times[id].max() > 0)
      add(std::string(2 * depths[id], ' ') + node.id,
          fewest == most ? base::format("{}", most) : base::format("{}-{}", fewest, most), node_times[id]);
  }
  add("(in Steer)", "", {transformed(ranks, [](const RankProfile& rank) { return rank.in_steer.count(); })});
  for (const std::string& line : tabulate(rows)) print(line);
}

// Writes the events of one rank as nested slices.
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
        graph_.node(point.node).kind == schema::NodeKind::loop && point.position != schema::PointPosition::end;
    if (is_loop_point) kept = std::min(kept, around.size() - 1);
    if (is_loop_point && point.position == schema::PointPosition::begin) around.pop_back();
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

// Writes the Trace Event Format, which Perfetto opens. Each rank is a thread of one process, which has the name of the
// job. Each turn of a loop is a slice.
void write_trace(const std::string& job, const schema::TaskGraph& graph, const Ranks& ranks, OutputFile& file) {
  const auto label = [](const char* what, std::size_t thread, const std::string& name) {
    return base::format(R"({{"ph":"M","name":"{}_name","pid":1,"tid":{},"args":{{"name":{}}}}})", what, thread,
                        client::to_line(name));
  };
  file.write("{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n" + label("process", 1, job));
  const nanoseconds earliest = std::ranges::min_element(ranks, {}, &RankProfile::start)->start;
  for (std::size_t rank = 0; rank < ranks.size(); ++rank) {
    const RankProfile& profile = ranks[rank];
    file.write(",\n" + label("thread", rank + 1, base::format("rank {} on {}", rank, profile.host)));
    Track track(graph, rank, profile.start - earliest, file);
    for (const auto& event : profile.events) track.pass(event);
    track.close_down_to(0, profile.events_cut
                               ? track.last()
                               : std::max(track.last(), std::chrono::round<nanoseconds>(profile.elapsed)));
  }
  file.write("\n]}\n");
}

}  // namespace

int profile(const Invocation& invocation, const ProfileArguments& arguments) {
  client::Profiling profiling;
  if (!arguments.turns.empty()) profiling.turns = parse_whole("--turns", arguments.turns, 1, UINT64_MAX);
  if (!arguments.duration.empty() || arguments.turns.empty())
    profiling.duration = parse_length("--for", arguments.duration.empty() ? "5" : arguments.duration);
  if (!arguments.output.empty() && arguments.output == arguments.trace)
    throw UsageError("the profile and the trace have one name. Give each its own.");
  for (const std::string& name : {arguments.output, arguments.trace}) {
    const std::string extension = base::lower(std::filesystem::path(name).extension().string());
    if (!extension.empty() && extension != ".json")
      throw UsageError("{} would hold JSON. End its name with .json.", base::quote(name));
  }
  std::optional<OutputFile> output;
  std::optional<OutputFile> trace;
  if (!arguments.output.empty()) output.emplace(arguments.output);
  if (!arguments.trace.empty()) trace.emplace(arguments.trace);

  client::Job job(invocation.client_options());
  const schema::Description description = schema::parse_description(job.description(), job.info().name);
  if (trace) profiling.events = std::clamp<std::uint32_t>(events_of_a_job / job.info().ranks, 100, 200000);
  if (has_terminal()) complain("timing the tasks. Ctrl-C ends that early, and keeps the times.");
  const Ranks ranks = job.profile(profiling);
  const Json json = to_json(job.info().name, description, ranks);
  if (output) {
    output->write(json.dump(1, ' ', false, Json::error_handler_t::replace) + "\n");
    output->commit();
  }
  if (trace) {
    write_trace(job.info().name, description.graph, ranks, *trace);
    trace->commit();
    if (std::ranges::any_of(ranks, &RankProfile::events_cut))
      complain(base::format("the trace has the first {} events of each rank. The times are of the whole profile.",
                            profiling.events));
  }
  if (invocation.json) return print_json(json), 0;
  print_profile(description.graph, ranks);
  if (output) print("saved as " + arguments.output);
  if (trace) print("saved the trace as " + arguments.trace);
  return 0;
}

}  // namespace steer::cli
