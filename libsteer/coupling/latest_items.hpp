// A queue in which an item replaces any earlier one with its key, so that it never has more items than there are keys.
// For one thread at a time.
#pragma once

#include <list>
#include <map>
#include <string>
#include <utility>

namespace steer::coupling {

class LatestItems {
 public:
  using Items = std::list<std::pair<std::string, std::string>>;  // keys and items, oldest first

  void add(std::string key, std::string item) {
    const auto [place, is_new] = places_.try_emplace(key);
    if (!is_new) items_.erase(place->second);
    place->second = items_.emplace(items_.end(), std::move(key), std::move(item));
  }
  bool empty() const { return items_.empty(); }
  Items take() { return places_.clear(), std::exchange(items_, {}); }

 private:
  Items items_;
  std::map<std::string, Items::iterator> places_;
};

}  // namespace steer::coupling
