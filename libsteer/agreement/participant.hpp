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

// What the host knows of a request that it is asked about.
struct HostCheck {
  std::optional<std::string> inability;  // why this process could not fire it as things stand
  bool needs_preparing = false;
  bool runs_hooks = false;  // which may be collective, so that no process may leave it out alone
};

// Adds to a report what the process has copied, or returns false if it is still copying.
using Completion = std::function<bool(Report&)>;

class Participant {
 public:
  Participant(const schema::Description& description, Rank rank);

  // Mutations from a journal or the schedule, and pauses. The first batch comes before the first point.
  void preload(Preload batch);
  std::uint64_t batch_wanted() const { return retired_ ? 0 : backlog_.batch_wanted_at(furthest_date()); }
  bool awaits_a_batch() const { return at_ && !retired_ && backlog_.lacks_some_by(furthest_date()); }
  bool has_all_batches() const { return backlog_.is_complete(); }

  // The handshake's gate: before that turn, the process passes points without telling it. The first point that it then
  // tells is one where nothing is due. Before any other event while the gate is not 0, it must `observe`.
  std::uint64_t first_turn_of_interest() const;
  void observe(Mark left) { left_ = std::move(left); }

  // The steering thread's events.
  Answer ask(const Request& request, const HostCheck& host_check);
  void decide(const Decision& decision);
  StatusReply status_reply(const StatusPoll& poll) const;
  // After a misfit call on any process, or when the tree has ended: nothing holds this process ever again.
  void stand_down(const Objection& why);
  void open_gate() { gate_.reset(); }
  // A link is down: no read or pause that is under way holds this process. It still waits where a guess could split
  // the job.
  void give_up();
  // Nobody wants the frames of this subscription any more.
  void mute(Number subscription);
  bool awaits_a_decision() const { return gate_.has_value(); }

  // The simulation thread's events.
  void arrive(Mark mark);
  // It has come to a loop's begin, and will go on at `top`. Of what was preloaded for the turns before that, only the
  // last write of each parameter fires, here and now, so that a steered bound of the loop holds. The rest has had its
  // effect on the checkpoint.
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
  // The point that it has come to and not left, if any.
  const std::optional<Mark>& at() const { return at_; }
  bool is_held() const { return held_; }
  bool has_exited() const { return retired_ == Result::ended; }
  bool is_retired() const { return retired_.has_value(); }
  bool has_reports() const { return !reports_.empty(); }
  bool is_subscribed(Number number) const;
  // Whether something that must succeed has yet to fire.
  bool owes_a_replay() const;
  // In order, up to the first that cannot be completed yet.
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
  void end_what_the_loop_never_came_to(const Mark& at);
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
  std::optional<Mark> at_;           // reached, and not left
  std::optional<Request> gate_;      // answered, and not decided
  std::optional<Request> given_up_;  // the same, with no gate any more
  std::map<Number, DecidedRequest> started_;
  std::map<Number, FramePlan> subscriptions_;  // among those
  Backlog backlog_;
  std::set<Number> with_hooks_;
  Date restart_;  // the top to which it skips from here, until it has all that is due before that
  std::set<Number> catching_up_;
  std::set<schema::PointId> down_;
  bool held_ = false;
  Date lifted_;  // where the last hold was lifted
  std::optional<Objection> stood_down_;
  std::optional<Result> retired_;
  std::vector<Report> reports_;
};

}  // namespace steer::agreement
