#include "xml-schema/expression/term_builder.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::schema {
namespace {

constexpr std::size_t most_terms = 4096;
constexpr std::size_t most_components_of_an_expression = 1024;

bool gives_a_truth(Operation operation) {
  return operation == Operation::invert || (operation >= Operation::isnan && operation <= Operation::isfinite) ||
         (operation >= Operation::less && operation <= Operation::either);
}

void check_components(std::size_t count) {
  if (count <= most_components_of_an_expression) return;
  throw base::Error("it has {} components, and an expression takes {}. Use `steer reduce` on the data itself.", count,
                    most_components_of_an_expression);
}

}  // namespace

std::uint32_t TermBuilder::add(Term term) {
  for (int i = 0; i < operands_of(term.operation); ++i)
    term.varies = term.varies || built_.terms[term.operands[i]].varies;
  const auto [entry, is_new] =
      known_.try_emplace({term.operation, term.operands, term.number, term.input}, built_.terms.size());
  if (is_new) built_.terms.push_back(term);
  if (built_.terms.size() > most_terms) throw base::Error("it has more than {} operations. Shorten it.", most_terms);
  return entry->second;
}

void TermBuilder::note_read(DatumId datum) {
  if (std::ranges::count(built_.data, datum) == 0) built_.data.push_back(datum);
}

Operand TermBuilder::number(long double value, bool is_truth) {
  return {{add({.number = value})}, std::nullopt, is_truth};
}

Operand TermBuilder::insert(const Expression& expression) {
  std::vector<std::uint32_t> moved;
  for (Term term : expression.terms) {
    for (int i = 0; i < operands_of(term.operation); ++i) term.operands[i] = moved[term.operands[i]];
    moved.push_back(add(term));
  }
  for (const DatumId datum : expression.data) note_read(datum);
  Operand whole{{}, expression.domain, expression.is_truth};
  for (const std::uint32_t result : expression.results) whole.terms.push_back(moved[result]);
  return whole;
}

Operand TermBuilder::read(DatumId id, std::uint32_t column) {
  const Datum& datum = description_->data[id];
  const auto& expression = datum.has_columns() ? datum.columns[column].expression : datum.expression;
  if (expression) return insert(*expression);
  const DatumId stored = datum.source.value_or(id);
  Operand operand{.is_truth = (datum.has_columns() ? datum.columns[column].type : datum.type) == Type::boolean};
  if (datum.kind != DatumKind::scalar) operand.domain = {stored, datum.has_columns() && datum.columns[column].on_cells};
  const std::uint32_t components = datum.has_columns() ? datum.columns[column].components : datum.components;
  check_components(components);
  for (std::uint32_t component = 0; component < components; ++component) {
    operand.terms.push_back(add(
        {.operation = Operation::input, .input = {stored, column, component}, .varies = operand.domain.has_value()}));
  }
  note_read(stored);
  return operand;
}

std::optional<Domain> TermBuilder::join(const std::vector<Operand>& operands) const {
  std::optional<Domain> first;
  for (const Operand& operand : operands) {
    if (!operand.domain) continue;
    if (!first) first = operand.domain;
    const Datum& one = description_->data[first->datum];
    const Datum& other = description_->data[operand.domain->datum];
    if ((one.has_columns() || other.has_columns()) && &one != &other) {
      throw base::Error("{} and {} have no values in common places. Use fields, or the columns of one of them.",
                        base::quote(one.id), base::quote(other.id));
    }
    if (one.dimension != other.dimension) {
      throw base::Error("{} has dimension {}, and {} has {}. Use fields of one dimension.", base::quote(one.id),
                        one.dimension, base::quote(other.id), other.dimension);
    }
    if (first->on_cells != operand.domain->on_cells)
      throw base::Error("it has columns on the points and on the cells of {}. Use one kind.", base::quote(one.id));
  }
  return first;
}

Operand TermBuilder::apply(Operation operation, const std::vector<Operand>& operands) {
  Operand result{{}, join(operands), gives_a_truth(operation)};
  std::size_t components = 1;
  for (const Operand& operand : operands) {
    const std::size_t own = operand.terms.size();
    if (own != 1 && components != 1 && own != components)
      throw base::Error("one side has {} components, and the other {}. Choose one, as in wind[0].", components, own);
    components = std::max(components, own);
  }
  for (std::size_t component = 0; component < components; ++component) {
    Term term{operation};
    for (std::size_t i = 0; i < operands.size(); ++i)
      term.operands.at(i) = operands[i].terms[std::min(component, operands[i].terms.size() - 1)];
    result.terms.push_back(add(term));
  }
  return result;
}

// The usual exponents become operations that are many times as fast as pow.
Operand TermBuilder::power(const Operand& base, const Operand& exponent) {
  const Term& term = built_.terms[exponent.terms.front()];
  const long double value = exponent.terms.size() == 1 && term.operation == Operation::number ? term.number : 0;
  if (value == 0.5L) return apply(Operation::sqrt, {base});
  if (value != 2 && value != 3 && value != 4) return apply(Operation::pow, {base, exponent});
  Operand square = apply(Operation::multiply, {base, base});
  return value == 2 ? square : apply(Operation::multiply, {square, value == 3 ? base : square});
}

Operand TermBuilder::vector(const std::vector<Operand>& parts) const {
  Operand whole{{}, join(parts)};
  for (const Operand& part : parts) whole.terms.insert(whole.terms.end(), part.terms.begin(), part.terms.end());
  check_components(whole.terms.size());
  return whole;
}

Operand TermBuilder::dot(const Operand& a, const Operand& b) {
  if (a.terms.size() != b.terms.size())
    throw base::Error("dot has vectors of {} and {} components. Give two of one size.", a.terms.size(), b.terms.size());
  Operand sum = apply(Operation::multiply, {a, b});
  for (; sum.terms.size() > 1; sum.terms.erase(sum.terms.begin()))
    sum.terms[1] = add({Operation::add, {sum.terms[0], sum.terms[1]}});
  return sum;
}

Operand TermBuilder::aggregate(Aggregate::Kind kind, const Operand& argument, std::string_view text) {
  const auto has_an_aggregate = [&](const Term& term) { return term.operation == Operation::aggregate; };
  if (std::ranges::any_of(finish(argument).terms, has_an_aggregate)) {
    throw base::Error("{} has one number for all cells inside, which would need two passes. Use a scalar there.",
                      base::quote(text));
  }
  const auto number = static_cast<std::uint32_t>(built_.aggregates.size());
  built_.aggregates.push_back({kind, std::string(text)});
  return {{add({Operation::aggregate, {number}})}, std::nullopt, kind >= Aggregate::Kind::all_finite};
}

// Leaves out the terms that no result needs, such as the other components of `wind[0]`.
Expression TermBuilder::finish(const Operand& whole) const {
  std::vector<bool> is_needed(built_.terms.size());
  for (const std::uint32_t result : whole.terms) is_needed[result] = true;
  for (std::size_t i = is_needed.size(); i-- > 0;) {
    for (int k = 0; is_needed[i] && k < operands_of(built_.terms[i].operation); ++k)
      is_needed[built_.terms[i].operands[k]] = true;
  }
  Expression expression{{}, {}, whole.domain, whole.is_truth, built_.data, built_.aggregates};
  std::vector<std::uint32_t> moved(is_needed.size());
  for (std::size_t i = 0; i < is_needed.size(); ++i) {
    if (!is_needed[i]) continue;
    moved[i] = static_cast<std::uint32_t>(expression.terms.size());
    Term& term = expression.terms.emplace_back(built_.terms[i]);
    for (int k = 0; k < operands_of(term.operation); ++k) term.operands[k] = moved[term.operands[k]];
  }
  for (const std::uint32_t result : whole.terms) expression.results.push_back(moved[result]);
  return expression;
}

}  // namespace steer::schema
