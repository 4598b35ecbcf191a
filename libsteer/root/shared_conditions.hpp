// Conditions on fields and columns. A subscription of rank 0's own has the ranks reduce the values in each turn, and
// rank 0 evaluates the condition on each frame. Any thread may call these.
#pragma once

#include "libsteer/agreement/messages.hpp"
#include "xml-schema/expression/condition.hpp"

namespace steer::runtime {

agreement::Request subscription_for(const schema::Description& description, const schema::Condition& condition,
                                    std::uint64_t every);
// False also if the frame was dropped, or some data is not published yet. Throws an Error if it cannot be evaluated.
bool holds_in(const schema::Description& description, const schema::Condition& condition,
              const agreement::Request& subscription, const agreement::Report& frame);

}  // namespace steer::runtime
