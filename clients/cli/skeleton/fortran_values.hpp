// Types, literals and formulas as Fortran writes them. Any thread may call these.
#pragma once

#include <string>

#include "clients/cli/skeleton/plan.hpp"

namespace steer::skeleton::fortran {

std::string type_of(schema::Type type);
// Fortran keeps unsigned integers in signed ones. Returns the argument that tells Steer so, or nothing for other types.
std::string as_unsigned(schema::Type type);
std::string initial_value(const Variable& scalar);
std::string convert(const std::string& expression, schema::Type type);
std::string value_of(const ValueSpec& values, const std::string& place);

}  // namespace steer::skeleton::fortran
