#include "libsteer/coupling/timekeeper.hpp"

#include <steer/ports.h>

#include <algorithm>
#include <cfloat>

#include "libsteer/coupling/port_error.hpp"

namespace steer::coupling {

using schema::say;

void Timekeeper::rule(schema::Policy policy) {
  if (!policy_.is_regulating) promise_ = earliest_ = -never;
  policy_ = policy;
  assume(assumed_);
}

void Timekeeper::stay_after(double floor) {
  if (floor == -never) return;
  promise_ = std::max(promise_, std::nextafter(floor, never));
  earliest_ = std::max(earliest_, promise_);
}

// 0.2 + 0.1 is more than 0.3, and a program that sends at 0.3 means no harm. So it promises a few last digits less.
void Timekeeper::assume(double time) {
  assumed_ = std::max(assumed_, time);
  const double sum = assumed_ + policy_.lookahead;
  earliest_ = std::max(earliest_, sum);
  promise_ = std::max(promise_, sum - std::min(policy_.lookahead / 2, 4 * DBL_EPSILON * sum));
}

void Timekeeper::check_stamp(double time) const {
  if (!std::isfinite(time)) throw PortError(STEER_ERROR_TIME, say("the stamp is {}. Give a finite time.", time));
  if (!policy_.is_regulating || time >= promise_) return;
  throw PortError(
      STEER_ERROR_TIME,
      say("the stamp {} is in the past: this component regulates, with its clock at {} and a lookahead of {}{}. "
          "Stamp it {} or later.",
          time, clock_, policy_.lookahead,
          earliest_ > clock_ + policy_.lookahead ? ", and its receivers may be further on" : "", earliest_));
}

void Timekeeper::request(double time) {
  seek(time);
  is_seeking_ = false;
  assume(time);
}

void Timekeeper::seek(double limit) {
  if (std::isnan(limit) || limit < clock_)
    throw PortError(STEER_ERROR_TIME,
                    say("the clock is at {0}, and cannot go to {1}. Give {0} or later.", clock_, limit));
  target_ = limit;
  is_seeking_ = true;
}

bool Timekeeper::try_grant(double bound, double next) {
  if (!policy_.is_constrained) bound = never;
  if (is_seeking_) {
    // Only a sender that does not regulate can send something earlier than has been assumed.
    target_ = std::min(target_, std::max(next, assumed_));
    assume(std::min(target_, bound));
  }
  if (bound <= target_ && bound != never) return false;
  granted_ = clock_ = target_;
  is_seeking_ = false;
  return true;
}

void Timekeeper::skip_to(double horizon) {
  if (is_seeking_) assume(std::min(target_, horizon));
}

double Timekeeper::past() const {
  if (!policy_.is_constrained) return -never;
  return is_seeking_ && assumed_ > clock_ ? assumed_ : granted_;
}

}  // namespace steer::coupling
