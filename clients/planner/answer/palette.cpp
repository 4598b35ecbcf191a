#include "clients/planner/answer/palette.hpp"

#include <algorithm>
#include <cstdint>

namespace steer::planner {

std::vector<Style> Palette::styles_for(const std::vector<std::string>& names) {
  std::array<std::size_t, most_curves> costs = uses_;
  for (const std::string& name : names) {
    if (const auto known = styles_.find(name); known != styles_.end()) costs.at(known->second.colour) = SIZE_MAX;
  }
  std::vector<Style> styles;
  for (const std::string& name : names) {
    const auto [entry, is_new] = styles_.try_emplace(name);
    if (is_new) {
      const auto colour = static_cast<std::size_t>(std::ranges::min_element(costs) - costs.begin());
      entry->second = {colour, uses_.at(colour)++ % markers.size()};
      costs.at(colour) = SIZE_MAX;
    }
    styles.push_back(entry->second);
  }
  return styles;
}

}  // namespace steer::planner
