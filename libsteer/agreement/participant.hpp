// One process's part in the agreement: its gate, its hold, and the requests that it has yet to fire.
// A pure state machine. Both of a process's threads call it, under one lock.
#pragma once

#include <compare>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "libsteer/agreement/backlog.hpp"
#include "libsteer/agreement/frame_plan.hpp"
#include "libsteer/agreement/handshake.hpp"

namespace steer::agreement {

// What the simulation's thread does next at its point.
struct NextStep {
  enum class What : std::uint8_t { leave, wait, fire };
  What what = What::leave;
  DecidedRequest due;       // the mutation or snapshot to fire, and then to report
  std::uint64_t frame = 0;  // of a subscription
};

// What the surrounding runtime knows about a request that is being asked.
struct HostCheck {
  std::optional<std::string> inability;  // why this process could not fire it as things stand
  bool needs_preparing = false;
  bool runs_hooks = false;  // hooks may be collective, so no process may skip them alone
};

// Adds to a report what the process has copied, or returns false if it is still copying.
using Completion = std::function<bool(Report&)>;

class Participant {
 public:
  Participant(const schema::Description& description, Rank rank);

  // Takes mutations from a journal or the schedule, and pauses. The first batch comes before the first point.
  void preload(Preload batch);
  std::uint64_t batch_wanted() const { return retired_ ? 0 : backlog_.batch_wanted_at(furthest_date()); }
  bool awaits_a_batch() const { return at_ && !retired_ && backlog_.lacks_some_by(furthest_date()); }
  bool has_all_batches() const { return backlog_.is_complete(); }

  // The handshake's gate. Before that turn, the process passes points without calling the participant. Nothing is due
  // at the first point of that turn. While the gate is not 0, call `observe` before any other event.
  std::uint64_t first_turn_of_interest() const;
  void observe(Mark left) { left_ = std::move(left); }

  // The steering thread's events.
  Answer ask(const Request& request, const HostCheck& host_check);
  void decide(const Decision& decision);
  StatusReply status_reply(const StatusPoll& poll) const;
  // After a mismatch on any process, or when the tree has ended. Nothing holds this process ever again.
  void disable_steering(const Objection& why);
  void open_gate() { undecided_.reset(); }
  // A link is down, so pending reads and pauses no longer hold this process. The process still waits for a decision if
  // a wrong guess could make the ranks differ.
  void give_up();
  // Nobody wants the frames of this subscription any more.
  void mute(Number subscription);
  bool awaits_a_decision() const { return undecided_.has_value(); }

  // The simulation thread's events.
  void arrive(Mark mark);
  // The process is at a loop's begin, and will go on at `top`. Of the requests preloaded for the skipped turns, only
  // the last write of each parameter fires, at this point, so that a steered bound of the loop holds. The checkpoint
  // already has the effect of the others.
  void skip_to(const Date& top);
  // The turn with this top was the last of its loop.
  void end_loop(const Date& top);
  NextStep next();
  void report(Number number, Result result, std::string detail = "", std::uint64_t frame = 0);
  // The process will fire nothing more: it has exited, or lost its date.
  void retire(Result result);

  // The snapshots whose data is already as it will be at their point, and stays so until the next annotation.
  std::vector<const Request*> ready_snapshots() const;
  const Mark& left() const { return left_; }
  // The point that the process has reached and not left, if any.
  const std::optional<Mark>& at() const { return at_; }
  bool is_held() const { return held_; }
  bool has_exited() const { return retired_ == Result::ended; }
  bool is_retired() const { return retired_.has_value(); }
  bool has_reports() const { return !reports_.empty(); }
  bool is_subscribed(Number number) const;
  // Whether a replayed request that must succeed has yet to fire.
  bool has_replay_pending() const;
  // Returns the reports in order, up to the first that cannot be completed yet.
  std::vector<Report> take_reports(const Completion& complete);

  auto operator<=>(const Participant&) const = default;

 private:
  const Date& present_date() const { return at_ ? at_->date : left_.date; }
  const Date& furthest_date() const { return std::max(present_date(), restart_); }
  const DecidedRequest* find(Number number) const;
  bool is_eligible(const Request& request, const Mark& at) const;
  bool is_gated(const Mark& at) const;
  bool is_pausing() const;
  bool may_give_up(const Request& request) const;
  std::optional<Objection> object_to(const Request& request, const HostCheck& host_check) const;
  void decide_late(const Request& request, const Decision& decision);
  void schedule(DecidedRequest decided);
  void start_up_to(const Date& date);
  void catch_up();
  void end_requests_for_unreached_turns(const Mark& at);
  void lift_holds();
  std::optional<NextStep> take_due(const Mark& at);
  void count_turns(const Request& subscription, const Date& date);
  void report_lost_frames();
  void cancel(Number target, const Date& after);
  void end_subscriptions_up_to(const Date& date);
  // These end the requests that `condition` picks, and report them: those that have started, or all.
  template <typename Condition>
  void end_started(Result result, Condition condition);
  template <typename Condition>
  void end_pending(Result result, Condition condition);

  const schema::Description* description_;
  Rank rank_;
  Mark left_;
  std::optional<Mark> at_;            // reached, and not left
  std::optional<Request> undecided_;  // answered, and not decided
  std::optional<Request> abandoned_;  // answered and not decided, but no longer gated
  std::map<Number, DecidedRequest> started_;
  std::map<Number, FramePlan> subscriptions_;  // of the requests in `started_`
  Backlog backlog_;
  std::set<Number> with_hooks_;
  Date restart_;  // the top that a restart skips to, until all requests due before it have arrived
  std::set<Number> catching_up_;
  std::set<schema::PointId> down_;
  bool held_ = false;
  Date resumed_from_;  // where the last hold was lifted
  std::optional<Objection> disabled_by_;
  std::optional<Result> retired_;
  std::vector<Report> reports_;
};

}  // namespace steer::agreement
