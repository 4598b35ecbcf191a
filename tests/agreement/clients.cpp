#include "tests/agreement/clients.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "base/text.hpp"

namespace steer::exploration {

Clients::Clients(const Scenario& scenario) : scenario_(&scenario), decider_(scenario.description->graph) {
  for (const DecidedRequest& replayed : scenario.preloaded) {
    if (replayed.request.is_mutation()) cases_.push_back({replayed.request, replayed.after, {}, {}});
  }
  const Preload later = scenario.later_batch.value_or(Preload{});
  for (const DecidedRequest& replayed : later.decided) cases_.push_back({replayed.request, replayed.after, {}, {}});
  decider_ = Decider(scenario.description->graph, cases_.size());
}

std::optional<Ask> Clients::ask() {
  if (ended_ || !decider_.is_free() || given_ == scenario_->orders.size()) return std::nullopt;
  const Order& order = scenario_->orders[given_];
  if (order.waits && !std::ranges::all_of(cases_, [](const Case& c) { return c.refusal || c.report; })) return {};
  ++given_;
  Ask ask = decider_.ask(order.request);
  cases_.push_back({ask.request, {}, {}, {}});
  return ask;
}

std::optional<Message> Clients::receive(const Message& message) {
  if (std::holds_alternative<BatchRequest>(message)) return scenario_->later_batch;
  if (const auto* answer = std::get_if<Answer>(&message)) {
    require(!decider_.is_free() && answer->number == cases_.size(), "an answer came to no question");
    const Ruling ruling = decider_.rule(*answer);
    if (ruling.refusal) cases_.back().refusal = ruling.refusal->reason;
    if (ruling.decision.go) cases_.back().after = ruling.decision.after;
    return ruling.decision;
  }
  if (const auto* report = std::get_if<Report>(&message); report != nullptr && report->number != 0) {
    Case& reported = cases_.at(report->number - 1);
    require(reported.after && !reported.report, "a request was reported twice, or without having been decided");
    if (report->frame == 0) {
      reported.report = *report;
    } else {
      require(std::ranges::count(report->outcomes, Result::fired, &Outcome::result) <= 1,
              "the processes took a frame at different dates");
      require(report->outcomes.size() == 1 || scenario_->link_may_be_severed, "only some processes took a frame");
      if (report->outcomes.size() == 1 && !report->outcomes.front().date.empty())
        reported.frames.push_back(report->outcomes.front().date);
    }
  }
  ended_ = ended_ || std::holds_alternative<Leaving>(message);
  return std::nullopt;
}

bool Clients::concerns(const Request& request, Rank rank) const {
  return request.location == whole_job || request.location == scenario_->partition.location_of(rank);
}

// Two processes of one group fire all alike. Across groups, only the dates of the whole job's requests are alike.
bool Clients::fire_alike(const std::vector<const Model*>& processes, Rank one, Rank other) const {
  if (scenario_->partition.location_of(one) == scenario_->partition.location_of(other))
    return processes[one]->firings() == processes[other]->firings();
  const auto shared = [&](Rank rank) {
    std::vector<std::pair<Number, Date>> firings;
    for (const Firing& firing : processes[rank]->firings()) {
      if (cases_[firing.number - 1].request.location == whole_job) firings.emplace_back(firing.number, firing.date);
    }
    return firings;
  };
  return shared(one) == shared(other);
}

void Clients::check(const Case& done, Rank rank, const Model& process) const {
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

std::string Clients::tell(const Case& done) const {
  constexpr std::array reasons{"silent", "too late", "misfit",     "fired",   "paused",
                               "unable", "early",    "unprepared", "running", "too late"};
  constexpr std::array fates{"done",     "failed",  "cancelled", "withdrawn", "too late", "lost",
                             "too late", "unheard", "dropped",   "skipped",   "cut off"};
  if (done.refusal) return reasons.at(static_cast<std::size_t>(*done.refusal));
  if (!done.report) return ended_ ? "too late" : "waiting";
  const Kind kind = done.request.kind;
  if (kind == Kind::resume || kind == Kind::cancel || kind == Kind::breakpoint || kind == Kind::extend) return "done";
  std::set<std::string> words;
  for (const Date& frame : done.frames) words.insert(scenario_->description->graph.place_of(frame));
  if (done.request.every != 0) return words.empty() ? "no frame" : base::join({words.begin(), words.end()}, " ");
  for (const Outcome& outcome : done.report->outcomes) {
    words.insert(outcome.date.empty() ? fates.at(static_cast<std::size_t>(outcome.result))
                                      : scenario_->description->graph.place_of(outcome.date));
  }
  if (words.contains("cancelled") || words.contains("withdrawn")) words.erase("too late");  // it fired on neither
  return base::join({words.begin(), words.end()}, " & ");
}

// Reads and pauses may have been given up. What changes the job, or runs hooks, has fired on all or on none.
std::string Clients::conclude_after_a_cut(const std::vector<const Model*>& processes, bool link_is_down) const {
  const auto binding = [&](const Model& process) {
    std::vector<Firing> firings = process.firings();
    std::erase_if(firings, [&](const Firing& firing) {
      return !cases_[firing.number - 1].request.is_mutation() && !scenario_->reads_run_hooks;
    });
    return firings;
  };
  const Model& first = *processes.front();
  std::string story = first.is_held() ? "paused" : "all end";
  for (const Model* process : processes) {
    if (link_is_down && process->awaits_a_decision()) {
      story = "some wait for a decision";
      continue;
    }
    const bool is_paused_alike = process->is_held() && first.is_held() && process->date() == first.date();
    require(process->has_exited() || (is_paused_alike && !link_is_down), "the job hangs");
    require(process->is_held() == first.is_held(), "only some processes are paused");
    require(binding(*process) == binding(first), "the processes fired differently");
  }
  for (const Case& done : cases_) {
    for (Rank rank = 0; done.report && !done.request.is_subscription() && rank < job_size; ++rank)
      check(done, rank, *processes[rank]);
    require(link_is_down || ended_ || done.refusal || done.report || first.is_held(), "a client is never answered");
  }
  return story;
}

std::string Clients::conclude(const std::vector<const Model*>& processes, bool link_is_down) const {
  if (scenario_->link_may_be_severed) return conclude_after_a_cut(processes, link_is_down);
  const Model& first = *processes.front();
  for (Rank rank = 0; rank < job_size; ++rank) {
    const Model& process = *processes[rank];
    const bool paused_alike = process.is_held() && first.is_held() && process.date() == first.date();
    require(process.has_left() || paused_alike, "the job hangs");
    const bool may_differ =
        scenario_->paths_differ || (scenario_->mismatch == rank && scenario_->mismatch_loses_the_date);
    require(may_differ || fire_alike(processes, 0, rank), "the processes fired differently");
    require(may_differ || scenario_->partition.runs.empty() || fire_alike(processes, 1, rank),
            "a group fired differently");
    const auto order = [](const Firing& firing) { return std::tie(firing.date, firing.number); };
    require(std::ranges::is_sorted(process.firings(), {}, order), "requests that met at a point fired out of order");
    for (const Case& done : cases_) check(done, rank, process);
  }
  std::vector<std::string> story(cases_.size());
  std::ranges::transform(cases_, story.begin(), [&](const Case& done) { return tell(done); });
  for (std::size_t order = given_; order < scenario_->orders.size(); ++order)
    story.emplace_back(ended_ ? "too late" : "waiting");
  if (first.is_held()) story.push_back("paused at " + scenario_->description->graph.place_of(first.date()));
  return base::join(story, ", ");
}

}  // namespace steer::exploration
