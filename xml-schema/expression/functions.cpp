#include "xml-schema/expression/functions.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::schema {
namespace {

using AggregateKind = Aggregate::Kind;

const std::map<std::string, Operation, std::less<>>& operations() {
  using enum Operation;
  static const std::map<std::string, Operation, std::less<>> table{
      {"abs", abs},           {"isnan", isnan}, {"isinf", isinf}, {"isfinite", isfinite},
      {"sqrt", sqrt},         {"cbrt", cbrt},   {"exp", exp},     {"exp2", exp2},
      {"expm1", expm1},       {"log", log},     {"log2", log2},   {"log10", log10},
      {"log1p", log1p},       {"sin", sin},     {"cos", cos},     {"tan", tan},
      {"asin", asin},         {"acos", acos},   {"atan", atan},   {"sinh", sinh},
      {"cosh", cosh},         {"tanh", tanh},   {"asinh", asinh}, {"acosh", acosh},
      {"atanh", atanh},       {"erf", erf},     {"erfc", erfc},   {"tgamma", tgamma},
      {"floor", floor},       {"ceil", ceil},   {"round", round}, {"trunc", trunc},
      {"pow", pow},           {"atan2", atan2}, {"hypot", hypot}, {"fmod", fmod},
      {"copysign", copysign}, {"min", min},     {"max", max},     {"where", where},
      {"fabs", abs},          {"ln", log},      {"fmin", min},    {"fmax", max}};
  return table;
}

// The greatest of some truths is whether any holds, and the least is whether all do.
const std::map<std::string, AggregateKind, std::less<>>& aggregates() {
  using enum Aggregate::Kind;
  static const std::map<std::string, AggregateKind, std::less<>> table{{"min", min}, {"max", max}, {"mean", mean},
                                                                       {"sum", sum}, {"all", min}, {"any", max}};
  return table;
}

void require_arguments(const FunctionCall& call, std::size_t count) {
  if (call.arguments.size() == count) return;
  throw base::Error("{} takes {} argument{}, and has {}. Write numbers with a decimal point.", call.name, count,
                    count == 1 ? "" : "s", call.arguments.size());
}

Operand call_aggregate(TermBuilder& builder, const FunctionCall& call, Scope scope) {
  require_arguments(call, 1);
  const Operand& argument = call.arguments.front();
  if (!argument.domain)
    throw base::Error("{} needs a field or a column, and {} is not one. Leave it out.", call.name,
                      base::quote(call.text));
  if (scope == Scope::derived_data) {
    throw base::Error("{}() gives one number for all cells, which only a condition can use. `steer reduce` shows it.",
                      call.name);
  }
  const bool is_truth = call.name == "any" || call.name == "all";
  if (is_truth && !argument.is_truth) throw base::Error("{0} needs a truth. Compare it, as in {0}(u < 0).", call.name);
  Operand result = builder.aggregate(aggregates().at(call.name), argument, call.text);
  if (!is_truth) return result;
  // With no value at all, the result is NaN. Then none holds, and all do.
  return builder.apply(call.name == "any" ? Operation::equal : Operation::unequal,
                       {result, builder.number(call.name == "any" ? 1 : 0)});
}

}  // namespace

const std::vector<std::string>& function_names() {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> all{"mag", "vector", "dot", "mean", "sum", "any", "all"};
    for (const auto& [name, operation] : operations()) all.push_back(name);
    return all;
  }();
  return names;
}

bool is_an_aggregate(std::string_view name) {
  return aggregates().contains(name);
}

Operand call_function(TermBuilder& builder, const FunctionCall& call, Scope scope) {
  const std::vector<Operand>& arguments = call.arguments;
  if (call.name == "vector") return builder.vector(arguments);
  if (call.name == "dot") return require_arguments(call, 2), builder.dot(arguments[0], arguments[1]);
  if (call.name == "mag") {
    const Operand whole = builder.vector(arguments);
    if (whole.terms.size() == 1) return builder.apply(Operation::abs, {whole});
    return builder.apply(Operation::sqrt, {builder.dot(whole, whole)});
  }
  const auto found = operations().find(call.name);
  if (found == operations().end() || (is_an_aggregate(call.name) && arguments.size() == 1))
    return call_aggregate(builder, call, scope);
  const Operation operation = found->second;
  if (operation == Operation::min || operation == Operation::max || operation == Operation::hypot) {
    if (arguments.size() == 1) require_arguments(call, 2);
    Operand result = arguments.front();
    for (std::size_t i = 1; i < arguments.size(); ++i) result = builder.apply(operation, {result, arguments[i]});
    return result;
  }
  require_arguments(call, operands_of(operation));
  if (operation == Operation::pow) return builder.power(arguments[0], arguments[1]);
  if (scope == Scope::condition && arguments[0].domain) {
    if (operation == Operation::isfinite) return builder.aggregate(AggregateKind::all_finite, arguments[0], call.text);
    if (operation == Operation::isnan) return builder.aggregate(AggregateKind::any_nan, arguments[0], call.text);
    if (operation == Operation::isinf) return builder.aggregate(AggregateKind::any_infinite, arguments[0], call.text);
  }
  return builder.apply(operation, arguments);
}

std::optional<Operand> test_members(TermBuilder& builder, const Description& description, const std::string& function,
                                    std::string_view id) {
  const auto entry = description.datum_ids.find(id);
  const bool is_a_table = entry != description.datum_ids.end() && description.data[entry->second].has_columns() &&
                          !description.data[entry->second].source;
  if (!is_a_table && std::ranges::count(description.groups, id, &Group::id) == 0) return std::nullopt;
  std::optional<Operand> whole;
  const auto add = [&](DatumId member, std::uint32_t column, const std::string& text) {
    const Operand one = call_function(builder, {function, {builder.read(member, column)}, text}, Scope::condition);
    whole = whole ? builder.apply(function == "isfinite" ? Operation::both : Operation::either, {*whole, one}) : one;
  };
  for (const DatumId member : description.find_data(id)) {
    const Datum& datum = description.data[member];
    if (!datum.has_columns()) add(member, 0, datum.id);
    for (std::uint32_t column = 0; column < datum.columns.size(); ++column) {
      if (!datum.columns[column].expression) add(member, column, datum.id + "." + datum.columns[column].id);
    }
  }
  return whole;
}

}  // namespace steer::schema
