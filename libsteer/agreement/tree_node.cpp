#include "libsteer/agreement/tree_node.hpp"

#include <algorithm>

namespace steer::agreement {

TreeNode::TreeNode(const schema::Description& description, TreePosition position)
    : participant_(description, position.rank), position_(std::move(position)) {}

// For a request that comes with no Ask.
void TreeNode::expect_a_report(const Request& request) {
  if (!position_.is_of(request.location) && position_.children_over(request.location).empty()) return;
  if (request.location != whole_job) locations_[request.number] = request.location;
  if (!position_.is_of(request.location)) contribute(position_.rank, Report{request.number});
}

void TreeNode::on_preload(Preload batch) {
  if (batch.batch != 0) send_down(batch);  // start-up has given the first to all
  for (const DecidedRequest& decided : batch.decided) expect_a_report(decided.request);
  std::erase_if(batch.decided, [&](const DecidedRequest& other) { return !position_.is_of(other.request.location); });
  participant_.preload(std::move(batch));
}

void TreeNode::request_batch(std::uint64_t batch) {
  if (batch > requested_batch_) send_up(BatchRequest{requested_batch_ = batch});
}

template <typename Whole>
TreeNode::Gathering<Whole> TreeNode::gathering(Whole own, Location location) const {
  const std::vector<Rank> children = position_.children_over(location);
  Gathering<Whole> open{std::move(own), {children.begin(), children.end()}};
  if (position_.is_of(location)) open.awaited.insert(position_.rank);
  return open;
}

template <typename Whole>
void TreeNode::contribute(std::optional<Gathering<Whole>>& open, Rank from, const Whole& part) {
  if (!open || open->whole.number != part.number || open->awaited.erase(from) == 0) return;  // too late
  merge(open->whole, part);
  if (!open->awaited.empty()) return;
  send_up(std::move(open->whole));
  open.reset();
}

void TreeNode::contribute(Rank from, const Report& part) {
  const FrameId id{part.number, part.frame};
  auto& open = reports_[id];
  const auto location = locations_.find(id.number);
  if (!open)
    open = gathering(Report{id.number, {}, {}, id.frame}, location == locations_.end() ? whole_job : location->second);
  contribute(open, from, part);
  for (const Rank child : gone_) contribute(open, child, {id.number, {{Result::ended, {}, "", subtree_of(child)}}, {}});
  if (open) return;
  if (id.frame == 0) locations_.erase(id.number);
  // After a subscription's own report, no more of its frames will come from any process.
  reports_.erase(reports_.find(id), id.frame == 0 ? reports_.lower_bound({id.number + 1}) : reports_.upper_bound(id));
}

void TreeNode::report_for(Rank child, FrameId id, Result result) {
  if (reports_.contains(id)) contribute(child, {id.number, {{result, {}, "", subtree_of(child)}}, {}, id.frame});
}

void TreeNode::answer_for_absent_children() {
  for (const Rank child : gone_) {
    Answer answer{open_answer().value_or(0)};
    if (!resuming_) answer.objection = Objection{Reason::ended, child, ""};
    contribute(answer_, child, answer);
    contribute(status_reply_, child, StatusReply{.number = open_poll().value_or(0), .exited = subtree_of(child)});
  }
  for (const Rank child : down_links_) {
    contribute(answer_, child,
               Answer{.number = open_answer().value_or(0), .objection = Objection{Reason::silent, child, ""}});
    contribute(status_reply_, child, StatusReply{.number = open_poll().value_or(0), .silent = RankSet::of(child)});
  }
}

void TreeNode::receive(Rank from, const Message& message, const HostCheck& host_check, StatusReply host_status) {
  if (cut_off_) return;
  if (const auto* mismatch = std::get_if<Mismatch>(&message)) {
    spread(from, *mismatch);
  } else if (const auto* link_down = std::get_if<LinkDown>(&message)) {
    spread(from, *link_down);
  } else if (from == above()) {
    from_above(message, host_check, std::move(host_status));
  } else {
    from_below(from, message);
  }
  answer_for_absent_children();
}

void TreeNode::on_ask(const Ask& ask, const HostCheck& host_check) {
  const Request& request = ask.request;
  asked_ = request.location;
  if (asked_ != whole_job) locations_[request.number] = asked_;
  send_down(ask, asked_);
  resuming_ = request.kind == Kind::resume;
  answer_ = gathering(Answer{request.number}, asked_);
  if (position_.is_of(asked_)) contribute(answer_, position_.rank, participant_.ask(request, host_check));
}

void TreeNode::on_decision(const Decision& decision) {
  const Location location = std::exchange(asked_, whole_job);
  send_down(decision, location);
  // This node has no report of its own, but must still report for a child that leaves, or when it leaves itself.
  if (decision.go && !position_.is_of(location)) contribute(position_.rank, Report{decision.number});
  if (!decision.go) locations_.erase(decision.number);
  answer_.reset();
  participant_.decide(decision);
}

void TreeNode::from_above(const Message& message, const HostCheck& host_check, StatusReply host_status) {
  if (const auto* ask = std::get_if<Ask>(&message)) return on_ask(*ask, host_check);
  if (const auto* decision = std::get_if<Decision>(&message)) return on_decision(*decision);
  if (const auto* batch = std::get_if<Preload>(&message)) return on_preload(*batch);
  if (const auto* prepare = std::get_if<Prepare>(&message)) {
    send_down(message, prepare->request.location);
    return expect_a_report(prepare->request);
  }
  send_down(message);
  if (const auto* drop = std::get_if<Drop>(&message)) {
    if (drop->id.frame == 0) participant_.mute(drop->id.number);
  } else if (const auto* poll = std::get_if<StatusPoll>(&message)) {
    host_status.number = poll->number;
    host_status.fired = firing_date_of(poll->about);
    status_reply_ = gathering(std::move(host_status));
    contribute(status_reply_, position_.rank, participant_.status_reply(*poll));
  } else if (std::holds_alternative<Leaving>(message)) {
    // No decision will come, and none is lost. A process above has exited, so no common point lies after its answer. If
    // the request was for a group, that process has stayed to forward the decision.
    cut_off_ = true;
    answer_.reset();
    status_reply_.reset();
    participant_.open_gate();
    participant_.disable_steering({Reason::ended, position_.parent, ""});
  }
}

void TreeNode::from_below(Rank child, const Message& message) {
  if (const auto* answer = std::get_if<Answer>(&message)) {
    contribute(answer_, child, *answer);
  } else if (const auto* status_reply = std::get_if<StatusReply>(&message)) {
    contribute(status_reply_, child, *status_reply);
  } else if (const auto* report = std::get_if<Report>(&message)) {
    contribute(child, *report);
  } else if (const auto* wanted = std::get_if<BatchRequest>(&message)) {
    request_batch(wanted->batch);
  } else if (std::holds_alternative<Leaving>(message)) {
    gone_.insert(child);
    for (const auto& [id, open] : std::map(reports_)) report_for(child, id, Result::ended);
  }
}

void TreeNode::mismatch(const std::string& detail, bool is_a_failure) {
  spread(position_.rank, {position_.rank, detail, is_a_failure});
}

void TreeNode::spread(Rank from, const Mismatch& mismatch) {
  if (std::exchange(mismatch_known_, true)) return;
  participant_.disable_steering({Reason::mismatch, mismatch.rank, mismatch.detail, mismatch.is_a_failure});
  if (from != above()) send_up(mismatch);
  send_down(mismatch, whole_job, from);
}

void TreeNode::on_link_down(Rank neighbour) {
  if (cut_off_ || gone_.contains(neighbour)) return;
  down_links_.insert(neighbour);
  spread(position_.rank, LinkDown{neighbour == above() ? position_.rank : neighbour});
  answer_for_absent_children();
}

// The message is also sent over the link that is down, in case only this end has timed out.
void TreeNode::spread(Rank from, const LinkDown& link_down) {
  participant_.give_up();
  // Some processes may have given the open request up, and others may not hear of it before they are asked.
  if (answer_) merge(answer_->whole, {.objection = Objection{Reason::silent, link_down.rank, ""}});
  if (from != above()) send_up(link_down);
  send_down(link_down, whole_job, from);
}

void TreeNode::expire_answer() {
  while (answer_) {
    const Rank child = *answer_->awaited.begin();
    contribute(answer_, child,
               Answer{.number = answer_->whole.number, .objection = Objection{Reason::silent, child, ""}});
  }
}

void TreeNode::expire_poll() {
  while (status_reply_) {
    const Rank child = *status_reply_->awaited.begin();
    contribute(status_reply_, child, StatusReply{.number = status_reply_->whole.number, .silent = RankSet::of(child)});
  }
}

void TreeNode::leave() {
  collect_reports({});
  for (const auto& [id, open] : std::map(reports_)) {
    if (!open) continue;
    for (const Rank child : open->awaited) report_for(child, id, Result::unheard);
  }
  send_up(Leaving{});
  if (!cut_off_) send_down(Leaving{});
  cut_off_ = true;
}

void TreeNode::collect_reports(const Completion& complete) {
  for (const Report& report : participant_.take_reports(complete)) contribute(position_.rank, report);
}

std::vector<OutgoingMessage> TreeNode::take_outgoing(const Completion& complete) {
  collect_reports(complete);
  request_batch(participant_.batch_wanted());
  return std::exchange(outgoing_, {});
}

void TreeNode::send_down(const Message& message, Location location, Rank except) {
  for (const Rank child : position_.children_over(location)) {
    if (child != except && !gone_.contains(child)) outgoing_.push_back({child, message});
  }
}

void TreeNode::send_up(Message message) {
  if (!cut_off_) outgoing_.push_back({above(), std::move(message)});
}

// The date comes from the partial report that waits here.
Date TreeNode::firing_date_of(Number request) const {
  const auto entry = reports_.find({request});
  if (entry == reports_.end()) return {};
  const auto& open = entry->second;
  return open && !open->whole.outcomes.empty() ? open->whole.outcomes.front().date : Date{};
}

RankSet TreeNode::subtree_of(Rank child) const {
  const auto subtree = std::ranges::find(position_.subtrees, child, &RankRange::begin);
  return subtree == position_.subtrees.end() ? RankSet::of(child) : RankSet::of(*subtree);
}

}  // namespace steer::agreement
