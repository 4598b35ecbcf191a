#include "libsteer/verification/inspector.hpp"

#include "libsteer/host/manners.hpp"
#include "libsteer/verification/fingerprint.hpp"

namespace steer::runtime {

Inspector::Inspector(Findings findings, const Storage& storage, const agreement::Seat& seat, std::function<void()> wake)
    : findings_(std::move(findings)),
      description_(&findings_.description()),
      storage_(&storage),
      rank_(seat.rank),
      wake_(std::move(wake)),
      comparison_(findings_, seat),
      held_(description_->data.size()) {
  for (const schema::Location location : {schema::whole_job, seat.location})
    locations_[location] = replicated_data(*description_, location);
}

std::string Inspector::read(schema::DatumId datum) const {
  const Publication& published = storage_->publication(datum);
  const bool is_derived = storage_->hooks(datum).on_read.function != nullptr;
  if (!published.type || is_derived || !description_->data[datum].is_written_on(rank_)) return "";
  const PlainArithmetic guard;
  return fingerprint_of(published, description_->data[datum]);
}

// No copy runs outside all nodes, so nothing there is a lie.
bool Inspector::must_stay(schema::DatumId datum) const {
  const schema::NodeId scope = description_->graph.point(left_.point).scope;
  return !is_stopped_ && scope != schema::root_node && !description_->protection.protects(scope, datum);
}

void Inspector::arrive(const agreement::Mark& mark) {
  if (is_stopped_) return;
  const schema::Point& point = description_->graph.point(mark.point);
  const schema::NodeId before = description_->graph.point(left_.point).scope;
  const agreement::Mark last = std::exchange(left_, mark);
  std::vector<std::string> now(held_.size());
  for (schema::DatumId datum = 0; datum < held_.size(); ++datum) {
    if (description_->protection.readable(before, point.scope, {&datum, 1})) now[datum] = read(datum);
    const bool has_changed = !held_[datum].empty() && !now[datum].empty() && held_[datum] != now[datum];
    if (has_changed && told_.emplace(datum, description_->graph.node(before).name).second)
      findings_.changed(datum, {rank_, last.date, held_[datum]}, {rank_, mark.date, now[datum]});
    held_[datum] = must_stay(datum) ? now[datum] : "";
  }
  for (const auto& [location, data] : locations_) {
    if (!point.is_common_to(location)) continue;
    Statement statement{mark.date, rank_};
    for (const schema::DatumId datum : data) statement.values.push_back(now[datum]);
    testify({location, {std::move(statement)}});
  }
}

void Inspector::start_afresh() {
  for (schema::DatumId datum = 0; datum < held_.size(); ++datum) held_[datum] = must_stay(datum) ? read(datum) : "";
}

// Storage that replaces other storage must hold the same values.
void Inspector::on_publish(schema::DatumId datum) {
  if (!storage_->publication(datum).type) held_[datum].clear();
  if (held_[datum].empty() && must_stay(datum)) held_[datum] = read(datum);
}

void Inspector::stop() {
  if (std::exchange(is_stopped_, true)) return;
  for (const auto& [location, data] : locations_) testify({location, {}, true});
}

void Inspector::exit() {
  if (std::exchange(is_stopped_, true)) return;
  for (const auto& [location, data] : locations_) testify({location, {{{}, rank_}}});
}

void Inspector::testify(const Testimony& testimony) {
  if (comparison_.add(rank_, testimony)) wake_();
}

}  // namespace steer::runtime
