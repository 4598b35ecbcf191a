// What a model file says: components, and how they are wired at the start. Plain values, for any thread.
#pragma once

#include <map>
#include <memory>

#include "xml-schema/coupling/filter.hpp"
#include "xml-schema/description.hpp"

namespace steer::schema {

using ComponentId = std::uint32_t;

constexpr unsigned model_version = 1;
constexpr std::size_t largest_model = std::size_t{32} << 20;
constexpr std::size_t most_components = 20000;
constexpr std::size_t most_conduits = 500000;
constexpr std::uint64_t usual_buffer = std::uint64_t{16} << 20;

struct Setting {
  std::string id;
  std::string value;
};

struct StagedFile {
  std::string file;
  std::string to;
};

// The kinds of component that come with Steer.
enum class BuiltInPart : std::uint8_t { none, source, sink, mapper };

struct Component {
  std::string id;  // "cell[3]" for an instance of a set
  std::uint32_t index = 0;
  std::uint32_t instances = 1;
  std::shared_ptr<const Description> description;
  std::string description_file;
  std::string process;  // the component's id, unless it shares a process
  std::string command;
  std::uint32_t ranks = 1;
  std::string launcher;
  std::string host;
  bool starts_by_itself = true;
  TimeScale scale;
  std::vector<Setting> settings;
  bool has_own_folder = false;
  std::string folder;  // empty: a folder inside the run's folder
  std::vector<StagedFile> stage_in;
  std::vector<StagedFile> stage_out;
  BuiltInPart part = BuiltInPart::none;

  bool is_light() const { return process != id; }
  bool only_passes_on() const { return part == BuiltInPart::sink || part == BuiltInPart::mapper; }
};

struct End {
  ComponentId component = 0;
  std::uint32_t port = 0;

  auto operator<=>(const End&) const = default;
};

struct Conduit {
  End from;
  End to;
  Filters filters;
  std::uint64_t buffer = usual_buffer;
  std::string topic;  // empty unless the conduit results from a topic
};

// A port of a topic. A conduit joins each publisher to each subscriber, with the filters of both.
struct TopicPort {
  End port;
  std::string topic;
  Filters filters;
  std::uint64_t buffer = usual_buffer;
};

// All that can change while a model runs.
struct Wiring {
  std::vector<Conduit> conduits;
  std::vector<TopicPort> subscriptions;
  std::vector<Policy> policies;  // of each component
  std::vector<bool> has_joined;
};

struct Model {
  std::string id;
  std::vector<Component> components;  // the instances of a set are side by side
  std::map<std::string, std::pair<ComponentId, ComponentId>, std::less<>> ranges;  // by the id of a component or a set
  Wiring wiring;

  const Port& port(End end) const { return components[end.component].description->ports[end.port]; }
  // "reach.level"
  std::string name_of(End end) const { return components[end.component].id + "." + port(end).id; }

  // The name is that of one component or of a whole set. These two throw an Error that suggests a spelling.
  std::vector<ComponentId> find_components(std::string_view name) const;
  std::vector<End> find_ports(std::string_view name, std::optional<bool> are_inputs) const;
  // Applies a text such as "reach.length=500". Throws an Error.
  void assign(std::string_view assignment);
};

// Replaces an earlier setting with that id. Throws an Error if a scalar has that id and cannot hold the value.
void add_setting(Component& component, Setting setting);
// "64 KiB", "1.5GB" or "4096". Throws an Error.
std::uint64_t parse_bytes(std::string_view text);

}  // namespace steer::schema
