#include "libsteer/root/frame_pacer.hpp"

#include <algorithm>
#include <utility>

#include "proxy/protocol/query.hpp"

namespace steer::runtime {
namespace {

constexpr double share_of_time = 0.05;
constexpr std::uint64_t window = protocol::most_frames_of_a_subscription;

}  // namespace

std::uint64_t FramePacer::first_grant(Seconds cost) {
  return cost * window <= burst ? window : std::max<std::uint64_t>(static_cast<std::uint64_t>(burst / cost), 2);
}

// The balance may cover a few frames, so that one frame is granted while the previous one is on its way.
void FramePacer::earn(Time now) {
  balance_ =
      std::min<Seconds>(balance_ + share_of_time * (now - std::exchange(updated_, now)), std::max(burst, 3 * cost_));
}

// A negative balance does not accumulate, so that no long gap follows the first grant.
void FramePacer::spend(Seconds cost) {
  balance_ = std::max(balance_, Seconds(0)) - cost;
}

void FramePacer::on_grant(std::uint64_t frames, Seconds agreeing, Time now) {
  earn(now);
  if (unreported_ == 0) balance_ -= std::min(agreeing, burst);  // only then may ranks wait for the agreement
  unreported_ += frames;
}

// The cost is capped, since a frame during which a rank was stopped does not predict the next.
void FramePacer::on_frame(Seconds cost, bool is_delivered, Time now) {
  constexpr Seconds least{1e-4};
  earn(now);
  cost = std::max(least, cost_.count() == 0 ? cost : std::min(cost, std::max(burst, 4 * cost_)));
  spend(cost);
  cost_ = cost_.count() == 0 ? cost : (3 * cost_ + cost) / 4;
  unreported_ -= std::min<std::uint64_t>(unreported_, 1);
  with_the_client_ += is_delivered ? 1 : 0;
  is_full_ = !is_delivered && with_the_client_ != 0;
}

void FramePacer::on_release() {
  with_the_client_ -= std::min<std::uint64_t>(with_the_client_, 1);
  is_full_ = false;
}

FramePacer::Next FramePacer::next(Time now) {
  // Each grant takes an agreement, so a small one is not added to many frames that are still to come.
  const std::uint64_t fewest = std::max<std::uint64_t>(unreported_, 1);
  if (cost_.count() == 0 || is_full_ || unreported_ + with_the_client_ + fewest > window) return {};
  earn(now);
  const Seconds lacking = static_cast<double>(unreported_ + fewest) * cost_ - balance_;
  if (lacking.count() <= 0)
    return {std::min(std::max(static_cast<std::uint64_t>(balance_ / cost_), unreported_ + fewest),
                     window - with_the_client_) -
            unreported_};
  if (unreported_ != 0) return {};
  return {0, now + std::chrono::ceil<std::chrono::milliseconds>(lacking / share_of_time)};
}

}  // namespace steer::runtime
