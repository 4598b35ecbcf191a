#include "libsteer/agreement/decider.hpp"

#include <algorithm>
#include <utility>

#include "xml-schema/point_names.hpp"

namespace steer::agreement {
namespace {

bool is_past_the_turn(const Date& date, Date top) {
  ++top.back().turn;
  return top.back().turn != 0 && date >= top;
}

std::optional<Objection> find_refusal(const schema::TaskGraph& graph, const Request& request, const Answer& answer,
                                      const Date& after) {
  // A request whose point has passed is refused, and is not prepared.
  if (answer.objection && answer.objection->reason != Reason::unprepared) return answer.objection;
  const bool paused = !answer.held.empty();
  if (request.kind == Kind::step && !paused) {
    return answer.pausing ? Objection{Reason::early, 0, "the job has not paused yet"}
                          : Objection{Reason::running, 0, ""};
  }
  const bool needs_no_point = request.kind == Kind::resume || request.kind == Kind::cancel ||
                              request.kind == Kind::breakpoint || request.kind == Kind::extend ||
                              (request.kind == Kind::pause && paused && request.from.empty());
  if (needs_no_point) return std::nullopt;
  const auto next = next_date_among(graph, request.points, after);
  if (!next || (!request.from.empty() && is_past_the_turn(*next, request.from)))
    return Objection{Reason::passed, 0, ""};
  return answer.objection;
}

}  // namespace

Ask Decider::ask(Request request) {
  request.number = ++last_;
  open_ = request;
  return {std::move(request)};
}

DecisionResult Decider::decide(const Answer& answer) {
  Request request = std::exchange(open_, std::nullopt).value_or(Request{});
  // Some processes may be paused at a point that others have yet to reach. A step or breakpoint must apply after it.
  const bool skips_paused_point = request.kind == Kind::step || request.kind == Kind::breakpoint;
  const Date after = skips_paused_point ? std::max(answer.left, answer.held) : answer.left;
  auto refusal = find_refusal(*graph_, request, answer, after);
  const Decision decision{request.number, !refusal, after, answer.held};
  return {std::move(request), decision, std::move(refusal)};
}

}  // namespace steer::agreement
