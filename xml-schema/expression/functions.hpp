// The functions of the expression language. Any thread may call these.
#pragma once

#include "xml-schema/expression/term_builder.hpp"

namespace steer::schema {

struct FunctionCall {
  std::string name;  // in lower case
  std::vector<Operand> arguments;
  std::string_view text;  // between the brackets
};

// What a function of a field or a column gives.
enum class Scope : std::uint8_t {
  derived_data,  // a value for each cell; aggregates are refused
  aggregate,     // the same, in the argument of an aggregate
  condition      // `isfinite` and the like give one truth for all cells
};

const std::vector<std::string>& function_names();
// Whether the function, with one argument, gives one number for all cells.
bool is_an_aggregate(std::string_view name);
// Throws an Error with the remedy.
Operand call_function(TermBuilder& builder, const FunctionCall& call, Scope scope);
// Applies `isfinite`, `isnan` or `isinf` to all that a group, particles or a mesh has. Empty if `id` names none of
// those.
std::optional<Operand> test_members(TermBuilder& builder, const Description& description, const std::string& function,
                                    std::string_view id);

}  // namespace steer::schema
