// Builds a vector from the elements of a range. Any thread may call this.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

namespace steer::client {

// Returns what `function` gives for each element. `function` may be a pointer to a member.
template <typename Range, typename Function>
auto transformed(const Range& range, Function function) {
  std::vector<std::decay_t<decltype(std::invoke(function, *range.begin()))>> results(range.size());
  std::ranges::transform(range, results.begin(), function);
  return results;
}

}  // namespace steer::client
