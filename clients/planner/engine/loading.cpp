#include "clients/planner/engine/loading.hpp"

#include <algorithm>
#include <fstream>

#include "base/child_process.hpp"
#include "base/text.hpp"

namespace steer::planner {
namespace {

namespace fs = std::filesystem;
namespace s4u = simgrid::s4u;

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

// SimGrid's parser insists on a document type. It is added where no line moves.
std::string with_document_type(std::string text) {
  if (text.find("<!DOCTYPE") == std::string::npos)
    text.insert(text.starts_with("<?xml") ? text.find("?>") + 2 : 0, document_type);
  return text;
}

}  // namespace

Arguments arguments_for(const Platform& platform, const fs::path& scratch) {
  const PlatformFile* file = platform.file.get();
  Arguments arguments{"steer-plan", "--log=root.thres:error", "--log=root.fmt:SimGrid%esays:%e%m%n", "--log=no_loc"};
  if (file == nullptr || !file->has_network_model) {
    // The plain model: a message takes its latency and its size over the bandwidth, and flows share a link fairly.
    for (const char* option : {"model:CM02", "crosstraffic:0", "TCP-gamma:0"})
      arguments.push_back(base::format("--cfg=network/{}", option));
  }
  if (file != nullptr) fs::current_path(fs::absolute(file->path).parent_path());  // for the traces that it names
  const fs::path path = scratch / "platform.xml";
  std::ofstream(path) << (file != nullptr ? with_document_type(file->text) : cluster_of(platform));
  arguments.push_back(path);
  return arguments;
}

std::unique_ptr<s4u::Engine> load(Arguments arguments) {
  const std::string platform = arguments.back();
  arguments.back() = "--cfg=contexts/stack-size:132";
  arguments.emplace_back(
      "--cfg=contexts/guard-size:0");  // or else each actor would count against the limit on mappings
  std::vector<char*> words = base::pointers_to(arguments);
  int count = static_cast<int>(arguments.size());
  auto engine = std::make_unique<s4u::Engine>(&count, words.data());
  engine->load_platform(platform);
  return engine;
}

}  // namespace steer::planner
