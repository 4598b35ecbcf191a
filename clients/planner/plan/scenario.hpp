// One combination of a plan's values: all that one simulated run needs. Plain values, for any thread.
#pragma once

#include <array>
#include <memory>
#include <optional>

#include "clients/planner/plan/quantity.hpp"
#include "clients/planner/stand_in/simulator.hpp"

namespace steer::planner {

enum class Division : std::uint8_t { space, time };
enum class Proximity : std::uint8_t { on_node, off_node, hostfile };
enum class ChannelKind : std::uint8_t { shallow, deep, network, file };

inline constexpr std::array division_names{"space", "time"};
inline constexpr std::array proximity_names{"on-node", "off-node", "hostfile"};
inline constexpr std::array channel_names{"shallow", "deep", "network", "file"};

constexpr std::uint32_t most_nodes = 65536;
constexpr std::uint32_t most_cores = 65536;  // of one node

struct HostNode {
  std::string name;
  std::uint32_t cores = 1;
  double speed = 0;
};

// A platform file in SimGrid's format.
struct PlatformFile {
  std::string path;
  std::string text;  // in UTF-8
  bool has_network_model = false;
  std::vector<HostNode> nodes;
};

struct Platform {
  std::uint32_t nodes = 0;  // 0: all that the file has, or else one
  std::uint32_t cores = 0;
  double speed = 0;
  double bandwidth = 1.25e9;
  double latency = 50e-6;
  double backbone = 0;            // 0: the switch is no limit
  double memory_bandwidth = 5e9;  // the rate at which one core copies
  double memory_latency = 1e-6;
  double disk_bandwidth = 0;  // 0: the file's first disk, or else a default
  double disk_latency = 0;
  std::shared_ptr<const PlatformFile> file;
};

struct SmpiProgram {
  std::vector<std::string> words;
  std::string folder;
  double shared_from = 0;  // allocations of this size are shared by all ranks, unless it is 0
  stand_in::StandInOptions options;
};

struct Scaling;

struct Simulation {
  std::uint64_t steps = 0;  // 0: as many as the program takes
  Work work;
  Work serial;
  double exchange = 0;
  std::optional<double> elements;
  std::optional<double> element_size;
  double speed = 0;  // of the cores on which the simulation was timed. 0: that of the platform's first node
  std::shared_ptr<const Scaling> scaling;
  std::optional<SmpiProgram> program;
  std::string command = "./simulation";
  std::size_t line = 0;
};

// Some cores of a node that is given by its name.
struct HostSlot {
  std::string node;
  std::uint32_t cores = 0;  // 0: all
  std::string where;        // FILE:LINE
};
using HostSlots = std::vector<HostSlot>;

// The settings of a stage that change at one step.
struct StageChange {
  std::uint64_t step = 0;
  std::optional<Work> cost;
  std::optional<double> scale;  // this and the next multiply the stage's own
  std::optional<double> data_scale;
  std::optional<std::uint32_t> actors;
  std::optional<HostSlots> on;  // an empty list means the placement's cores
};

struct ChainStage {
  std::string id;
  Work cost;
  Work serial;  // that each actor does for each frame
  double scale = 1;
  double data_scale = 1;
  double output = 1;  // the part of its elements that the next stage gets
  bool is_coordinated = false;
  std::uint32_t rounds = 1;
  std::optional<double> exchange;
  double state = 0;                     // the bytes that go with its actors when they move
  std::optional<ChannelKind> channel;   // the channel that leads to this stage
  std::vector<StageChange> changes{1};  // in order. The first has the initial settings
};

struct Collector {
  Work cost;
  double result_size = 8;
  std::optional<ChannelKind> metrics;
  std::optional<ChannelKind> results;
};

struct Placement {
  Division division = Division::space;
  double ratio = 0;  // 0: none is given
  Proximity proximity = Proximity::on_node;
  ChannelKind channel = ChannelKind::deep;
  HostSlots analysis_slots;
  HostSlots simulation_slots;
  bool uses_slurm = false;
  std::string where;
};

struct Scenario {
  Platform platform;
  Simulation simulation;
  std::uint64_t every = 1;
  bool has_feedback = true;
  std::string analysis_command = "./analysis";
  std::vector<ChainStage> stages;
  Collector collector;
  Placement placement;
};

template <typename Enum, std::size_t count>
std::string name_of(Enum value, const std::array<const char*, count>& names) {
  return names.at(static_cast<std::size_t>(value));
}

}  // namespace steer::planner
