// A component's clock under conservative time management. A pure state machine.
//
// A regulating component promises that it will send nothing stamped before some time, and never takes that back. A
// constrained one is granted a time only once each of its regulating senders has promised a later one. Times are
// compared by the rule of simulated_time.hpp.
#pragma once

#include <cmath>

#include "xml-schema/coupling/simulated_time.hpp"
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

  struct Stamp {
    double time = never;
    double margin = 0;  // that its conduit allows
  };
  // While it seeks. `bound` is the least promise of its senders. `next` is the earliest stamp that has arrived and is
  // later than `granted()`.
  void aim(double bound, Stamp next);
  // Each of its regulating senders has promised a later time than the target.
  void grant();
  // A sender cannot get further than this past the target, so that difference is no rounding.
  void narrow(double lead) { lead_ = std::min(lead_, lead); }
  // While it seeks: nothing that has yet to arrive is stamped earlier.
  void skip_to(double horizon);
  // The wait has been given up. What was promised stands.
  void withdraw() { is_seeking_ = false; }

  const schema::Policy& policy() const { return policy_; }
  double clock() const { return clock_; }
  double granted() const { return granted_; }
  double target() const { return target_; }
  // At the target, for a time of that size.
  double margin(double size) const { return margin(size, schema::step_between(clock_, target_, step_)); }
  bool is_seeking() const { return is_seeking_; }
  double promise() const { return policy_.is_regulating ? promise_ : never; }
  double earliest() const { return policy_.is_regulating ? earliest_ : -never; }
  // The latest time that a new regulating sender must keep out of.
  double past() const;

 private:
  void assume(double time);
  double margin(double size, double step) const;

  schema::Policy policy_;
  double clock_ = 0;
  double granted_ = -never;
  double step_ = schema::any_step;  // by which the clock got there
  double lead_ = schema::any_step;
  double limit_ = 0;  // that was asked for
  double target_ = 0;
  double floor_ = -never;  // a receiver had been granted this time
  double assumed_ = 0;     // the clock will get at least this far, and the promise rests on that
  double promise_ = -never;
  double earliest_ = -never;  // the promise, before what it allows for rounding
  bool is_seeking_ = false;
};

}  // namespace steer::coupling
