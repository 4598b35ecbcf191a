#include "libsteer/root/pause_timer.hpp"

#include "base/text.hpp"
#include "libsteer/requests/admission.hpp"

namespace steer::runtime {
namespace {

using base::Clock;

Clock::time_point after(Clock::time_point start, base::Duration length) {
  return start + std::chrono::duration_cast<Clock::duration>(length);
}

}  // namespace

void PauseTimer::on_hold(const RequestTable& table, const schema::Date& date) {
  if (date == hold_.date) return;
  hold_ = {date, table.now};
  if (date.empty()) return;
  hold_.end = latest_end();
  for (const auto& [ticket, pause] : table.requests) {
    if (pause.request.holds() && pause.stage == RequestStage::decided && pause.after < date &&
        pause.request.from <= date)
      attribute(table, pause);
  }
}

void PauseTimer::on_fired(RequestTable& table, const PendingRequest& pause, const schema::Date& date) {
  on_hold(table, date);
  attribute(table, pause);
  if (!pause.request.is_standing) return;
  table.output.notices.emplace_back(
      base::format("the job is paused at {}, at the request of {}. `steer resume` lets it go on.",
                   table.description.graph.place_of(date), hold_.author),
      "");
}

base::Deadline PauseTimer::latest_end() const {
  return longest_ ? base::Deadline(after(hold_.since, *longest_)) : std::nullopt;
}

const schema::Node& PauseTimer::held_node(const RequestTable& table) const {
  const schema::TaskGraph& graph = table.description.graph;
  return graph.node(graph.point(graph.point_at(hold_.date).value_or(schema::start_point)).node);
}

// The latest pause says how long the job stays, within the job's own maximum.
void PauseTimer::attribute(const RequestTable& table, const PendingRequest& pause) {
  const auto& [author, note, condition, every] = pause.request.origin;
  hold_.author = condition.empty() ? author : base::format("{} (when {})", author, base::printable(condition));
  hold_.seconds = pause.seconds;
  hold_.end = latest_end();
  if (pause.seconds != 0) hold_.end = base::earlier(hold_.end, after(table.now, base::Duration(pause.seconds)));
}

base::Deadline PauseTimer::advance(RequestTable& table) {
  if (!hold_.end || hold_.has_expired) return std::nullopt;
  if (table.now < *hold_.end) return hold_.end;
  hold_.has_expired = true;
  const schema::Node& node = held_node(table);
  // A breakpoint that nobody attends to would hold the job as long again on each pass.
  const bool is_a_breakpoint = hold_.author.empty() && node.kind == schema::NodeKind::breakpoint;
  if (is_a_breakpoint) table.add_own({.request = admit_breakpoint(table.description, node.id, false)});
  table.add_own({.request = {.kind = agreement::Kind::resume}, .paused_at = hold_.date});
  table.output.notices.emplace_back(
      base::format("the pause at {} has lasted for {}, which is its limit. The job resumes{}.",
                   table.description.graph.place_of(hold_.date), base::to_text(base::Duration(table.now - hold_.since)),
                   is_a_breakpoint ? ", with that breakpoint up" : ""),
      "");
  return std::nullopt;
}

std::unique_ptr<wire::HoldT> PauseTimer::describe(const RequestTable& table) const {
  if (hold_.date.empty()) return nullptr;
  const schema::Node& node = held_node(table);
  const std::string default_author =
      node.kind == schema::NodeKind::breakpoint ? "the breakpoint " + node.id : "STEER_START";
  const double seconds = base::Duration(table.now - hold_.since).count();
  const double left = hold_.end ? std::max(0.0, base::Duration(*hold_.end - table.now).count()) : -1;
  return std::make_unique<wire::HoldT>(
      wire::HoldT{{}, hold_.author.empty() ? default_author : hold_.author, seconds, left});
}

}  // namespace steer::runtime
