// The mappings that this library has made for its copies. The system may put one where the program has just freed an
// array, which would then look mapped again. Any thread may call these.
#pragma once

#include <cstddef>
#include <cstdint>

namespace steer::base {

void add_own_mapping(const void* first, std::size_t bytes);
// Before it is unmapped.
void remove_own_mapping(const void* first);
bool overlaps_an_own_mapping(std::uintptr_t begin, std::uintptr_t end);

}  // namespace steer::base
