// An expression such as `sqrt(u^2 + v^2)`, as a list of operations on single numbers. Immutable, for any thread.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "xml-schema/description.hpp"
#include "xml-schema/expression/operation.hpp"

namespace steer::schema {

// One number of a scalar, of each cell of a field, or of each row of a column. It is never of derived data.
struct Input {
  DatumId datum = 0;
  std::uint32_t column = 0;
  std::uint32_t component = 0;
  auto operator<=>(const Input&) const = default;
};

struct Term {
  Operation operation = Operation::number;
  std::array<std::uint32_t, 3> operands{};  // earlier terms. An aggregate has its number here
  long double number = 0;
  Input input{};
  bool varies = false;  // it depends on a field or a column
};

// Where an expression has values: at the cells of its first field, or in the rows of particles or of a mesh.
struct Domain {
  DatumId datum = 0;
  bool on_cells = false;
};

// One number for all the values of an expression. Only a condition has these.
struct Aggregate {
  enum class Kind : std::uint8_t { min, max, mean, sum, all_finite, any_nan, any_infinite };
  Kind kind = Kind::min;
  std::string argument;
};

struct Expression {
  std::vector<Term> terms;
  std::vector<std::uint32_t> results;  // the term of each component
  std::optional<Domain> domain;        // none if it has only scalars
  bool is_truth = false;
  std::vector<DatumId> data;  // all that it reads, also through its aggregates
  std::vector<Aggregate> aggregates;
};

enum class Aggregates : std::uint8_t { refused, allowed };

// Throws an Error that gives the column and the remedy.
Expression parse_expression(std::string_view text, const Description& description, Aggregates aggregates);

// Returns the value of each term that does not vary. `value_of` is called for the scalars and the aggregates.
template <typename T>
std::vector<T> evaluate_scalar_terms(const Expression& expression, const std::function<T(const Term&)>& value_of) {
  std::vector<T> values(expression.terms.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Term& term = expression.terms[i];
    if (term.varies) continue;
    if (operands_of(term.operation) == 0)
      values[i] = term.operation == Operation::number ? static_cast<T>(term.number) : value_of(term);
    const std::array<std::uint32_t, 3>& at = term.operands;
    with_operation<T>(term.operation,
                      [&](auto apply) { values[i] = apply(values[at[0]], values[at[1]], values[at[2]]); });
  }
  return values;
}

}  // namespace steer::schema
