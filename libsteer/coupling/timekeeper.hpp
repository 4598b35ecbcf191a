// A component's clock under conservative time management. A pure state machine, for one thread at a time.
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
  void set_policy(schema::Policy policy);
  // Call this when regulation begins. A receiver has already been granted `floor`.
  void stay_after(double floor);

  // These three throw a PortError, and change nothing.
  void check_stamp(double time) const;
  void request(double time);
  void seek(double limit);

  struct Stamp {
    double time = never;
    double margin = 0;  // the rounding error that the conduit allows
  };
  // Moves the target during a seek. `bound` is the least promise of the senders. `next` is the earliest stamp that has
  // arrived and is later than `granted()`.
  void aim(double bound, Stamp next);
  // Call this once every regulating sender has promised a later time than the target.
  void grant();
  // A sender cannot get further than `lead` past the target, so a difference of that size is not a rounding error.
  void narrow(double lead) { lead_ = std::min(lead_, lead); }
  // During a seek, says that no future message is stamped earlier than `horizon`.
  void skip_to(double horizon);
  // Gives up the wait. The promises that were made still hold.
  void withdraw() { is_seeking_ = false; }

  const schema::Policy& policy() const { return policy_; }
  double clock() const { return clock_; }
  double granted() const { return granted_; }
  double target() const { return target_; }
  // The rounding error that is allowed at the target, for a time of the given size.
  double margin(double size) const { return margin(size, schema::step_between(clock_, target_, step_)); }
  bool is_seeking() const { return is_seeking_; }
  double promise() const { return policy_.is_regulating ? promise_ : never; }
  double earliest() const { return policy_.is_regulating ? earliest_ : -never; }
  // A new regulating sender must stamp its messages later than this time.
  double past() const;

 private:
  void assume(double time);
  double margin(double size, double step) const;

  schema::Policy policy_;
  double clock_ = 0;
  double granted_ = -never;
  double step_ = schema::any_step;  // the clock's last step
  double lead_ = schema::any_step;
  double limit_ = 0;  // the time that the program asked for
  double target_ = 0;
  double floor_ = -never;  // a receiver had been granted this time
  double assumed_ = 0;     // the clock will get at least this far, and the promise rests on that
  double promise_ = -never;
  double earliest_ = -never;  // the promise without its allowance for rounding
  bool is_seeking_ = false;
};

}  // namespace steer::coupling
