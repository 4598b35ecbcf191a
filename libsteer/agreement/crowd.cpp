#include "libsteer/agreement/crowd.hpp"

#include <algorithm>
#include <utility>

namespace steer::agreement {
namespace {

void absorb(Crowd& whole, const Crowd& part) {
  if (whole.detail.empty() || (!part.detail.empty() && part.ranks.ranges < whole.ranks.ranges))
    whole.detail = part.detail;
  whole.first = std::min(whole.first, part.first);
  whole.last = std::max(whole.last, part.last);
  whole.milliseconds = std::min(whole.milliseconds, part.milliseconds);
  whole.ranks.add(part.ranks);
}

}  // namespace

void merge(std::vector<Crowd>& whole, const std::vector<Crowd>& part) {
  std::vector<Crowd> all = std::exchange(whole, {});
  all.insert(all.end(), part.begin(), part.end());
  std::ranges::sort(all);
  for (auto begin = all.begin(); begin != all.end();) {
    const auto end = std::find_if(begin, all.end(),
                                  [&](const Crowd& c) { return c.point != begin->point || c.doing != begin->doing; });
    const auto era = [&](const Crowd& crowd) {
      if (crowd.last == begin->first) return 0;
      return crowd.first == std::prev(end)->last ? 2 : 1;
    };
    for (auto crowd = begin; crowd != end; ++crowd) {
      if (crowd != begin && era(*crowd) == era(*std::prev(crowd))) {
        absorb(whole.back(), *crowd);
      } else {
        whole.push_back(*crowd);
      }
    }
    begin = end;
  }
}

}  // namespace steer::agreement
