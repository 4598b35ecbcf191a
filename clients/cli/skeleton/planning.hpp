// The two halves of `plan_program`. For one thread.
#pragma once

#include "clients/cli/skeleton/names.hpp"
#include "clients/cli/skeleton/plan.hpp"

namespace steer::skeleton {

// In this order, once the plan has its groups. `names` has the program's functions.
void plan_data(const schema::Description& description, Names& names, Plan& plan);
void plan_graph(const schema::Description& description, Names& names, Plan& plan);

// Appends it for the processes of that location alone.
void add_for(schema::Location location, Statement statement, const Plan& plan, std::vector<Statement>& body);

}  // namespace steer::skeleton
