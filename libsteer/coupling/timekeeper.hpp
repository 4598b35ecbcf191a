// A component's clock under conservative time management. A pure state machine.
//
// A regulating component promises that it will send nothing stamped before some time, and never takes that back. A
// constrained one is granted a time only once each of its regulating senders has promised a later one.
#pragma once

#include <cmath>

#include "xml-schema/ports.hpp"

namespace steer::coupling {

constexpr double never = HUGE_VAL;

class Timekeeper {
 public:
  void rule(schema::Policy policy);
  // As it begins to regulate: a receiver has been granted this time.
  void stay_after(double floor);

  // These three throw a PortError, and change nothing.
  void check_stamp(double time) const;
  void request(double time);
  void seek(double limit);

  // `bound` is the least promise of its senders. `next` is the earliest stamp later than `granted()` that has arrived.
  bool try_grant(double bound, double next);
  // While it seeks: nothing that has yet to arrive is stamped earlier.
  void skip_to(double horizon);
  // The wait has been given up. What was promised stands.
  void withdraw() { is_seeking_ = false; }

  const schema::Policy& policy() const { return policy_; }
  double clock() const { return clock_; }
  double granted() const { return granted_; }
  double target() const { return target_; }
  bool is_seeking() const { return is_seeking_; }
  double promise() const { return policy_.is_regulating ? promise_ : never; }
  double earliest() const { return policy_.is_regulating ? earliest_ : -never; }
  // The latest time that a new regulating sender must keep out of.
  double past() const;

 private:
  void assume(double time);

  schema::Policy policy_;
  double clock_ = 0;
  double granted_ = -never;
  double target_ = 0;
  double assumed_ = 0;  // the clock will get at least this far, and the promise rests on that
  double promise_ = -never;
  double earliest_ = -never;  // the promise, before what it allows for rounding
  bool is_seeking_ = false;
};

}  // namespace steer::coupling
