#include "libsteer/startup/launch_matcher.hpp"

#include <algorithm>
#include <functional>
#include <iterator>
#include <set>

namespace steer::runtime {
namespace {

using namespace std::chrono_literals;
using Finding = LaunchMatcher::Finding;

constexpr std::uint64_t ticks_of_one_launch = 50;  // half a second

// Whether the process has the same parent as rank 0, or is a child of rank 0.
bool is_family(const Card& root, const Card& card) {
  return card.process.host == root.process.host && card.process.kernel == root.process.kernel &&
         (card.parent == root.parent || card.parent == root.process.pid);
}

bool started_together(const Card& root, const Card& card) {
  const auto [first, last] = std::minmax(root.process.birth, card.process.birth);
  return last - first <= ticks_of_one_launch;
}

LaunchMatcher count(const Card& root, const std::vector<Card>& cards, const std::function<bool(const Card&)>& belongs) {
  LaunchMatcher roll;
  std::ranges::copy_if(cards, std::back_inserter(roll.cards),
                       [&](const Card& card) { return card.size == root.size && belongs(card); });
  std::ranges::stable_sort(roll.cards, {}, &Card::rank);
  std::set<std::uint32_t> ranks;
  for (const Card& card : roll.cards) ranks.insert(card.rank);
  if (ranks.size() == root.size) roll.finding = roll.cards.size() == root.size ? Finding::complete : Finding::ambiguous;
  return roll;
}

}  // namespace

// Tries three ever larger sets: related processes that started together, all related processes, and all processes. The
// first set that has every rank decides.
LaunchMatcher call_the_roll(const Card& root, const std::vector<Card>& cards, bool named_launch) {
  LaunchMatcher roll =
      count(root, cards, [&](const Card& card) { return is_family(root, card) && started_together(root, card); });
  roll.settle = 200ms;
  if (roll.finding != Finding::incomplete && !named_launch) return roll;
  roll = count(root, cards, [&](const Card& card) { return is_family(root, card); });
  if (roll.finding == Finding::incomplete || named_launch) roll = count(root, cards, [](const Card&) { return true; });
  // The processes of another launch remove their announcements as soon as they have found each other.
  roll.settle = roll.finding == Finding::ambiguous ? 2s : 1s;
  if (named_launch && roll.finding == Finding::complete) roll.settle = 0s;
  return roll;
}

}  // namespace steer::runtime
