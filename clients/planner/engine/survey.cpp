// What SimGrid makes of a platform file, and where it finds fault with it.
#include <algorithm>
#include <cstring>
#include <simgrid/s4u/Link.hpp>

#include "clients/planner/engine/engine.hpp"
#include "clients/planner/engine/loading.hpp"
#include "clients/planner/engine/machine.hpp"
#include "clients/planner/engine/marshal.hpp"
#include "clients/planner/engine/workers.hpp"

namespace steer::planner {
namespace {

using base::Error;
using base::quote;

std::vector<Node> nodes_of(const s4u::Engine& engine) {
  std::vector<Node> nodes;
  for (const s4u::Host* host : engine.get_all_hosts())
    nodes.push_back({host->get_name(), static_cast<std::uint32_t>(host->get_core_count()), host->get_speed()});
  std::ranges::sort(nodes, [](const Node& a, const Node& b) { return strverscmp(a.name.c_str(), b.name.c_str()) < 0; });
  if (nodes.empty()) throw Error("the platform has no host. Add a <cluster> or a <host>.");
  for (const s4u::Link* link : engine.get_all_links()) {
    if (!(link->get_bandwidth() > 0))
      throw Error("the link {} has no bandwidth. Give it one above 0.", quote(link->get_name()));
  }
  const s4u::Host* first = s4u::Host::by_name(nodes.front().name);
  for (const Node& node : nodes) {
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

Report try_to_load(const std::string& path, const std::string& text, bool has_network_model) {
  Report report = run_workers(1, 1, [&](std::size_t, const std::filesystem::path& scratch) {
    std::unique_ptr<s4u::Engine> engine;
    try {
      engine = load(arguments_for({.file = std::make_shared<PlatformFile>(PlatformFile{path, text, has_network_model})},
                                  scratch));
    } catch (const std::exception& failure) {
      give_up(base::format("{}{}", simgrid_mark, failure.what()));
    }
    engine->seal_platform();
    deliver(Marshal::pack(nodes_of(*engine)));
  })[0];
  const std::size_t mark = report.text.find(simgrid_mark);
  if (!report.has_failed || mark == std::string::npos) return report;
  const std::size_t place = report.text.find("platform.xml:");  // in the worker's copy
  const std::size_t start = place == std::string::npos ? mark + simgrid_mark.size() : report.text.find(' ', place);
  const std::string_view fault = std::string_view(report.text).substr(std::min(start, report.text.size()));
  return {true, base::format("{}{}", simgrid_mark, base::trim(fault.substr(0, fault.find('\n'))))};
}

}  // namespace

// SimGrid seldom says where a fault is. Its line is the first with which the start of the file has that fault too.
std::vector<Node> survey(const PlatformFile& file) {
  const Report report = try_to_load(file.path, file.text, file.has_network_model);
  if (!report.has_failed) return Marshal::unpack<std::vector<Node>>(report.text);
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
