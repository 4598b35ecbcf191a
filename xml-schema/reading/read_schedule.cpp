// The <schedule> section: pauses, writes and actions that the job asks of itself, at a turn or on a condition.
#include "base/duration.hpp"
#include "xml-schema/expression/condition.hpp"
#include "xml-schema/point_names.hpp"
#include "xml-schema/reading/sections.hpp"

namespace steer::schema {
namespace {

constexpr std::size_t most_entries = 500;

// Each of these readers returns the points at which the entry may fire, or none after an error.
PointSet read_pause(const Element& element, const Description& description, Scheduled& entry) {
  element.allow({"when", "every", "turn", "at", "for"});
  entry.id = element.text("at").value_or("");
  if (const auto length = element.text("for")) {
    element.attempt("for", [&] {
      entry.seconds = base::parse_duration(*length).count();
      if (entry.seconds == 0) throw base::Error("a pause cannot last for no time. Give more, or leave `for` out.");
    });
  }
  PointSet points;
  element.attempt("at", [&] {
    points = select_points(description.graph, entry.id);
    if (points.empty()) throw base::Error("the job has no point to pause at. Describe its tasks in <htg>.");
  });
  return points;
}

PointSet read_write(const Element& element, const Description& description, Scheduled& entry) {
  element.allow({"when", "every", "turn", "data", "value", "note"});
  entry = {Scheduled::Kind::write, element.text("data").value_or(""), element.text("value").value_or("")};
  const bool has_value = element.require("value", "1");
  if (!element.require("data", "ID") || !has_value) return {};
  PointSet points;
  element.attempt("data", [&] {
    const Datum& datum = description.data[description.find_datum(entry.id)];
    if (datum.kind != DatumKind::scalar)
      throw base::Error("{} is not a scalar. Change it in an action, or with `steer set --turn`.",
                        base::quote(entry.id));
    if (datum.writing_points.empty()) throw base::Error("{} is read-only. Give it a <writing>.", base::quote(entry.id));
    points = datum.writing_points;
    element.attempt("value", [&] { datum.parse(entry.value); });
  });
  return points;
}

PointSet read_action(const Element& element, const Description& description, Scheduled& entry) {
  element.allow({"when", "every", "turn", "action", "argument", "note"});
  entry = {Scheduled::Kind::action, element.text("action").value_or(""), element.text("argument").value_or("")};
  PointSet points;
  if (element.require("action", "ID"))
    element.attempt("action", [&] { points = description.actions[description.find_action(entry.id)].points; });
  return points;
}

}  // namespace

void read_schedule(const Element& section, Description& description) {
  section.allow({});
  for (const Element& element : section.children({"pause", "set", "run"})) {
    if (description.schedule.size() == most_entries)
      return element.error("", "a schedule has at most {} entries. Let the program do what is regular.", most_entries);
    element.children({});
    Scheduled& entry = description.schedule.emplace_back();
    const auto read = element.name() == "set" ? read_write : read_action;
    PointSet points = (element.name() == "pause" ? read_pause : read)(element, description, entry);
    entry.when = element.text("when").value_or("");
    entry.turn = element.text("turn").value_or("");
    entry.note = element.text("note").value_or("");
    if (element.has("when") == element.has("turn")) {
      element.error("turn", "this {} needs either when=\"CONDITION\" or turn=\"N\". Give one of the two.",
                    element.name());
    } else if (element.has("when")) {
      entry.every = element.count("every", 1, UINT32_MAX).value_or(1);
      element.attempt("when", [&] { return Condition(entry.when, description, entry.every); });
    } else if (element.has("every")) {
      element.error("every", "every says how often a condition is evaluated, and this has a turn. Remove it.");
    } else if (!points.empty()) {
      element.attempt("turn", [&] { select_turn(description.graph, entry.turn, points); });
    }
  }
}

}  // namespace steer::schema
