#include "libsteer/coupling/timekeeper.hpp"

#include <steer/ports.h>

#include <algorithm>

#include "libsteer/coupling/port_error.hpp"

namespace steer::coupling {

void Timekeeper::set_policy(schema::Policy policy) {
  if (!policy_.is_regulating) promise_ = earliest_ = floor_ = -never;
  policy_ = policy;
  assume(assumed_);
}

void Timekeeper::stay_after(double floor) {
  if (floor == -never) return;
  floor_ = std::max(floor_, floor);
  promise_ = std::max(promise_, std::nextafter(floor, never));
  earliest_ = std::max(earliest_, promise_);
}

double Timekeeper::margin(double size, double step) const {
  const bool has_a_lead = policy_.is_regulating && policy_.lookahead > 0;
  return schema::margin_of(size, step, has_a_lead ? std::min(lead_, policy_.lookahead) : lead_);
}

// The promise is a few last digits lower than the sum, so that a stamp of 0.3 need not be raised to 0.2 + 0.1.
void Timekeeper::assume(double time) {
  assumed_ = std::max(assumed_, time);
  const double sum = assumed_ + policy_.lookahead;
  earliest_ = std::max(earliest_, sum);
  promise_ = std::max(promise_, sum - std::min(policy_.lookahead / 2, 2 * schema::margin_of(sum, 0)));
}

void Timekeeper::check_stamp(double time) const {
  if (!std::isfinite(time)) throw PortError(STEER_ERROR_TIME, "the stamp is {}. Give a finite time.", time);
  if (!policy_.is_regulating || time >= promise_) return;
  if (time > floor_ && earliest_ - time <= schema::margin_of(earliest_, step_)) return;
  throw PortError(
      STEER_ERROR_TIME,
      "the stamp {} is in the past: this component regulates, with its clock at {} and a lookahead of {}{}. "
      "Stamp it {} or later.",
      time, clock_, policy_.lookahead,
      earliest_ > clock_ + policy_.lookahead ? ", and its receivers may be further on" : "", earliest_);
}

void Timekeeper::request(double time) {
  seek(time);
  is_seeking_ = false;
  assume(target_);
}

void Timekeeper::seek(double limit) {
  if (std::isnan(limit) || schema::is_before(limit, clock_, step_))
    throw PortError(STEER_ERROR_TIME, "the clock is at {0}, and cannot go to {1}. Give {0} or later.", clock_, limit);
  target_ = limit_ = std::max(limit, clock_);
  is_seeking_ = true;
}

// If stamp and limit differ only by rounding, the later is taken, so that a loop up to either has no extra step.
void Timekeeper::aim(double bound, Stamp next) {
  const double allowed = std::min(next.margin, margin(limit_, schema::step_between(clock_, limit_, step_)));
  const bool is_the_limit = next.time == limit_ || std::abs(next.time - limit_) <= allowed;
  // Only a sender that does not regulate can send something earlier than has been assumed.
  target_ = is_the_limit ? std::max(limit_, next.time) : std::min(limit_, std::max(next.time, assumed_));
  assume(policy_.is_constrained ? std::min(target_, bound) : target_);
}

void Timekeeper::grant() {
  step_ = schema::step_between(clock_, target_, step_);
  granted_ = clock_ = target_;
  is_seeking_ = false;
}

void Timekeeper::skip_to(double horizon) {
  if (is_seeking_) assume(std::min(target_, horizon));
}

double Timekeeper::past() const {
  if (!policy_.is_constrained) return -never;
  return is_seeking_ && assumed_ > clock_ ? assumed_ : granted_;
}

}  // namespace steer::coupling
