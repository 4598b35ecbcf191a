#include "libsteer/agreement/frame_plan.hpp"

#include <algorithm>

namespace steer::agreement {

bool is_of_the_same_loop(const Date& top, const Date& other) {
  return !top.empty() && top.size() == other.size() && top.back().point == other.back().point &&
         std::equal(top.begin(), top.end() - 1, other.begin());
}

FramePlan::FramePlan(const DecidedRequest& subscription, Date top)
    : every_(subscription.request.every),
      is_limited_(subscription.request.frames != 0),
      last_(subscription.after),
      counted_(std::move(top)) {
  grant(subscription.after, subscription.request.frames, false);
}

void FramePlan::grant(const Date& after, std::uint64_t frames, bool are_lost) {
  if (frames != 0) grants_.push_back({after, frames, are_lost});
}

const Date& FramePlan::earliest() const {
  return grants_.empty() ? last_ : std::max(last_, grants_.front().after);
}

std::uint64_t FramePlan::use_credit() {
  if (is_limited_ && --grants_.front().frames == 0) grants_.erase(grants_.begin());
  return ++taken_;
}

std::uint64_t FramePlan::take(const Date& date) {
  if (!has_credit() || date <= earliest() || (until_ && *until_ < date)) return 0;
  last_ = date;
  return use_credit();
}

std::uint64_t FramePlan::take_lost() {
  return !grants_.empty() && grants_.front().are_lost ? use_credit() : 0;
}

void FramePlan::count_turns(const Date& top) {
  if (!is_limited_ || top <= counted_) return;
  turns_ += top.back().turn / every_ - (is_of_the_same_loop(top, counted_) ? counted_.back().turn / every_ : 0);
  counted_ = top;
}

}  // namespace steer::agreement
