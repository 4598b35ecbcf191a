// <platform>: a few numbers, those that `steer plan --calibrate` has saved, or a file in SimGrid's format.
#include "base/files.hpp"
#include "base/quantity.hpp"
#include "clients/planner/plan/reading.hpp"
#include "xml-schema/reading/sections.hpp"

namespace steer::planner {
namespace {

constexpr std::size_t largest_platform = std::size_t{256} << 20;

struct NumberAttribute {
  const char* name;
  double Platform::* member;
  Measure measure;
};

constexpr std::array numbers{NumberAttribute{"speed", &Platform::speed, Measure::speed},
                             NumberAttribute{"bandwidth", &Platform::bandwidth, Measure::bandwidth},
                             NumberAttribute{"latency", &Platform::latency, Measure::time},
                             NumberAttribute{"backbone", &Platform::backbone, Measure::bandwidth},
                             NumberAttribute{"memory-bandwidth", &Platform::memory_bandwidth, Measure::bandwidth},
                             NumberAttribute{"memory-latency", &Platform::memory_latency, Measure::time},
                             NumberAttribute{"disk-bandwidth", &Platform::disk_bandwidth, Measure::bandwidth},
                             NumberAttribute{"disk-latency", &Platform::disk_latency, Measure::time}};

void read_numbers(const Element& element, const PlanInput& reading, const char* other_attribute) {
  schema::Names names{"nodes", "cores", other_attribute};
  for (const NumberAttribute& number : numbers) names.emplace_back(number.name);
  element.allow(names);
  element.children({});
  reading.sweep(element, "nodes", [](Scenario& to, Text text) {
    to.platform.nodes = parse_whole(text, 1, most_nodes);
    if (const auto& file = to.platform.file; file && to.platform.nodes > file->nodes.size())
      throw Error("{} has {} nodes, and not {}. Ask for no more.", file->path, file->nodes.size(), text);
    return to.platform.nodes;
  });
  reading.sweep(element, "cores",
                [](Scenario& to, Text text) { return to.platform.cores = parse_whole(text, 1, most_cores); });
  for (const NumberAttribute& number : numbers) {
    reading.sweep(element, number.name, [number](Scenario& to, Text text) {
      return to.platform.*number.member =
                 (number.measure == Measure::time ? parse_amount : parse_positive)(text, number.measure);
    });
    const double value = reading.base().platform.*number.member;
    const std::string text = element.text(number.name).value_or("x");
    if (text.find_first_not_of("0123456789. ") == std::string::npos && value > 0 &&
        (number.measure == Measure::time ? value >= 1 : value < 1e4))
      element.warn(number.name,
                   base::format("with no unit, this is {} {}. Add the unit that you mean.", base::number_to_text(value),
                                number.measure == Measure::time    ? "seconds"
                                : number.measure == Measure::speed ? "flops a second"
                                                                   : "bytes a second"));
  }
}

void read_file(const std::string& path, const PlanInput& reading, const HostReader& read_hosts) {
  const std::string bytes = base::read_file(path, largest_platform);
  schema::XmlDocument document(bytes);
  const auto root = document.root("platform");
  // A <platform> in SimGrid's format has the version 4.1, and no numbers in its attributes.
  if (root && root->has("cores") && schema::read_version(*root, "platform", plan_version)) {
    PlanFile measured;
    read_numbers(*root, PlanInput(measured, path), "version");
    if (!measured.axes.empty())
      root->error("", "this file has several values in an attribute. Sweep them in the plan.");
    reading.base().platform = measured.base.platform;
  }
  if (!root || document.source().has_errors())
    throw Error("{}", schema::errors_in(document.source().diagnostics(), path));
  if (root->has("cores")) return;
  const auto file = std::make_shared<PlatformFile>(PlatformFile{path, document.source().text()});
  pugi::xml_document tree;
  tree.load_string(file->text.c_str());
  file->has_network_model = !tree.select_node("/platform/config/prop[@id='network/model']").node().empty();
  file->nodes = read_hosts(*file);
  reading.base().platform.file = file;
}

}  // namespace

void read_platform(const Element& element, const PlanInput& reading, const HostReader& read_hosts) {
  if (const auto name = element.text("file"))
    element.attempt("file", [&] { read_file(reading.input(*name), reading, read_hosts); });
  read_numbers(element, reading, "file");
  const Platform& platform = reading.base().platform;
  if (platform.file) {
    for (const char* name : {"cores", "speed", "bandwidth", "latency", "backbone", "memory-latency"}) {
      if (element.has(name)) element.error(name, base::format("the SimGrid file settles {}. Change it there.", name));
    }
  } else if (!element.has("file") || !element.has_errors()) {
    if (platform.cores == 0) element.require("cores", "32");
    if (platform.speed == 0) element.require("speed", "1Gf");
  }
}

}  // namespace steer::planner
