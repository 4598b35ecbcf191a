#include "clients/planner/engine/loading.hpp"

#include <algorithm>
#include <cstring>
#include <fstream>
#include <simgrid/s4u/Link.hpp>

#include "base/child_process.hpp"
#include "clients/planner/engine/engine.hpp"
#include "clients/planner/engine/machine.hpp"
#include "clients/planner/engine/marshal.hpp"
#include "clients/planner/engine/workers.hpp"

namespace steer::planner {
namespace {

namespace fs = std::filesystem;
using base::Error;
using base::quote;

constexpr const char* document_type = R"(<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">)";

// A switch with a link each way to each node. Two links lie between two nodes, so each has half the latency.
std::string cluster_of(const Platform& platform) {
  return base::format(
      R"(<?xml version="1.0"?>{}<platform version="4.1"><cluster id="cluster" prefix="node-" suffix="" )"
      R"(radical="0-{}" core="{}" speed="{}f" bw="{}Bps" lat="{}s" sharing_policy="SPLITDUPLEX" )"
      R"(loopback_bw="{}Bps" loopback_lat="{}s" {}/></platform>)",
      document_type, std::max(platform.nodes, 1U) - 1, platform.cores, platform.speed, platform.bandwidth,
      platform.latency / 2, platform.memory_bandwidth, platform.memory_latency,
      platform.backbone > 0 ? base::format(R"(bb_bw="{}Bps" bb_lat="0s")", platform.backbone) : "");
}

// SimGrid's parser needs a document type. It is added inside the first line, so that line numbers stay the same.
std::string with_document_type(std::string text) {
  if (text.find("<!DOCTYPE") == std::string::npos)
    text.insert(text.starts_with("<?xml") ? text.find("?>") + 2 : 0, document_type);
  return text;
}

std::vector<HostNode> nodes_of(const s4u::Engine& engine) {
  std::vector<HostNode> nodes;
  for (const s4u::Host* host : engine.get_all_hosts())
    nodes.push_back({host->get_name(), static_cast<std::uint32_t>(host->get_core_count()), host->get_speed()});
  std::ranges::sort(
      nodes, [](const HostNode& a, const HostNode& b) { return strverscmp(a.name.c_str(), b.name.c_str()) < 0; });
  if (nodes.empty()) throw Error("the platform has no host. Add a <cluster> or a <host>.");
  for (const s4u::Link* link : engine.get_all_links()) {
    if (!(link->get_bandwidth() > 0))
      throw Error("the link {} has no bandwidth. Give it one above 0.", quote(link->get_name()));
  }
  const s4u::Host* first = s4u::Host::by_name(nodes.front().name);
  for (const HostNode& node : nodes) {
    if (!(node.speed > 0)) throw Error("{} has no speed. Give it one above 0.", quote(node.name));
    if (&node == &nodes.front()) continue;
    std::vector<s4u::Link*> links;
    double latency = 0;
    first->route_to(s4u::Host::by_name(node.name), links, &latency);
    if (links.empty() && latency == 0)
      throw Error("there is no route from {} to {}. Add a <route>.", quote(first->get_name()), quote(node.name));
  }
  return nodes;
}

WorkerReport try_to_load(const std::string& path, const std::string& text, bool has_network_model) {
  WorkerReport report = run_workers(1, 1, [&](std::size_t, const std::filesystem::path& scratch) {
    std::unique_ptr<s4u::Engine> engine;
    try {
      engine = load(arguments_for({.file = std::make_shared<PlatformFile>(PlatformFile{path, text, has_network_model})},
                                  scratch));
    } catch (const std::exception& failure) {
      fail_run(base::format("{}{}", simgrid_mark, failure.what()));
    }
    engine->seal_platform();
    send_result(Marshal::pack(nodes_of(*engine)));
  })[0];
  const std::size_t mark = report.text.find(simgrid_mark);
  if (!report.has_failed || mark == std::string::npos) return report;
  const std::size_t place = report.text.find("platform.xml:");  // in the worker's copy
  const std::size_t start = place == std::string::npos ? mark + simgrid_mark.size() : report.text.find(' ', place);
  const std::string_view fault = std::string_view(report.text).substr(std::min(start, report.text.size()));
  return {true, base::format("{}{}", simgrid_mark, base::trim(fault.substr(0, fault.find('\n'))))};
}

}  // namespace

std::vector<std::string> arguments_for(const Platform& platform, const fs::path& scratch) {
  const PlatformFile* file = platform.file.get();
  std::vector<std::string> arguments{"steer-plan", "--log=root.thres:error", "--log=root.fmt:SimGrid%esays:%e%m%n",
                                     "--log=no_loc"};
  if (file == nullptr || !file->has_network_model) {
    // The plain model: a message takes its latency and its size over the bandwidth, and flows share a link fairly.
    for (const char* option : {"model:CM02", "crosstraffic:0", "TCP-gamma:0"})
      arguments.push_back(base::format("--cfg=network/{}", option));
  }
  if (file != nullptr) fs::current_path(fs::absolute(file->path).parent_path());  // for the traces that the file names
  const fs::path path = scratch / "platform.xml";
  std::ofstream(path) << (file != nullptr ? with_document_type(file->text) : cluster_of(platform));
  arguments.push_back(path);
  return arguments;
}

std::unique_ptr<s4u::Engine> load(std::vector<std::string> arguments) {
  const std::string platform = arguments.back();
  arguments.back() = "--cfg=contexts/stack-size:132";
  arguments.emplace_back("--cfg=contexts/guard-size:0");  // each guard page would count against the limit on mappings
  std::vector<char*> words = base::pointers_to(arguments);
  int count = static_cast<int>(arguments.size());
  auto engine = std::make_unique<s4u::Engine>(&count, words.data());
  engine->load_platform(platform);
  return engine;
}

// SimGrid seldom gives the line of an error. So this searches for the shortest start of the file with the same error.
std::vector<HostNode> read_hosts(const PlatformFile& file) {
  const WorkerReport report = try_to_load(file.path, file.text, file.has_network_model);
  if (!report.has_failed) return Marshal::unpack<std::vector<HostNode>>(report.text);
  std::vector<std::size_t> line_ends;
  for (std::size_t end = 0; end < file.text.size(); ++end) {
    if (file.text[end] == '\n') line_ends.push_back(end + 1);
  }
  const auto found = std::ranges::partition_point(line_ends, [&](std::size_t end) {
    return try_to_load(file.path, file.text.substr(0, end), file.has_network_model).text != report.text;
  });
  const bool is_of_the_whole = !report.text.starts_with(simgrid_mark);
  throw Error("{}{}: {}", file.path, is_of_the_whole ? "" : base::format(":{}", found - line_ends.begin() + 1),
              report.text);
}

}  // namespace steer::planner
