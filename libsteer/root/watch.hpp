// A condition that rank 0 evaluates for a request, and what it finds. Plain values, for any thread.
#pragma once

#include "libsteer/agreement/request.hpp"
#include "xml-schema/expression/condition.hpp"

namespace steer::runtime {

struct Watch {
  schema::Condition condition;
  schema::PointSet points;  // where it is evaluated
  // A read hook may be collective, so it runs on every rank or on none. This subscription runs the hooks.
  agreement::Number hook_runner = 0;
  bool has_asked_for_hooks = false;
};

struct WatchResult {
  enum class What : std::uint8_t { met, needs_hooks, failed };
  agreement::Number number = 0;
  What what = What::met;
  std::string failure;
};

}  // namespace steer::runtime
