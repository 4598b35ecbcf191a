// The patterns of a field's blocks, as the items of a model carry them. Any thread may call these.
#pragma once

#include <span>

#include "redistribution/pattern.hpp"

namespace steer::protocol {

inline std::vector<std::int64_t> numbers_of(const std::vector<redistribution::Pattern>& patterns) {
  std::vector<std::int64_t> numbers;
  for (const redistribution::Pattern& pattern : patterns) {
    for (const auto& [offset, size, tooth, period] : pattern)
      numbers.insert(numbers.end(), {offset, size, tooth, period});
  }
  return numbers;
}

// A range that no publishing call could produce is read as empty.
inline std::vector<redistribution::Pattern> patterns_from(std::span<const std::int64_t> numbers) {
  std::vector<redistribution::Pattern> patterns(numbers.size() / (4 * redistribution::most_axes));
  for (redistribution::Pattern& pattern : patterns) {
    for (redistribution::Comb& comb : pattern) {
      comb = {numbers[0], numbers[1], numbers[2], numbers[3]};
      if (comb.offset < 0 || comb.size < 0 || comb.tooth < 1 || comb.period < comb.tooth) comb = {0, 0};
      numbers = numbers.subspan(4);
    }
  }
  return patterns;
}

}  // namespace steer::protocol
