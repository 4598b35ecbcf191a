// Whether the fields at the ends of a conduit lie in one place, as far as their descriptions say. Pure functions, for
// any thread. What only the programs know is compared at each receive.
#pragma once

#include "xml-schema/coupling/model.hpp"

namespace steer::schema {

// Throws an Error with the remedy.
void check_places(const Model& model, const Conduit& conduit);
// Turns the sender's lengths into the receiver's. 0 if the conduit goes by index. Throws as check_places does.
double length_factor_of(const Model& model, const Conduit& conduit);

}  // namespace steer::schema
