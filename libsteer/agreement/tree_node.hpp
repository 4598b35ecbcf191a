// A participant in its seat in the tree: it passes requests down, and merges what comes up.
// A pure state machine. Both of a process's threads call it, under one lock.
#pragma once

#include <compare>
#include <functional>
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
  Rank above() const { return position_.rank == 0 ? the_decider : position_.parent; }

  // Each link keeps its order, and loses nothing while both ends are in the tree. The first batch of what is preloaded
  // comes from above too, before the first point. What only the host knows is in `verdict`, of an Ask, and in
  // `findings`, of a Poll. The host reports a Prepare through the participant.
  void receive(Rank from, const Message& message, const HostCheck& host_check = {}, StatusReply findings = {});
  // The link to this neighbour has been down for long, or is up again after that.
  void sever(Rank neighbour);
  void rejoin(Rank neighbour) { severed_.erase(neighbour); }
  // This process made a call that does not fit the description.
  void mismatch(const std::string& detail, bool is_a_failure = false);

  // The rounds that wait for children. When its patience ends, the host expires them, naming who is silent.
  std::optional<Number> open_answer() const { return answer_ ? std::optional(answer_->whole.number) : std::nullopt; }
  std::optional<Number> open_status_reply() const {
    return status_reply_ ? std::optional(status_reply_->whole.number) : std::nullopt;
  }
  void expire_answer();
  void expire_status_reply();

  // Whether the tree can do without this member, once its process has exited.
  bool is_spare() const { return cut_off_ || gone_.size() == position_.subtrees.size(); }
  bool is_severed() const { return severed_.contains(above()); }
  // The process above has left.
  bool is_cut_off() const { return cut_off_; }
  // A group's processes go on whether or not this one has exited, so it must stay to pass their decision on.
  bool owes_a_decision() const { return asked_ != whole_job && !is_spare(); }
  // The same for the batches of a replay, while they can be passed on.
  bool owes_a_batch() const { return !participant_.has_all_batches() && !is_spare() && severed_.empty(); }
  // Its last event.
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

  void from_above(const Message& message, const HostCheck& host_check, StatusReply findings);
  void on_ask(const Ask& ask, const HostCheck& host_check);
  void on_preload(Preload batch);
  void expect_a_report(const Request& request);
  void demand(std::uint64_t batch);
  void on_decision(const Decision& decision);
  void from_below(Rank child, const Message& message);
  void spread(Rank from, const Mismatch& mismatch);
  void spread(Rank from, const LinkDown& severed);
  void send_down(const Message& message, Location location = whole_job, Rank except = the_decider);
  void send_up(Message message);
  void collect_reports(const Completion& complete);
  void stand_in_for(Rank child, FrameId id, Result result);

  template <typename Whole>
  Gathering<Whole> gathering(Whole own, Location location = whole_job) const;
  template <typename Whole>
  void contribute(std::optional<Gathering<Whole>>& open, Rank from, const Whole& part);
  void contribute(Rank from, const Report& part);
  void stand_in_for_the_absent();
  Date firing_date_of(Number request) const;
  RankSet subtree_of(Rank child) const;

  Participant participant_;
  TreePosition position_;
  std::set<Rank> gone_;
  std::set<Rank> severed_;
  std::uint64_t demanded_ = 0;
  bool cut_off_ = false;
  bool mismatch_known_ = false;
  bool resuming_ = false;       // the open answer is to a resume, which needs nothing from those who have exited
  Location asked_ = whole_job;  // of the request that has not been decided
  std::map<Number, Location> locations_;  // of the groups' requests that have not been reported
  std::optional<Gathering<Answer>> answer_;
  std::optional<Gathering<StatusReply>> status_reply_;
  std::map<FrameId, std::optional<Gathering<Report>>> reports_;
  std::vector<OutgoingMessage> outgoing_;
};

}  // namespace steer::agreement
