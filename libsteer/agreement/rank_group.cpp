#include "libsteer/agreement/rank_group.hpp"

#include <algorithm>
#include <utility>

namespace steer::agreement {
namespace {

void absorb(RankGroup& whole, const RankGroup& part) {
  if (whole.detail.empty() || (!part.detail.empty() && part.ranks.ranges < whole.ranks.ranges))
    whole.detail = part.detail;
  whole.first = std::min(whole.first, part.first);
  whole.last = std::max(whole.last, part.last);
  whole.milliseconds = std::min(whole.milliseconds, part.milliseconds);
  whole.ranks.add(part.ranks);
}

}  // namespace

void merge(std::vector<RankGroup>& whole, const std::vector<RankGroup>& part) {
  std::vector<RankGroup> all = std::exchange(whole, {});
  all.insert(all.end(), part.begin(), part.end());
  std::ranges::sort(all);
  for (auto begin = all.begin(); begin != all.end();) {
    const auto end = std::find_if(
        begin, all.end(), [&](const RankGroup& c) { return c.point != begin->point || c.activity != begin->activity; });
    const auto date_class = [&](const RankGroup& rank_group) {
      if (rank_group.last == begin->first) return 0;
      return rank_group.first == std::prev(end)->last ? 2 : 1;
    };
    for (auto rank_group = begin; rank_group != end; ++rank_group) {
      if (rank_group != begin && date_class(*rank_group) == date_class(*std::prev(rank_group))) {
        absorb(whole.back(), *rank_group);
      } else {
        whole.push_back(*rank_group);
      }
    }
    begin = end;
  }
}

}  // namespace steer::agreement
