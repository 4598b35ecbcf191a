#include "libsteer/requests/replies.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "libsteer/data/storage.hpp"
#include "libsteer/requests/admission.hpp"
#include "libsteer/requests/codec.hpp"
#include "xml-schema/point_names.hpp"

namespace steer::runtime {
namespace {

using namespace agreement;
using base::Error;
using schema::Description;
using wire::Failure;

wire::ReplyT failure(Failure kind, std::string message) {
  return protocol::failure_reply(0, kind, std::move(message));
}

wire::ReplyT cannot(const Description& description, const Request& request, const std::string& why,
                    Failure kind = Failure::refused) {
  return failure(kind, base::format("cannot {}: {}", name_request(description, request), why));
}

std::string passed(const Description& description, const Request& request) {
  if (!request.from.empty()) {
    return base::format("it is too late for {}. Give a later turn, or start the job with STEER_START=paused.",
                        description.graph.place_of(request.from));
  }
  return base::format("the job will not come to {} again. To be there in time, start it with STEER_START=paused.",
                      name_points(description.graph, request.points));
}

std::string explain_pause(const Description& description, const Request& request, const Date& held) {
  const schema::TaskGraph& graph = description.graph;
  const std::string what = name_request(description, request);
  const auto next = next_date_among(graph, request.points, held);
  if (!next) return base::format("cannot {}: {}", what, passed(description, request));
  if (!graph.point(graph.point_at(*next).value_or(schema::start_point)).common) {
    return base::format(
        "cannot {} at {}, where the job is paused. Its next point, {}, is in a section, where no pause is possible. "
        "Resume the job{}.",
        what, graph.place_of(held), graph.place_of(*next),
        request.is_mutation() ? ", or leave this to it with --turn" : "");
  }
  const bool plain_step = next == next_date_among(graph, select_points(graph, ""), held);
  const std::string point = graph.name_of(graph.point_at(*next).value_or(schema::start_point));
  return base::format("cannot {} at {}, where the job is paused. Run `steer step{}` to reach {}.", what,
                      graph.place_of(held), plain_step ? "" : " --at " + base::shell_word(point),
                      graph.place_of(*next));
}

std::string explain_outcome(const Description& description, const Outcome& outcome) {
  const std::string ranks = to_text(outcome.ranks);
  const std::string where =
      outcome.date.empty() ? "at several dates" : "at " + description.graph.place_of(outcome.date);
  switch (outcome.result) {
    case Result::fired:
      return base::format("it fired on {} {}", ranks, where);
    case Result::failed:
      return base::format("it failed on {} {} ({})", ranks, where, outcome.detail);
    case Result::lost:
      return base::format("{} could not fire it after a call that does not match the description", ranks);
    case Result::ended:
      return base::format("the job ended first on {}", ranks);
    case Result::unheard:
      return base::format("the job ended before {} reported", ranks);
    default:
      return base::format("it did not fire on {}", ranks);
  }
}

bool has_fired(const Outcome& outcome) {
  return outcome.result == Result::fired || outcome.result == Result::failed;
}

wire::ReplyT disagreement(const Description& description, const Request& request, const std::string& account) {
  return failure(
      Failure::failed,
      base::format("the ranks disagreed on when to {}: {}. Make every rank pass that point alike, or mark the loop or "
                   "switch around it synchronous=\"false\".{}",
                   name_request(description, request), account,
                   request.holds() ? " `steer resume` frees those that have stopped." : ""));
}

wire::ReplyT explain_failure(const Description& description, const Request& request, const Report& report) {
  const auto& outcomes = report.outcomes;
  const std::string what = name_request(description, request);
  const auto any = [&](Result result) { return std::ranges::count(outcomes, result, &Outcome::result) != 0; };
  if (any(Result::cancelled) || any(Result::skipped)) return failure(Failure::cancelled, "it was cancelled.");
  if (any(Result::cut_off))
    return cannot(description, request, "a link between ranks was down, and some went on without it. Ask again.");
  if (any(Result::withdrawn)) {
    return cannot(description, request,
                  "before every rank had stopped, a client resumed the job, a rank made a call that does not match "
                  "the description or a link went down. `steer status` tells which.");
  }
  if (std::ranges::none_of(outcomes, has_fired) && !any(Result::unheard) && !any(Result::lost)) {
    if (!any(Result::missed)) return cannot(description, request, "the job ended.", Failure::ended);
    if (!request.from.empty())
      return cannot(description, request, "the loop ended before " + description.graph.place_of(request.from) + ".");
    const std::string points = name_points(description.graph, request.points);
    return cannot(description, request, "the job did not come to " + points + ", and now never will.");
  }
  const auto failed = std::ranges::find(outcomes, Result::failed, &Outcome::result);
  if (failed != outcomes.end() && request.kind == Kind::snapshot) {
    return failure(Failure::refused, base::format("cannot {} on {}: {}", what, to_text(failed->ranks), failed->detail));
  }
  std::vector<std::string> accounts(outcomes.size());
  std::ranges::transform(outcomes, accounts.begin(), [&](const Outcome& o) { return explain_outcome(description, o); });
  std::ranges::reverse(accounts);  // failures first
  const bool disagreed = any(Result::missed) || std::ranges::any_of(outcomes, [&](const Outcome& o) {
                           return has_fired(o) && o.date != outcomes.front().date;
                         });
  if (disagreed && !any(Result::lost)) {
    return disagreement(description, request, base::join(accounts, "; "));
  }
  return failure(any(Result::unheard) ? Failure::unknown : Failure::failed,
                 base::format("could not {}: {}.", what, base::join(accounts, "; ")));
}

std::string name_reading(const Description& description, const DatumReading& reading) {
  std::vector<std::string> extents(reading.global_shape.size());
  std::ranges::transform(reading.global_shape, extents.begin(),
                         [](std::int64_t extent) { return base::format("{}", extent); });
  const auto& [date, mutation] = reading.release;
  return base::format("rank {} has {} {} as of {}{}", reading.rank, base::join(extents, " x "), name_of(reading.type),
                      date.empty() ? "the start" : description.graph.place_of(date),
                      mutation == 0 ? "" : base::format(" and change {}", mutation));
}

const DatumReading& reading_of(const Description& description, schema::DatumId id, const Report& report) {
  const schema::Datum& datum = description.data[id];
  const auto readings = std::ranges::equal_range(report.readings, id, {}, &DatumReading::datum);
  if (readings.empty()) throw Error("cannot read {}: {}", datum.id, unpublished(datum));
  if (readings.size() > 1) {
    throw Error(
        "cannot read {}: {}, and {}. All ranks must publish one global shape and type, and skip the same tasks.",
        datum.id, name_reading(description, readings[0]), name_reading(description, readings[1]));
  }
  return readings.front();
}

wire::ReplyT reply_at(const Description& description, const Date& date) {
  wire::ReplyT reply;
  reply.date = schema::to_text(date);
  reply.place = description.graph.place_of(date);
  return reply;
}

}  // namespace

wire::ReplyT reply_to_refusal(const Description& description, const Request& request, const Objection& refusal,
                              const Date& held) {
  switch (refusal.reason) {
    case Reason::silent:
      return cannot(
          description, request,
          base::format("rank {} did not answer in time, so nothing was changed. See whether it has died or is stopped.",
                       refusal.rank));
    case Reason::ended:
      return cannot(description, request, "the job ended.", Failure::ended);
    case Reason::mismatch:
      return cannot(description, request, explain({refusal.rank, refusal.detail, refusal.is_a_failure}));
    case Reason::fired:
      return cannot(description, request, base::format("it has already fired on rank {}.", refusal.rank),
                    Failure::failed);
    case Reason::paused:
      return failure(Failure::refused, explain_pause(description, request, held));
    case Reason::running:
      return cannot(description, request, "the job is running. Run `steer pause` first.");
    case Reason::passed:
      return cannot(description, request, passed(description, request));
    default:
      return cannot(description, request, base::format("on rank {}, {}", refusal.rank, refusal.detail));
  }
}

wire::ReplyT reply_to_report(const Description& description, const Request& request, const Report& report) {
  const bool needs_no_point = request.kind == Kind::resume || request.kind == Kind::cancel ||
                              request.kind == Kind::breakpoint || request.kind == Kind::extend;
  if (needs_no_point) return {};
  if (report.outcomes.size() != 1 || report.outcomes.front().result != Result::fired)
    return explain_failure(description, request, report);
  wire::ReplyT reply = reply_at(description, report.outcomes.front().date);
  if (request.kind != Kind::snapshot) return reply;
  if (request.data.empty() && !report.readings.empty())
    reply.readings.push_back(to_wire(report.readings.front()));  // a timing
  try {
    for (const schema::DatumId datum : request.data)
      reply.readings.push_back(to_wire(reading_of(description, datum, report)));
    for (const DatumReading& reading : report.readings) {
      if (reading.datum >= description.data.size()) reply.readings.push_back(to_wire(reading));  // derived data
    }
    reply.number = report.number;
    reply.frame = report.frame;
  } catch (const Error& mismatch) {
    return failure(Failure::refused, mismatch.what());
  }
  return reply;
}

wire::ReplyT reply_to_skip(const Description& description, const Request& request, const Date& fired,
                           const RankSet& skipped) {
  return disagreement(
      description, request,
      base::format("it fired at {}, and {} went past without it", description.graph.place_of(fired), to_text(skipped)));
}

wire::ReplyT reply_to_poll(const Description& description, const StatusReply& status, Rank size,
                           const std::vector<schema::DatumId>& fields) {
  wire::ReplyT reply = reply_at(description, status.slowest);
  reply.status = std::make_unique<wire::StatusT>();
  if (status.held != 0 || status.pausing) {
    reply.status->state = status.held + status.exited.count >= size ? wire::JobState::paused : wire::JobState::pausing;
  }
  for (const DatumReading& reading : status.readings) {
    if (std::ranges::count(fields, reading.datum) != 0) reply.readings.push_back(to_wire(reading));
  }
  reply.status->slowest_rank = status.slowest_rank;
  reply.status->exited = status.exited.count;
  if (status.silent.count != 0) reply.status->silent = to_text(status.silent);
  return reply;
}

std::string explain(const Mismatch& mismatch) {
  if (mismatch.is_a_failure) {
    return base::format(
        "rank {0} has called {1}, so the job can no longer be steered. If STEER_HOLD keeps it, `steer get "
        "--incoherent --rank {0}` looks at it, and `steer get --incoherent -o all.npz` saves what all ranks have.",
        mismatch.rank, mismatch.detail);
  }
  return base::format(
      "rank {} made a call that does not match the description, so the job can no longer be steered. Fix the program "
      "and start it again: {}",
      mismatch.rank, mismatch.detail);
}

}  // namespace steer::runtime
