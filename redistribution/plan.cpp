#include "redistribution/plan.hpp"

namespace steer::redistribution {

Plan make_plan(const std::vector<Box>& owned, const std::vector<std::vector<Box>>& wanted) {
  Plan plan(wanted.size());
  for (std::size_t consumer = 0; consumer < wanted.size(); ++consumer) {
    for (std::size_t source = owned.size(); source-- > 0;) {
      for (std::size_t target = 0; target < wanted[consumer].size(); ++target) {
        if (const auto box = intersect(owned[source], wanted[consumer][target])) {
          plan[consumer].push_back({source, target, *box});
        }
      }
    }
  }
  return plan;
}

}  // namespace steer::redistribution
