// Starts the reduction of a field, stored or derived. Any thread may call it.
#pragma once

#include "libsteer/data/copy_order.hpp"
#include "libsteer/data/field_plans.hpp"

namespace steer::runtime {

// An index in the statistics is global, and ends with the component if there are several.
void start_field_reduction(const CopyOrder& order, const FieldPlans::Shared& plan, Copy& copy);

}  // namespace steer::runtime
