#include "xml-schema/expression/condition.hpp"

#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "xml-schema/expression/derived.hpp"

namespace steer::schema {
namespace {

void check_on_rank_0(const Description& description, const Datum& datum) {
  if (datum.is_foreign) {
    throw base::Error(
        "{} is of {}, and rank 0 evaluates conditions. Use a scalar of rank 0's group, or start that group first.",
        base::quote(datum.id), description.name_location(datum.location));
  }
  if (datum.rank != 0) {
    throw base::Error(
        "{} is on rank {}, and rank 0 evaluates conditions. Use a scalar that is replicated, or on rank 0.",
        base::quote(datum.id), datum.rank);
  }
}

// For each outermost loop, the first of the points that it passes once in a turn.
PointSet one_for_each_turn(const TaskGraph& graph, const PointSet& points) {
  std::map<NodeId, PointId> first;
  for (const PointId id : points) {
    if (graph.point(id).loops != 1) continue;
    PointId& best = first.try_emplace(graph.outermost_loop_around(id), id).first->second;
    if (graph.first_date_of(id) < graph.first_date_of(best)) best = id;
  }
  PointSet chosen;
  for (const auto& [loop, point] : first) chosen.push_back(point);
  std::ranges::sort(chosen);
  return chosen;
}

}  // namespace

long double number_in(Type type, const void* storage) {
  const Value value = load(type, storage);
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return static_cast<long double>(*integer);
  if (const auto* count = std::get_if<std::uint64_t>(&value)) return static_cast<long double>(*count);
  return to_real(value);
}

Condition::Condition(std::string_view text, const Description& description, std::uint64_t every) try {
  std::optional<Description> extended;
  if (!description.derived.empty()) extended = with_derived(description);
  expression_ = parse_expression(text, extended ? *extended : description, Aggregates::allowed);
  if (expression_.domain) {
    throw base::Error("{} is not a scalar. Use min, max, mean, sum, any or all with one argument, as in max(u) > 5.",
                      base::quote(description.data[expression_.domain->datum].id));
  }
  if (!expression_.is_truth || expression_.results.size() != 1)
    throw base::Error("it has a number where a truth is needed. Compare it, as in dt < 1e-9.");
  if (data().empty()) throw base::Error("it names no scalar, so it never changes. Write one such as dt < 1e-9.");
  const PointSet points = description.protection.reading_points(description.graph, data());
  if (points.empty())
    throw base::Error("at no common point is all its data accessible. `steer check` shows where each is.");
  if (aggregates().empty() && every <= 1) {
    for (const DatumId datum : data()) check_on_rank_0(description, description.data[datum]);
    return;
  }
  shared_points_ = one_for_each_turn(description.graph, points);
  if (shared_points_.empty())
    throw base::Error(
        "no outermost loop has a point where all its data is accessible. `steer check` shows where each is.");
  if (!extended) extended = description;
  for (const Aggregate& aggregate : aggregates())
    add_derived(*extended, {id_for_expression(*extended, aggregate.argument), aggregate.argument});
} catch (const base::Error& failure) {
  throw base::Error("in the condition {}, {}", base::quote(text), failure.what());
}

std::vector<DatumId> Condition::scalars() const {
  std::vector<DatumId> found;
  for (const Term& term : expression_.terms) {
    if (term.operation == Operation::input) found.push_back(term.input.datum);
  }
  return found;
}

bool Condition::holds(const std::function<long double(DatumId)>& value_of,
                      std::span<const double> of_aggregates) const {
  const auto of_leaf = [&](const Term& term) {
    return term.operation == Operation::input ? value_of(term.input.datum) : of_aggregates[term.operands[0]];
  };
  return evaluate_scalar_terms<long double>(expression_, of_leaf)[expression_.results.front()] != 0;
}

}  // namespace steer::schema
