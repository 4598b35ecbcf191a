// Reads <source>, <sink> and <mapper> as components, whose settings tell the program steer-parts what to do.
#include <filesystem>
#include <utility>

#include "xml-schema/coupling/model_draft.hpp"
#include "xml-schema/coupling/table.hpp"

namespace steer::schema {
namespace {

const Names mappers{"split", "duplicate", "gather", "sum", "mean"};

void read_source(const Element& element, Component& source) {
  Names attributes{"id", "type", "units", "joined", "file", "value", "step", "duration"};
  attributes.insert(attributes.end(), table_attributes.begin(), table_attributes.end());
  element.allow(attributes);
  for (const char* attribute : table_attributes) {
    const auto text = element.text(attribute);
    if (!text) continue;
    if (!element.has("file")) element.error(attribute, "{} says how to read a file. Remove it.", attribute);
    if (text->empty()) element.error(attribute, "{} is empty. Give it a value, or remove it.", attribute);
    element.attempt(attribute, [&] {
      table_form_of([&](const std::string& id) { return id == attribute ? *text : ""; });
      source.settings.push_back({attribute, *text});
    });
  }
  if (element.has("file") == element.has("value"))
    element.error("", R"(a <source> has file="NAME.csv", or else value="NUMBERS". Give one of the two.)");
  source.scale = read_scale(element, {});
  if (element.has("file") && (element.has("step") || element.has("duration")))
    element.error("file", "a file has its own times. Remove the step and the duration.");
  if (element.has("duration") != element.has("step"))
    element.error("", "a constant that is repeated has a step and a duration. Give both.");
}

// A sink starts its file afresh.
void check_file(const Element& element, const std::string& file, ModelDraft& draft) {
  const auto [first, is_new] = draft.files.emplace(std::filesystem::path(file).lexically_normal(), element);
  if (!is_new && (element.name() == "sink" || first->second.name() == "sink")) {
    element.error("file",
                  "{} is also the file of the <{}> on line {}, and a sink starts its file afresh. Give another.",
                  base::quote(file), first->second.name(), first->second.line());
  }
  if (element.name() == "source") draft.look_for(element, "file", file);
}

// Call this once the part's type is known.
void check_part(const Element& element, const Component& part) {
  const Port& port = part.description->ports.front();
  element.attempt("value-columns", [&] { table_form_of([&](const char* id) { return setting_of(part, id); }); });
  const std::string use = base::lower(element.text("use").value_or(""));
  if ((use == "sum" || use == "mean") && !carries_reals(port))
    element.error("use", "a {} is of real or complex numbers, and this has {}. Use \"gather\".", use, port.type_name());
  const auto value = element.text("value");
  if (!value || port.content != Content::numbers) return;
  element.attempt("value", [&] {
    for (const std::string_view word : base::split(*value, ' ')) {
      if (!word.empty()) parse_value(word, port.type);
    }
  });
}

// Gives a part that states no type the type of the port at the other end. Returns false if nothing has changed.
bool infer(ModelDraft& draft, End part, End other, std::vector<bool>& is_known) {
  if (is_known[part.component] || !is_known[other.component]) return false;
  is_known[part.component] = true;
  const Port& model = draft.model.port(other);
  Description description = *draft.model.components[part.component].description;
  for (Port& port : description.ports) {
    port.content = model.content;
    // What a source sends must have a type that is stored.
    port.type = model.type == Type::real && !draft.model.port(part).is_input ? Type::float64 : model.type;
  }
  draft.model.components[part.component].description = std::make_shared<const Description>(std::move(description));
  return true;
}

// A mapper passes on what it is given, so the units on its two sides must match.
bool pass_units(ModelDraft& draft, End from, End to) {
  const std::string& units = draft.model.port(from).units;
  const Element& element = draft.elements[to.component];
  if (element.name() != "mapper" || element.has("units") || units.empty() || !draft.model.port(to).units.empty())
    return false;
  Description description = *draft.model.components[to.component].description;
  for (Port& port : description.ports) port.units = units;
  draft.model.components[to.component].description = std::make_shared<const Description>(std::move(description));
  return true;
}

// The units that these filters expect. The text is empty if a scale or a plug-in comes first, since those accept any
// units. There is no result if no filter depends on the units.
std::optional<std::string> units_taken_by(const Filters& filters) {
  for (const Filter& filter : filters) {
    if (filter.kind == Filter::Kind::units) return filter.from;
    if (filter.kind == Filter::Kind::scale || filter.kind == Filter::Kind::plugin) return "";
  }
  return std::nullopt;
}

// A file may state its units, and they must then be those of the model: the source's own, or else its receivers'.
void tell_sources_their_units(Model& model, const std::vector<std::pair<End, End>>& pairs) {
  std::map<std::pair<End, End>, std::string> filters_units;
  for (const Conduit& conduit : model.wiring.conduits) {
    if (auto units = units_taken_by(conduit.filters)) filters_units[{conduit.from, conduit.to}] = *units;
  }
  std::map<End, std::string> topics_units;
  for (const TopicPort& one : model.wiring.subscriptions) {
    if (auto units = units_taken_by(one.filters)) topics_units[one.port] = *units;
  }
  const auto units_between = [&](End from, End to) -> std::optional<std::string> {
    if (const auto found = filters_units.find({from, to}); found != filters_units.end()) return found->second;
    for (const End end : {from, to}) {
      if (const auto found = topics_units.find(end); found != topics_units.end()) return found->second;
    }
    const bool passes_on = model.components[to.component].part == BuiltInPart::mapper && model.port(to).units.empty();
    return passes_on ? std::nullopt : std::optional(model.port(to).units);
  };
  std::multimap<ComponentId, std::pair<End, End>> leaving;
  for (const auto& pair : pairs) {
    if (model.components[pair.first.component].part != BuiltInPart::none) leaving.emplace(pair.first.component, pair);
  }
  for (ComponentId id = 0; id < model.components.size(); ++id) {
    Component& source = model.components[id];
    if (source.part != BuiltInPart::source || setting_of(source, "file").empty()) continue;
    if (const std::string& own = source.description->ports.front().units; !own.empty()) {
      source.settings.push_back({"units", own});
      continue;
    }
    std::set<std::string> taken;
    std::set<ComponentId> reached{id};
    for (std::vector<ComponentId> open{id}; !open.empty();) {
      const auto [first, last] = leaving.equal_range(open.back());
      open.pop_back();
      for (auto entry = first; entry != last; ++entry) {
        const auto [from, to] = entry->second;
        const std::optional<std::string> units = units_between(from, to);
        if (units && !units->empty()) taken.insert(*units);
        if (!units && reached.insert(to.component).second) open.push_back(to.component);
      }
    }
    if (!taken.empty()) source.settings.push_back({"receivers-units", base::join({taken.begin(), taken.end()}, "\n")});
  }
}

}  // namespace

void read_part(const Element& element, ModelDraft& draft) {
  const std::string kind = element.name();
  element.children({});
  Component part{draft.declare(element)};
  part.process = part.id;
  part.part = kind == "source" ? BuiltInPart::source : kind == "sink" ? BuiltInPart::sink : BuiltInPart::mapper;
  part.settings.push_back({"part", kind});
  if (kind == "source") read_source(element, part);
  if (kind == "sink") element.allow({"id", "type", "units", "joined", "file"});
  if (kind == "mapper") {
    element.allow({"id", "type", "units", "joined", "use"});
    element.require("use", "gather");
    part.settings.push_back({"use", mappers[element.keyword("use", mappers).value_or(0)]});
  }
  for (const char* attribute : {"file", "value"}) {
    if (const auto text = element.text(attribute)) part.settings.push_back({attribute, *text});
  }
  if (element.text("file") == "") element.error("file", "the file has no name. Give one.");
  if (const auto file = element.text("file")) check_file(element, *file, draft);
  if (part.id.empty()) return void(draft.broken.insert(element.text("id").value_or("")));

  Description description;
  description.id = kind;
  Port port{"in", true};
  read_content(element, port);
  if (kind != "source") description.ports.push_back(port);
  port.id = "out";
  port.is_input = false;
  if (kind != "sink") description.ports.push_back(port);
  part.description = std::make_shared<const Description>(std::move(description));
  draft.add(element, std::move(part), {.is_regulating = kind == "source"});
}

void infer_types_of_parts(ModelDraft& draft, const std::vector<std::pair<End, End>>& pairs) {
  std::vector<Component>& components = draft.model.components;
  std::vector<bool> is_known(components.size());
  for (std::size_t i = 0; i < components.size(); ++i)
    is_known[i] = components[i].part == BuiltInPart::none || draft.elements[i].has("type");
  // Types are taken from the senders where possible, and otherwise from the receivers.
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (const auto& [from, to] : pairs) has_changed |= infer(draft, to, from, is_known);
    for (const auto& [from, to] : pairs) has_changed = has_changed || infer(draft, from, to, is_known);
  }
  std::set<std::pair<End, End>> filtered;
  for (const Conduit& conduit : draft.model.wiring.conduits) {
    if (!conduit.filters.empty()) filtered.emplace(conduit.from, conduit.to);
  }
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (const auto& [from, to] : pairs) has_changed |= !filtered.contains({from, to}) && pass_units(draft, from, to);
  }
  for (std::size_t i = 0; i < components.size(); ++i) {
    if (components[i].part == BuiltInPart::none) continue;
    components[i].settings.push_back({"type", components[i].description->ports.front().type_name()});
    check_part(draft.elements[i], components[i]);
  }
  tell_sources_their_units(draft.model, pairs);
}

// A mapper between regulating senders and a constrained receiver is both regulating and constrained. Any other mapper
// is neither, since that would only delay its messages.
void infer_policies_of_mappers(ModelDraft& draft, const std::vector<std::pair<End, End>>& pairs) {
  std::vector<Policy>& policies = draft.model.wiring.policies;
  const auto is_a_mapper = [&](End end) { return draft.model.components[end.component].part == BuiltInPart::mapper; };
  for (const auto& [from, to] : pairs) {
    if (is_a_mapper(to)) policies[to.component] = {true, true};
  }
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    std::set<ComponentId> is_awaited;
    std::set<ComponentId> is_loose;
    for (const auto& [from, to] : pairs) {
      if (policies[to.component].is_constrained) is_awaited.insert(from.component);
      if (!policies[from.component].is_regulating) is_loose.insert(to.component);
    }
    for (const auto& [from, to] : pairs) {
      if (!is_a_mapper(to) || (is_awaited.contains(to.component) && !is_loose.contains(to.component))) continue;
      has_changed |= std::exchange(policies[to.component], {}).is_regulating;
    }
  }
}

}  // namespace steer::schema
