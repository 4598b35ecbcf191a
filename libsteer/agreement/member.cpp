#include "libsteer/agreement/member.hpp"

#include <algorithm>

namespace steer::agreement {

Member::Member(const schema::Description& description, Seat seat)
    : participant_(description, seat.rank), seat_(std::move(seat)) {}

// Of a request that comes with no Ask.
void Member::expect_a_report(const Request& request) {
  if (!seat_.is_of(request.location) && seat_.children_over(request.location).empty()) return;
  if (request.location != whole_job) locations_[request.number] = request.location;
  if (!seat_.is_of(request.location)) contribute(seat_.rank, Report{request.number});
}

void Member::on_preload(Preload batch) {
  if (batch.batch != 0) send_down(batch);  // start-up has given the first to all
  for (const Appointment& appointment : batch.appointments) expect_a_report(appointment.request);
  std::erase_if(batch.appointments, [&](const Appointment& other) { return !seat_.is_of(other.request.location); });
  participant_.preload(std::move(batch));
}

void Member::demand(std::uint64_t batch) {
  if (batch > demanded_) send_up(Demand{demanded_ = batch});
}

template <typename Whole>
Member::Gathering<Whole> Member::gathering(Whole own, Location location) const {
  const std::vector<Rank> children = seat_.children_over(location);
  Gathering<Whole> open{std::move(own), {children.begin(), children.end()}};
  if (seat_.is_of(location)) open.awaited.insert(seat_.rank);
  return open;
}

template <typename Whole>
void Member::contribute(std::optional<Gathering<Whole>>& open, Rank from, const Whole& part) {
  if (!open || open->whole.number != part.number || open->awaited.erase(from) == 0) return;  // too late
  merge(open->whole, part);
  if (!open->awaited.empty()) return;
  send_up(std::move(open->whole));
  open.reset();
}

void Member::contribute(Rank from, const Report& part) {
  const FrameId id{part.number, part.frame};
  auto& open = reports_[id];
  const auto location = locations_.find(id.number);
  if (!open)
    open = gathering(Report{id.number, {}, {}, id.frame}, location == locations_.end() ? whole_job : location->second);
  contribute(open, from, part);
  for (const Rank child : gone_) contribute(open, child, {id.number, {{Fate::ended, {}, "", subtree_of(child)}}, {}});
  if (open) return;
  if (id.frame == 0) locations_.erase(id.number);
  // After a subscription's own report, no more of its frames will come from any process.
  reports_.erase(reports_.find(id), id.frame == 0 ? reports_.lower_bound({id.number + 1}) : reports_.upper_bound(id));
}

void Member::stand_in_for(Rank child, FrameId id, Fate fate) {
  if (reports_.contains(id)) contribute(child, {id.number, {{fate, {}, "", subtree_of(child)}}, {}, id.frame});
}

void Member::stand_in_for_the_absent() {
  for (const Rank child : gone_) {
    Answer answer{open_answer().value_or(0)};
    if (!resuming_) answer.objection = Objection{Reason::ended, child, ""};
    contribute(answer_, child, answer);
    contribute(census_, child, Census{.number = open_census().value_or(0), .exited = subtree_of(child)});
  }
  for (const Rank child : severed_) {
    contribute(answer_, child,
               Answer{.number = open_answer().value_or(0), .objection = Objection{Reason::silent, child, ""}});
    contribute(census_, child, Census{.number = open_census().value_or(0), .silent = RankSet::of(child)});
  }
}

void Member::receive(Rank from, const Message& message, const Verdict& verdict, Census findings) {
  if (cut_off_) return;
  if (const auto* misfit = std::get_if<Misfit>(&message)) {
    spread(from, *misfit);
  } else if (const auto* severed = std::get_if<Severed>(&message)) {
    spread(from, *severed);
  } else if (from == above()) {
    from_above(message, verdict, std::move(findings));
  } else {
    from_below(from, message);
  }
  stand_in_for_the_absent();
}

void Member::on_ask(const Ask& ask, const Verdict& verdict) {
  const Request& request = ask.request;
  asked_ = request.location;
  if (asked_ != whole_job) locations_[request.number] = asked_;
  send_down(ask, asked_);
  resuming_ = request.kind == Kind::resume;
  answer_ = gathering(Answer{request.number}, asked_);
  if (seat_.is_of(asked_)) contribute(answer_, seat_.rank, participant_.ask(request, verdict));
}

void Member::on_decision(const Decision& decision) {
  const Location location = std::exchange(asked_, whole_job);
  send_down(decision, location);
  // It has no report of its own, and must still speak for a child that leaves, and when it leaves itself.
  if (decision.go && !seat_.is_of(location)) contribute(seat_.rank, Report{decision.number});
  if (!decision.go) locations_.erase(decision.number);
  answer_.reset();
  participant_.decide(decision);
}

void Member::from_above(const Message& message, const Verdict& verdict, Census findings) {
  if (const auto* ask = std::get_if<Ask>(&message)) return on_ask(*ask, verdict);
  if (const auto* decision = std::get_if<Decision>(&message)) return on_decision(*decision);
  if (const auto* batch = std::get_if<Preload>(&message)) return on_preload(*batch);
  if (const auto* prepare = std::get_if<Prepare>(&message)) {
    send_down(message, prepare->request.location);
    return expect_a_report(prepare->request);
  }
  send_down(message);
  if (const auto* drop = std::get_if<Drop>(&message)) {
    if (drop->id.frame == 0) participant_.mute(drop->id.number);
  } else if (const auto* poll = std::get_if<Poll>(&message)) {
    findings.number = poll->number;
    findings.fired = firing_date_of(poll->about);
    census_ = gathering(std::move(findings));
    contribute(census_, seat_.rank, participant_.census(*poll));
  } else if (std::holds_alternative<Farewell>(message)) {
    // No decision will come, and none is lost: a process above has exited, so no common point lies after its answer,
    // and it has stayed for a group's.
    cut_off_ = true;
    answer_.reset();
    census_.reset();
    participant_.open_gate();
    participant_.stand_down({Reason::ended, seat_.parent, ""});
  }
}

void Member::from_below(Rank child, const Message& message) {
  if (const auto* answer = std::get_if<Answer>(&message)) {
    contribute(answer_, child, *answer);
  } else if (const auto* census = std::get_if<Census>(&message)) {
    contribute(census_, child, *census);
  } else if (const auto* report = std::get_if<Report>(&message)) {
    contribute(child, *report);
  } else if (const auto* wanted = std::get_if<Demand>(&message)) {
    demand(wanted->batch);
  } else if (std::holds_alternative<Farewell>(message)) {
    gone_.insert(child);
    for (const auto& [id, open] : std::map(reports_)) stand_in_for(child, id, Fate::ended);
  }
}

void Member::misfit(const std::string& detail) {
  spread(seat_.rank, {seat_.rank, detail});
}

void Member::spread(Rank from, const Misfit& misfit) {
  if (std::exchange(misfit_known_, true)) return;
  participant_.stand_down({Reason::misfit, misfit.rank, misfit.detail});
  if (from != above()) send_up(misfit);
  send_down(misfit, whole_job, from);
}

void Member::sever(Rank neighbour) {
  if (cut_off_ || gone_.contains(neighbour)) return;
  severed_.insert(neighbour);
  spread(seat_.rank, Severed{neighbour == above() ? seat_.rank : neighbour});
  stand_in_for_the_absent();
}

// It also goes over the link that is down, in case only this end has waited for so long.
void Member::spread(Rank from, const Severed& severed) {
  participant_.give_up();
  // Some processes may have given the open request up, and others may not hear of it before they are asked.
  if (answer_) merge(answer_->whole, {.objection = Objection{Reason::silent, severed.rank, ""}});
  if (from != above()) send_up(severed);
  send_down(severed, whole_job, from);
}

void Member::expire_answer() {
  while (answer_) {
    const Rank child = *answer_->awaited.begin();
    contribute(answer_, child,
               Answer{.number = answer_->whole.number, .objection = Objection{Reason::silent, child, ""}});
  }
}

void Member::expire_census() {
  while (census_) {
    const Rank child = *census_->awaited.begin();
    contribute(census_, child, Census{.number = census_->whole.number, .silent = RankSet::of(child)});
  }
}

void Member::leave() {
  collect_reports({});
  for (const auto& [id, open] : std::map(reports_)) {
    if (!open) continue;
    for (const Rank child : open->awaited) stand_in_for(child, id, Fate::unheard);
  }
  send_up(Farewell{});
  if (!cut_off_) send_down(Farewell{});
  cut_off_ = true;
}

void Member::collect_reports(const Completion& complete) {
  for (const Report& report : participant_.take_reports(complete)) contribute(seat_.rank, report);
}

std::vector<Letter> Member::take_letters(const Completion& complete) {
  collect_reports(complete);
  demand(participant_.batch_wanted());
  return std::exchange(letters_, {});
}

void Member::send_down(const Message& message, Location location, Rank except) {
  for (const Rank child : seat_.children_over(location)) {
    if (child != except && !gone_.contains(child)) letters_.push_back({child, message});
  }
}

void Member::send_up(Message message) {
  if (!cut_off_) letters_.push_back({above(), std::move(message)});
}

// From the part of the report that waits here for the rest.
Date Member::firing_date_of(Number request) const {
  const auto entry = reports_.find({request});
  if (entry == reports_.end()) return {};
  const auto& open = entry->second;
  return open && !open->whole.outcomes.empty() ? open->whole.outcomes.front().date : Date{};
}

RankSet Member::subtree_of(Rank child) const {
  const auto subtree = std::ranges::find(seat_.subtrees, child, &RankRange::begin);
  return subtree == seat_.subtrees.end() ? RankSet::of(child) : RankSet::of(*subtree);
}

}  // namespace steer::agreement
