// `steer check` on a model, and its graph for Graphviz.
#include <algorithm>

#include "clients/cli/coupling/commands.hpp"
#include "clients/cli/program/description_text.hpp"
#include "clients/cli/program/output_file.hpp"
#include "clients/library/transformed.hpp"
#include "xml-schema/coupling/reader.hpp"
#include "xml-schema/coupling/table.hpp"
#include "xml-schema/coupling/wiring.hpp"

namespace steer::cli {
namespace {

using schema::Conduit;
using schema::Model;

std::vector<std::string> names_of(const schema::Filters& filters) {
  return client::transformed(filters, [](const schema::Filter& filter) {
    return schema::filter_names().at(static_cast<std::size_t>(filter.kind));
  });
}

std::string to_text(const schema::Policy& policy) {
  if (policy == schema::Policy()) return "no time policy";
  return policy.name() + (policy.is_regulating ? base::format(", lookahead {}", policy.lookahead) : "");
}

// In a label, Graphviz reads a backslash as an escape and an ampersand as an entity.
std::string dot_text(const std::vector<std::string>& lines) {
  std::string text = "\"";
  for (const std::string& line : lines) {
    if (text.size() > 1 && !line.empty()) text += "\\n";
    for (const char c : line)
      text += c == '"' || c == '\\' ? std::string{'\\', c} : c == '&' ? "&amp;" : std::string(1, c);
  }
  return text + "\"";
}

std::string graph_of(const Model& model) {
  const schema::Wiring& wiring = model.wiring;
  std::string text = base::format(
      "digraph {} {{\n  rankdir=LR;\n  node [shape=box, style=rounded, fontname=sans];\n  edge [fontname=sans, "
      "fontsize=10];\n",
      dot_text({model.id}));
  for (std::size_t i = 0; i < model.components.size(); ++i) {
    const schema::Component& component = model.components[i];
    const schema::Policy& policy = wiring.policies[i];
    const bool is_a_part = component.part != schema::BuiltInPart::none;
    text += base::format("  c{} [label={}{}{}];\n", i,
                         dot_text({component.id,
                                   is_a_part                    ? component.description->id
                                   : policy == schema::Policy() ? ""
                                                                : to_text(policy),
                                   component.ranks > 1 ? base::format("{} ranks", component.ranks) : ""}),
                         is_a_part ? ", shape=hexagon" : "", wiring.has_joined[i] ? "" : ", style=dashed");
  }
  for (const Conduit& conduit : wiring.conduits) {
    const bool binds =
        wiring.policies[conduit.from.component].is_regulating && wiring.policies[conduit.to.component].is_constrained;
    text += base::format("  c{} -> c{} [label={}{}];\n", conduit.from.component, conduit.to.component,
                         dot_text({base::format("{} → {}", model.port(conduit.from).id, model.port(conduit.to).id),
                                   base::join(names_of(conduit.filters), ", ")}),
                         binds ? ", penwidth=2" : "");
  }
  std::map<std::string, std::size_t> topics;
  for (const schema::TopicPort& one : wiring.subscriptions) {
    const auto [topic, is_new] = topics.emplace(one.topic, topics.size());
    if (is_new) text += base::format("  t{} [label={}, shape=ellipse];\n", topic->second, dot_text({one.topic}));
    const std::string label = dot_text({model.port(one.port).id, base::join(names_of(one.filters), ", ")});
    text += model.port(one.port).is_input
                ? base::format("  t{} -> c{} [label={}];\n", topic->second, one.port.component, label)
                : base::format("  c{} -> t{} [label={}];\n", one.port.component, topic->second, label);
  }
  return text + "}\n";
}

void add_model(const Model& model, const std::vector<Conduit>& conduits, Json& json) {
  json["model"] = model.id;
  json["components"] = json["conduits"] = Json::array();
  for (std::size_t i = 0; i < model.components.size(); ++i) {
    const schema::Component& component = model.components[i];
    json["components"].push_back({{"id", component.id},
                                  {"ranks", component.ranks},
                                  {"policy", model.wiring.policies[i].name()},
                                  {"lookahead", model.wiring.policies[i].lookahead}});
  }
  for (const Conduit& conduit : conduits) {
    json["conduits"].push_back({{"from", model.name_of(conduit.from)},
                                {"to", model.name_of(conduit.to)},
                                {"topic", client::text_or_null(conduit.topic)},
                                {"filters", names_of(conduit.filters)}});
  }
}

// A mistake in the table of a source is not in the model's file, so its diagnostic has the key `file`.
void report_tables(const Model& model, const std::string& file, Json& json) {
  for (const schema::TableError& fault : check_tables(model, file)) {
    Json diagnostic = report_diagnostics({fault.diagnostic}, fault.file)["diagnostics"][0];
    diagnostic["file"] = fault.file;
    json["diagnostics"].push_back(std::move(diagnostic));
    json["valid"] = false;
  }
}

void print_model(const Model& model, const std::vector<Conduit>& conduits) {
  constexpr std::size_t most_shown = 100;
  print(base::format("The model {} is valid.", base::quote(model.id)));
  print("Components");
  for (std::size_t i = 0; i < model.components.size(); i += model.components[i].instances) {
    const schema::Component& first = model.components[i];
    print(base::format(
        "  {}{}: {}, {}{}", first.id, first.instances > 1 ? " to " + model.components[i + first.instances - 1].id : "",
        first.part != schema::BuiltInPart::none ? first.description->id : first.command,
        to_text(model.wiring.policies[i]), first.ranks > 1 ? base::format(", on {} ranks", first.ranks) : ""));
  }
  if (!conduits.empty()) print("Conduits");
  for (const Conduit& conduit : std::span(conduits).first(std::min(conduits.size(), most_shown))) {
    print(base::format(
        "  {} → {}: {}{}{}", model.name_of(conduit.from), model.name_of(conduit.to),
        model.port(conduit.from).type_name(), conduit.topic.empty() ? "" : ", by the topic " + conduit.topic,
        conduit.filters.empty() ? "" : ", through " + base::enumerate(names_of(conduit.filters), "and")));
  }
  if (conduits.size() > most_shown)
    print(base::format("  and {} more, which --json lists", conduits.size() - most_shown));
}

}  // namespace

int check_model(const Invocation& invocation, const std::string& file, std::string_view bytes,
                const std::string& graph_file) {
  const schema::ModelReading reading = schema::read_model(bytes, schema::files_beside(file));
  Json json = report_diagnostics(reading.diagnostics, file);
  if (reading.model) report_tables(*reading.model, file, json);
  if (!reading.model || json["valid"] == false) return invocation.json ? print_json(json) : void(), 1;
  const Model& model = *reading.model;
  if (graph_file == "-") return std::fputs(graph_of(model).c_str(), stdout), 0;
  if (!graph_file.empty()) save_text(graph_file, graph_of(model));
  const std::vector<Conduit> conduits = conduits_of(model, model.wiring);
  if (!invocation.json) return print_model(model, conduits), 0;
  add_model(model, conduits, json);
  return print_json(json), 0;
}

}  // namespace steer::cli
