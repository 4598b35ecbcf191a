#include "clients/library/watching.hpp"

#include <algorithm>
#include <thread>

#include "proxy/protocol/query.hpp"

namespace steer::client {
namespace {

using base::Clock;
using std::chrono::nanoseconds;

Moment moment_at(const schema::TaskGraph& graph, const std::vector<wire::Doublet>& packed) {
  const schema::Date date = protocol::from_wire(packed);
  return {schema::to_text(date), graph.place_of(date)};
}

Crowd rank_group_of(const schema::TaskGraph& graph, const wire::RankGroupT& packed) {
  const auto doing =
      static_cast<Crowd::Doing>(std::min(packed.activity, static_cast<std::uint8_t>(Crowd::Doing::exited)));
  const schema::Point& point = graph.points().at(packed.point);
  const bool is_at_the_point = doing >= Crowd::Doing::paused && doing <= Crowd::Doing::awaiting_a_client;
  Crowd rank_group{graph.node(is_at_the_point ? point.node : point.scope).id, doing, moment_at(graph, packed.first),
                   moment_at(graph, packed.last)};
  rank_group.stay = std::chrono::milliseconds(packed.milliseconds);
  rank_group.detail = packed.detail;
  if (!packed.ranks) return rank_group;
  rank_group.count = packed.ranks->count;
  for (const wire::IndexRange& range : packed.ranks->ranges) rank_group.ranks.emplace_back(range.begin(), range.end());
  return rank_group;
}

Status status_of(const wire::ReplyT& reply) {
  const wire::StatusT status = reply.status ? *reply.status : wire::StatusT{};
  const auto state = status.has_failed ? Status::State::failed
                                       : static_cast<Status::State>(std::min(status.state, wire::JobState::paused));
  return {state, {reply.date, reply.place}, status.slowest_rank, status.exited, status.silent, status.mismatch};
}

void add_what_the_ranks_do(Overview& overview) {
  Status& status = overview.status;
  for (const Crowd& rank_group : overview.crowds) {
    if (rank_group.doing == Crowd::Doing::failed) {
      status.state = Status::State::failed;
    } else if (rank_group.doing == Crowd::Doing::awaiting_a_client) {
      if (status.state == Status::State::running) status.state = Status::State::held;
      status.waiting = "the client of a lossless recording or subscription to take a frame";
    } else if (status.waiting.empty()) {
      status.waiting = rank_group.detail;
    }
  }
}

// The timers on the ranks, which run while this object holds their lease.
class RunningProfile {
 public:
  RunningProfile(JobSession& session, const wire::TimingCallT& start)
      : session_(session), started_(session.call(start)), lease_(&session.connection, started_.id) {
    uninterruptible_.timeout = session.options.timeout;
  }

  // Waits until the timers stop, the user interrupts, or `duration` has passed. Returns true only in the last case.
  bool wait(std::optional<Seconds> duration) {
    constexpr auto between_polls = std::chrono::milliseconds(250);
    const Clock::time_point start = Clock::now();
    const auto& holders = started_.readings.at(0)->holders;
    std::size_t stopped = 0;
    for (Clock::time_point next = start; !is_interrupted(); std::this_thread::sleep_for(tick / 5)) {
      if (duration && Clock::now() - start >= *duration) return true;
      if (Clock::now() < next) continue;
      // A rank that has exited keeps its times only briefly.
      Wait wait(uninterruptible_);
      if (status_of(session_.connection.call(protocol::call_of(wire::StatusCallT{}), wait)).exited != 0) break;
      while (stopped < holders.size() && !fetch({{holders[stopped].get(), 0}}).at(0).running) ++stopped;
      if (stopped == holders.size()) break;
      next = Clock::now() + between_polls;
    }
    return false;
  }

  // Stops the timers at one date. If the job is paused elsewhere, has ended or hangs, the current times are used.
  void stop() {
    try {
      session_.call(wire::TimingCallT{.stops = started_.number});
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch)
    }
  }

  std::vector<wire::TimingT> fetch_all() {
    std::vector<ChunkId> chunks;
    for (const auto& holder : started_.readings.at(0)->holders) chunks.push_back({holder.get(), 1});
    return fetch(chunks);
  }

 private:
  bool is_interrupted() const { return session_.options.interrupted && session_.options.interrupted(); }

  std::vector<wire::TimingT> fetch(const std::vector<ChunkId>& chunks) {
    std::vector<wire::TimingT> timings;
    const Wait wait(uninterruptible_);
    session_.puller.pull({started_, *started_.readings.at(0), "the times", wait}, chunks,
                         [&](std::size_t, const wire::ChunkT&, std::span<const std::byte> bytes) {
                           auto envelope =
                               protocol::decode({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
                           if (!envelope || envelope->body.AsTiming() == nullptr)
                             throw base::Error("a rank has sent times that make no sense. Profile again.");
                           timings.push_back(std::move(*envelope->body.AsTiming()));
                         });
    return timings;
  }

  JobSession& session_;
  Options uninterruptible_;  // an interruption ends the profile, and not its collection
  wire::ReplyT started_;
  Lease lease_;
};

}  // namespace

Overview overview(JobSession& session) {
  const schema::TaskGraph& graph = session.description().graph;
  const wire::ReplyT reply = session.call(wire::OverviewCallT{});
  Overview found{status_of(reply)};
  if (!reply.overview) return found;
  for (const auto& rank_group : reply.overview->rank_groups) found.crowds.push_back(rank_group_of(graph, *rank_group));
  for (const auto& p : reply.overview->pending)
    found.pending.push_back({p->number, p->what, p->author, p->pid, Seconds(p->seconds), p->waiting, p->stage});
  if (const auto& hold = reply.overview->hold)
    found.hold = {hold->author, Seconds(hold->seconds),
                  hold->seconds_left < 0 ? std::nullopt : std::optional(Seconds(hold->seconds_left))};
  add_what_the_ranks_do(found);
  return found;
}

std::vector<RankProfile> profile(JobSession& session, const Profiling& profiling) {
  const schema::Description& description = session.description();
  RunningProfile timing(session, {.most_turns = profiling.turns, .most_events = profiling.events});
  if (timing.wait(profiling.duration)) timing.stop();
  std::vector<RankProfile> ranks;
  for (wire::TimingT& times : timing.fetch_all()) {
    RankProfile& rank = ranks.emplace_back(RankProfile{times.host,
                                                       moment_at(description.graph, times.first),
                                                       moment_at(description.graph, times.last),
                                                       nanoseconds(times.start),
                                                       nanoseconds(times.elapsed),
                                                       nanoseconds(times.in_steer),
                                                       {},
                                                       std::move(times.calls),
                                                       std::move(times.bytes),
                                                       {},
                                                       times.events_cut});
    for (const std::int64_t own : times.own) rank.own_seconds.push_back(Seconds(nanoseconds(own)).count());
    for (const wire::TraceEvent& event : times.events)
      rank.events.push_back({event.point(), nanoseconds(event.time())});
  }
  return ranks;
}

}  // namespace steer::client
