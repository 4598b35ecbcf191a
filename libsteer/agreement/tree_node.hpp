// A participant at its position in the tree: it passes requests down, and merges what comes up. A pure state machine.
// Both of a process's threads call it, under one lock.
#pragma once

#include <compare>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "libsteer/agreement/participant.hpp"

namespace steer::agreement {

class TreeNode {
 public:
  TreeNode(const schema::Description& description, TreePosition position);

  Participant& participant() { return participant_; }
  const Participant& participant() const { return participant_; }
  const TreePosition& position() const { return position_; }
  Rank above() const { return position_.rank == 0 ? decider_rank : position_.parent; }

  // Each link keeps its order, and loses nothing while both ends are in the tree. The first preloaded batch also comes
  // from above, before the first point. The caller gives what only it knows: `host_check` for an Ask, and `host_status`
  // for a StatusPoll. The caller reports the result of a Prepare through the participant.
  void receive(Rank from, const Message& message, const HostCheck& host_check = {}, StatusReply host_status = {});
  // The link to this neighbour has been down for long, or is up again after that.
  void on_link_down(Rank neighbour);
  void on_link_up(Rank neighbour) { down_links_.erase(neighbour); }
  // This process made a call that does not fit the description.
  void mismatch(const std::string& detail, bool is_a_failure = false);

  // The rounds that wait for children. After a time-out the caller expires a round, which names the silent ranks.
  std::optional<Number> open_answer() const { return answer_ ? std::optional(answer_->whole.number) : std::nullopt; }
  std::optional<Number> open_poll() const {
    return status_reply_ ? std::optional(status_reply_->whole.number) : std::nullopt;
  }
  void expire_answer();
  void expire_poll();

  // Whether the tree can do without this node, once its process has exited.
  bool can_leave() const { return cut_off_ || gone_.size() == position_.subtrees.size(); }
  bool is_parent_link_down() const { return down_links_.contains(above()); }
  // The process above has left.
  bool is_cut_off() const { return cut_off_; }
  // A group's processes go on even if this process has exited, so the node must stay to forward their decision.
  bool must_forward_a_decision() const { return asked_ != whole_job && !can_leave(); }
  // The same for the batches of a replay, while they can be passed on.
  bool must_forward_a_batch() const { return !participant_.has_all_batches() && !can_leave() && down_links_.empty(); }
  // The node's last event.
  void leave();

  std::vector<OutgoingMessage> take_outgoing(const Completion& complete = {});

  auto operator<=>(const TreeNode&) const = default;

 private:
  template <typename Whole>
  struct Gathering {
    Whole whole;
    std::set<Rank> awaited;
    auto operator<=>(const Gathering&) const = default;
  };

  void from_above(const Message& message, const HostCheck& host_check, StatusReply host_status);
  void on_ask(const Ask& ask, const HostCheck& host_check);
  void on_preload(Preload batch);
  void expect_a_report(const Request& request);
  void request_batch(std::uint64_t batch);
  void on_decision(const Decision& decision);
  void from_below(Rank child, const Message& message);
  void spread(Rank from, const Mismatch& mismatch);
  void spread(Rank from, const LinkDown& link_down);
  void send_down(const Message& message, Location location = whole_job, Rank except = decider_rank);
  void send_up(Message message);
  void collect_reports(const Completion& complete);
  void report_for(Rank child, FrameId id, Result result);

  template <typename Whole>
  Gathering<Whole> gathering(Whole own, Location location = whole_job) const;
  template <typename Whole>
  void contribute(std::optional<Gathering<Whole>>& open, Rank from, const Whole& part);
  void contribute(Rank from, const Report& part);
  void answer_for_absent_children();
  Date firing_date_of(Number request) const;
  RankSet subtree_of(Rank child) const;

  Participant participant_;
  TreePosition position_;
  std::set<Rank> gone_;
  std::set<Rank> down_links_;
  std::uint64_t requested_batch_ = 0;
  bool cut_off_ = false;
  bool mismatch_known_ = false;
  bool resuming_ = false;                 // the open answer is to a resume, which needs nothing from exited ranks
  Location asked_ = whole_job;            // of the request that has not been decided
  std::map<Number, Location> locations_;  // of the groups' requests that have not been reported
  std::optional<Gathering<Answer>> answer_;
  std::optional<Gathering<StatusReply>> status_reply_;
  std::map<FrameId, std::optional<Gathering<Report>>> reports_;
  std::vector<OutgoingMessage> outgoing_;
};

}  // namespace steer::agreement
