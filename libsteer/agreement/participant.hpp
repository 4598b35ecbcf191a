// One process's part in the agreement: its gate, its hold, and the requests that it has yet to fire.
// A pure state machine. Both of a process's threads call it, under one lock.
#pragma once

#include <compare>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "libsteer/agreement/handshake.hpp"
#include "libsteer/agreement/messages.hpp"

namespace steer::agreement {

// What the simulation's thread does next at its point.
struct Step {
  enum class What : std::uint8_t { leave, wait, fire };
  What what = What::leave;
  Request request;          // the mutation or snapshot to fire, and then to report
  std::uint64_t frame = 0;  // of a subscription
};

// Adds to a report what the process has copied, or returns false if it is still copying.
using Completion = std::function<bool(Report&)>;

class Participant {
 public:
  Participant(const schema::Description& description, Rank rank);

  // Before the first point: a mutation from a journal or the schedule, or a pause.
  void preload(Appointment appointment);

  // While it is idle, the process passes points without telling it. Before anything ends that, it must `observe`.
  bool is_idle() const;
  void observe(Mark left) { left_ = std::move(left); }

  // The steering thread's events. `inability` says why this process could not fire the request as things stand.
  Answer ask(const Request& request, const std::optional<std::string>& inability);
  void decide(const Decision& decision);
  Census census(const Poll& poll) const;
  // After a misfit call on any process, or when the tree is cut: nothing holds this process ever again.
  void stand_down(const Objection& why);
  void open_gate() { gate_.reset(); }

  // The simulation thread's events.
  void arrive(Mark mark);
  // It has come to a loop's begin, and will go on at `top`. Of what was preloaded for the turns before that, only the
  // last write of each parameter fires, here and now, so that a steered bound of the loop holds. The rest has had its
  // effect on the checkpoint.
  void skip_to(const Date& begin, const Date& top);
  Step next();
  void report(Number number, Fate fate, std::string detail = "", std::uint64_t frame = 0);
  // The process will fire nothing more: it has exited, or lost its date.
  void retire(Fate fate);

  // The snapshots whose data is already as it will be at their point, and stays so until the next annotation.
  std::vector<const Request*> ready_snapshots() const;
  const Mark& left() const { return left_; }
  // The point that it has come to and not left, if any.
  const std::optional<Mark>& at() const { return at_; }
  bool is_held() const { return held_; }
  bool has_exited() const { return retired_ == Fate::ended; }
  bool has_reports() const { return !reports_.empty(); }
  bool is_subscribed(Number number) const;
  // In order, up to the first that cannot be completed yet.
  std::vector<Report> take_reports(const Completion& complete);

  auto operator<=>(const Participant&) const = default;

 private:
  bool is_eligible(const Request& request, const Mark& at) const;
  bool is_gated(const Mark& at) const;
  bool is_pausing() const;
  std::optional<Objection> object_to(const Request& request, const std::optional<std::string>& inability) const;
  void schedule(Appointment appointment);
  std::optional<Step> take_due(const Mark& at);
  void cancel(Number target, const Date& after);
  void end_subscriptions_up_to(const Date& date);
  // Ends the pending requests that `condition` picks, and reports them.
  template <typename Condition>
  void end_pending(Fate fate, Condition condition);

  const schema::Description* description_;
  Rank rank_;
  Mark left_;
  std::optional<Mark> at_;       // reached, and not left
  std::optional<Request> gate_;  // answered, and not decided
  std::map<Number, Appointment> pending_;
  // By date. They move to pending_ as that comes near, so that a long journal costs nothing.
  std::deque<Appointment> replay_;
  std::set<Number> catching_up_;
  std::set<schema::PointId> down_;
  bool held_ = false;
  Date lifted_;  // where the last hold was lifted
  std::optional<Objection> stood_down_;
  std::optional<Fate> retired_;
  std::vector<Report> reports_;
};

}  // namespace steer::agreement
