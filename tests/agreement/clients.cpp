#include "tests/agreement/clients.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "base/text.hpp"

namespace steer::exploration {

namespace {

std::vector<DecidedRequest> replayed_in(const Scenario& scenario) {
  std::vector<DecidedRequest> replayed = scenario.preloaded;
  std::erase_if(replayed, [](const DecidedRequest& decided) { return !decided.request.is_mutation(); });
  std::ranges::copy(scenario.later_batch.value_or(Preload{}).decided, std::back_inserter(replayed));
  return replayed;
}

}  // namespace

Clients::Clients(const Scenario& scenario)
    : scenario_(&scenario), queue_(*scenario.description, {}, replayed_in(scenario).size()) {
  for (const DecidedRequest& replayed : replayed_in(scenario)) requests_.push_back({replayed.request, replayed.after});
}

std::size_t Clients::index_of(Number number) const {
  const auto found = std::ranges::find(requests_, number, [](const Progress& other) { return other.request.number; });
  require(found != requests_.end(), "a message is about no request");
  return static_cast<std::size_t>(found - requests_.begin());
}

// A call that came during an agreement would only wait in the queue until that is over.
std::vector<Message> Clients::make_next_call() {
  if (ended_ || open_ != 0 || calls_made_ == scenario_->calls.size()) return {};
  const ClientCall& call = scenario_->calls[calls_made_];
  const auto is_over = [](const Progress& other) { return other.refusal || other.report || other.request.number == 0; };
  if (call.waits && !std::ranges::all_of(requests_, is_over)) return {};
  ++calls_made_;
  requests_.push_back({call.request});
  queue_.submit(requests_.size(), {.request = call.request, .target = call.request.target});
  return run_the_queue();
}

// The journal's disk is always ready, and the clock stands still.
std::vector<Message> Clients::run_the_queue() {
  std::vector<Message> down;
  for (runtime::RootOutput& output = queue_.table().output;;) {
    queue_.advance();
    const runtime::RootOutput taken = std::exchange(output, {});
    for (const Message& message : taken.messages) {
      down.push_back(message);
      if (const auto* ask = std::get_if<Ask>(&message)) {
        require(std::exchange(open_, ask->request.number) == 0, "two agreements are open at once");
        requests_.at(queue_.table().tickets.at(open_) - 1).request = ask->request;
      }
      if (const auto* decision = std::get_if<Decision>(&message); decision != nullptr && decision->go)
        requests_[index_of(decision->number)].after = decision->after;
    }
    for (const wire::ReplyT& reply : taken.replies) note(reply);
    for (const runtime::to_journal::Operation& operation : taken.journal) {
      if (const auto* ready = std::get_if<runtime::to_journal::Check>(&operation))
        queue_.on_journal_ready(ready->ticket, {});
      if (const auto* confirm = std::get_if<runtime::to_journal::Confirm>(&operation)) note(confirm->reply);
    }
    if (taken.journal.empty()) return down;
  }
}

void Clients::note(const wire::ReplyT& reply) {
  Progress& answered = requests_.at(reply.id - 1);
  require(!answered.reply, "a client got a reply after its last one");
  if (reply.more) return;
  answered.reply = reply.failure;
  answered.replied_place = reply.place;
}

// The queue puts a refusal into words, so its reason is worked out here once more.
void Clients::note(const Answer& answer) {
  require(std::exchange(open_, 0) == answer.number, "an answer came to no question");
  Progress& asked = requests_[index_of(answer.number)];
  Decider decider(scenario_->description->graph, answer.number - 1);
  decider.ask(asked.request);
  if (const auto refusal = decider.decide(answer).refusal) asked.refusal = refusal->reason;
}

void Clients::note(const Report& report) {
  Progress& reported = requests_[index_of(report.number)];
  require(reported.after && !reported.report, "a request was reported twice, or without having been decided");
  if (report.frame == 0) {
    reported.report = report;
    return;
  }
  require(std::ranges::count(report.outcomes, Result::fired, &Outcome::result) <= 1,
          "the processes took a frame at different dates");
  require(report.outcomes.size() == 1 || scenario_->link_may_time_out, "only some processes took a frame");
  if (report.outcomes.size() == 1 && !report.outcomes.front().date.empty())
    reported.frames.push_back(report.outcomes.front().date);
}

std::vector<Message> Clients::receive(const Message& message) {
  if (std::holds_alternative<BatchRequest>(message)) return {scenario_->later_batch.value_or(Preload{})};
  ended_ = ended_ || std::holds_alternative<Leaving>(message);
  if (const auto* answer = std::get_if<Answer>(&message)) note(*answer);
  Message passed_on = message;
  if (auto* report = std::get_if<Report>(&passed_on); report != nullptr && report->number != 0) {
    note(*report);
    // The modelled processes keep no copies, so their reports lack the readings.
    for (const schema::DatumId datum : requests_[index_of(report->number)].request.data)
      report->readings.push_back({datum});
  }
  queue_.on_message(passed_on);
  return run_the_queue();
}

// A success names the place where every process concerned has fired. After a refusal, no process has changed.
void Clients::check_reply(const Progress& done, const std::vector<const ModelledProcess*>& processes) const {
  const Request& request = done.request;
  const bool has_a_client =
      &done - requests_.data() >= std::ssize(requests_) - static_cast<std::ptrdiff_t>(calls_made_);
  if (!has_a_client) return;
  require(done.reply || (!done.report && !done.refusal) || done.refusal == Reason::early, "a client got no reply");
  if (!done.reply || request.is_standing || request.every != 0 ||
      (!request.is_mutation() && request.kind != Kind::snapshot))
    return;
  for (Rank rank = 0; rank < job_size; ++rank) {
    const std::vector<Firing>& firings = processes[rank]->firings();
    const auto firing = std::ranges::find(firings, request.number, &Firing::number);
    if (done.reply == wire::Failure::none && concerns(request, rank)) {
      require(firing != firings.end() && scenario_->description->graph.place_of(firing->date) == done.replied_place,
              "a client was told of a success that is untrue");
    }
    const bool says_unchanged = done.reply == wire::Failure::refused || done.reply == wire::Failure::cancelled ||
                                done.reply == wire::Failure::ended;
    require(!says_unchanged || !request.is_mutation() || firing == firings.end(),
            "a mutation was refused, and has fired");
  }
}

bool Clients::concerns(const Request& request, Rank rank) const {
  return request.location == whole_job || request.location == scenario_->partition.location_of(rank);
}

// Two processes of one group fire all alike. Across groups, only the dates of the whole job's requests are alike.
bool Clients::fire_alike(const std::vector<const ModelledProcess*>& processes, Rank one, Rank other) const {
  if (scenario_->partition.location_of(one) == scenario_->partition.location_of(other))
    return processes[one]->firings() == processes[other]->firings();
  const auto shared = [&](Rank rank) {
    std::vector<std::pair<Number, Date>> firings;
    for (const Firing& firing : processes[rank]->firings()) {
      if (requests_[index_of(firing.number)].request.location == whole_job)
        firings.emplace_back(firing.number, firing.date);
    }
    return firings;
  };
  return shared(one) == shared(other);
}

void Clients::check(const Progress& done, Rank rank, const ModelledProcess& process) const {
  const Request& request = done.request;
  if (!request.is_mutation() && request.kind != Kind::snapshot) return;
  if (request.every != 0 && concerns(request, rank)) {
    require(std::ranges::count(process.firings(), request.number, &Firing::number) == std::ssize(done.frames),
            "a frame was not reported");
    return;
  }
  const auto firing = std::ranges::find(process.firings(), request.number, &Firing::number);
  const bool fired = firing != process.firings().end();
  require(!fired || done.after, "a request fired without having been decided");
  if (!concerns(request, rank)) return require(!fired, "a request fired outside its group");
  if (fired && request.is_mutation()) {
    const std::vector<Mark>& path = scenario_->paths[rank];
    const auto first = std::ranges::find_if(path, [&](const Mark& mark) {
      return mark.date > done.after && mark.date >= request.from && std::ranges::count(request.points, mark.point) != 0;
    });
    require(first != path.end() && first->date == firing->date, "a mutation missed its first eligible point");
  }
  require(!fired || done.report, "a request fired, and its client was never told");
  if (!done.report) return;
  int mentions = 0;
  for (const Outcome& outcome : done.report->outcomes) {
    const auto has_it = [&](RankRange range) { return range.begin <= rank && rank < range.end; };
    if (std::ranges::none_of(outcome.ranks.ranges, has_it)) continue;
    ++mentions;
    if (outcome.result == Result::unheard) continue;
    require(fired == (outcome.result == Result::fired) && (!fired || outcome.date == firing->date),
            "a report is untrue");
  }
  require(mentions == 1, "a report does not name each rank once");
}

std::string Clients::summarise(const Progress& done) const {
  constexpr std::array reasons{"silent", "too late", "mismatch",   "fired",   "paused",
                               "unable", "early",    "unprepared", "running", "too late"};
  constexpr std::array results{"done",     "failed",  "cancelled", "withdrawn", "too late", "lost",
                               "too late", "unheard", "dropped",   "skipped",   "cut off"};
  if (done.refusal) return reasons.at(static_cast<std::size_t>(*done.refusal));
  if (done.request.number == 0 && done.request.target != 0) {  // the queue has settled it with no agreement
    const auto& report = requests_.at(done.request.target - 1).report;
    if (done.request.kind == Kind::cancel && done.reply == wire::Failure::none) return "done";
    return report && report->outcomes.front().result == Result::fired ? "fired" : "too late";
  }
  if (!done.report) return ended_ ? "too late" : "waiting";
  const Kind kind = done.request.kind;
  if (kind == Kind::resume || kind == Kind::cancel || kind == Kind::breakpoint || kind == Kind::extend) return "done";
  std::set<std::string> words;
  for (const Date& frame : done.frames) words.insert(scenario_->description->graph.place_of(frame));
  if (done.request.every != 0) return words.empty() ? "no frame" : base::join({words.begin(), words.end()}, " ");
  for (const Outcome& outcome : done.report->outcomes) {
    words.insert(outcome.date.empty() ? results.at(static_cast<std::size_t>(outcome.result))
                                      : scenario_->description->graph.place_of(outcome.date));
  }
  if (words.contains("cancelled") || words.contains("withdrawn")) words.erase("too late");  // it fired on neither
  return base::join({words.begin(), words.end()}, " & ");
}

// Reads and pauses may have been given up. What changes the job, or runs hooks, has fired on all or on none.
std::string Clients::conclude_after_a_cut(const std::vector<const ModelledProcess*>& processes,
                                          bool link_is_down) const {
  const auto binding = [&](const ModelledProcess& process) {
    std::vector<Firing> firings = process.firings();
    std::erase_if(firings, [&](const Firing& firing) {
      return !requests_[index_of(firing.number)].request.is_mutation() && !scenario_->reads_run_hooks;
    });
    return firings;
  };
  const ModelledProcess& first = *processes.front();
  std::string summary = first.is_held() ? "paused" : "all end";
  for (const ModelledProcess* process : processes) {
    if (link_is_down && process->awaits_a_decision()) {
      summary = "some wait for a decision";
      continue;
    }
    const bool is_paused_alike = process->is_held() && first.is_held() && process->date() == first.date();
    require(process->has_exited() || (is_paused_alike && !link_is_down), "the job hangs");
    require(process->is_held() == first.is_held(), "only some processes are paused");
    require(binding(*process) == binding(first), "the processes fired differently");
  }
  for (const Progress& done : requests_) {
    for (Rank rank = 0; done.report && !done.request.is_subscription() && rank < job_size; ++rank)
      check(done, rank, *processes[rank]);
    require(link_is_down || ended_ || done.refusal || done.report || first.is_held(), "a client is never answered");
  }
  return summary;
}

std::string Clients::conclude(const std::vector<const ModelledProcess*>& processes, bool link_is_down) const {
  for (const Progress& done : requests_) check_reply(done, processes);
  if (scenario_->link_may_time_out) return conclude_after_a_cut(processes, link_is_down);
  const ModelledProcess& first = *processes.front();
  for (Rank rank = 0; rank < job_size; ++rank) {
    const ModelledProcess& process = *processes[rank];
    const bool paused_alike = process.is_held() && first.is_held() && process.date() == first.date();
    require(process.has_left() || paused_alike, "the job hangs");
    const bool may_differ =
        scenario_->paths_differ || (scenario_->mismatch == rank && scenario_->mismatch_loses_the_date);
    require(may_differ || fire_alike(processes, 0, rank), "the processes fired differently");
    require(may_differ || scenario_->partition.runs.empty() || fire_alike(processes, 1, rank),
            "a group fired differently");
    const auto order = [](const Firing& firing) { return std::tie(firing.date, firing.number); };
    require(std::ranges::is_sorted(process.firings(), {}, order), "requests that met at a point fired out of order");
    for (const Progress& done : requests_) check(done, rank, process);
  }
  std::vector<std::string> summary(requests_.size());
  std::ranges::transform(requests_, summary.begin(), [&](const Progress& done) { return summarise(done); });
  for (std::size_t call = calls_made_; call < scenario_->calls.size(); ++call)
    summary.emplace_back(ended_ ? "too late" : "waiting");
  if (first.is_held()) summary.push_back("paused at " + scenario_->description->graph.place_of(first.date()));
  return base::join(summary, ", ");
}

}  // namespace steer::exploration
