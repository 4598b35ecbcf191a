// Builds the terms of an expression, and checks that its parts fit together. For one thread.
#pragma once

#include <map>

#include "xml-schema/expression/expression.hpp"

namespace steer::schema {

// A part of an expression.
struct Operand {
  std::vector<std::uint32_t> terms;  // one for each component
  std::optional<Domain> domain{};
  bool is_truth = false;
};

// Each call throws an Error with the remedy. Equal terms are made once.
class TermBuilder {
 public:
  explicit TermBuilder(const Description& description) : description_(&description) {}

  Operand number(long double value, bool is_truth = false);
  // A scalar or a field, or a column of particles or of a mesh. Derived data is replaced by its own terms.
  Operand read(DatumId id, std::uint32_t column = 0);
  // An operand with one component goes with each component of the others.
  Operand apply(Operation operation, const std::vector<Operand>& operands);
  Operand power(const Operand& base, const Operand& exponent);
  Operand vector(const std::vector<Operand>& parts) const;
  Operand dot(const Operand& a, const Operand& b);
  Operand aggregate(Aggregate::Kind kind, const Operand& argument, std::string_view text);

  Expression finish(const Operand& whole) const;

 private:
  std::uint32_t add(Term term);
  Operand insert(const Expression& expression);
  std::optional<Domain> join(const std::vector<Operand>& operands) const;
  void note_read(DatumId datum);

  const Description* description_;
  Expression built_;
  std::map<std::tuple<Operation, std::array<std::uint32_t, 3>, long double, Input>, std::uint32_t> known_;
};

}  // namespace steer::schema
