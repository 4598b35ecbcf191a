#include "base/own_mappings.hpp"

#include <map>
#include <mutex>

namespace steer::base {
namespace {

struct Mappings {
  std::mutex mutex;
  std::map<std::uintptr_t, std::uintptr_t> ends;  // by their beginnings
};

Mappings& mappings() {
  static auto* const all = new Mappings;  // never destroyed: threads may outlive main
  return *all;
}

}  // namespace

void add_own_mapping(const void* first, std::size_t bytes) {
  const auto begin = reinterpret_cast<std::uintptr_t>(first);
  const std::lock_guard lock(mappings().mutex);
  mappings().ends[begin] = begin + bytes;
}

void remove_own_mapping(const void* first) {
  const std::lock_guard lock(mappings().mutex);
  mappings().ends.erase(reinterpret_cast<std::uintptr_t>(first));
}

bool overlaps_an_own_mapping(std::uintptr_t begin, std::uintptr_t end) {
  const std::lock_guard lock(mappings().mutex);
  const auto above = mappings().ends.lower_bound(end);
  return above != mappings().ends.begin() && std::prev(above)->second > begin;
}

}  // namespace steer::base
