#include "libsteer/startup/launch_matcher.hpp"

#include <algorithm>
#include <functional>
#include <iterator>
#include <set>

namespace steer::runtime {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t ticks_of_one_launch = 50;  // half a second

// Whether the process has the same parent as rank 0, or is a child of rank 0.
bool is_related(const WaitingProcess& root, const WaitingProcess& peer) {
  return peer.process.host == root.process.host && peer.process.kernel == root.process.kernel &&
         (peer.parent == root.parent || peer.parent == root.process.pid);
}

bool started_together(const WaitingProcess& root, const WaitingProcess& peer) {
  const auto [first, last] = std::minmax(root.process.birth, peer.process.birth);
  return last - first <= ticks_of_one_launch;
}

LaunchMatch match_among(const WaitingProcess& root, const std::vector<WaitingProcess>& processes,
                        const std::function<bool(const WaitingProcess&)>& belongs) {
  LaunchMatch match;
  std::ranges::copy_if(processes, std::back_inserter(match.processes),
                       [&](const WaitingProcess& peer) { return peer.size == root.size && belongs(peer); });
  std::ranges::stable_sort(match.processes, {}, &WaitingProcess::rank);
  std::set<std::uint32_t> ranks;
  for (const WaitingProcess& peer : match.processes) ranks.insert(peer.rank);
  if (ranks.size() == root.size)
    match.quality = match.processes.size() == root.size ? MatchQuality::complete : MatchQuality::ambiguous;
  return match;
}

}  // namespace

// Tries three ever larger sets: related processes that started together, all related processes, and all processes. The
// first set that has every rank decides.
LaunchMatch match_launch(const WaitingProcess& root, const std::vector<WaitingProcess>& processes, bool named_launch) {
  LaunchMatch match = match_among(root, processes, [&](const WaitingProcess& peer) {
    return is_related(root, peer) && started_together(root, peer);
  });
  match.settle = 200ms;
  if (match.quality != MatchQuality::incomplete && !named_launch) return match;
  match = match_among(root, processes, [&](const WaitingProcess& peer) { return is_related(root, peer); });
  if (match.quality == MatchQuality::incomplete || named_launch)
    match = match_among(root, processes, [](const WaitingProcess&) { return true; });
  // The processes of another launch remove their announcements as soon as they have found each other.
  match.settle = match.quality == MatchQuality::ambiguous ? 2s : 1s;
  if (named_launch && match.quality == MatchQuality::complete) match.settle = 0s;
  return match;
}

}  // namespace steer::runtime
