#include "libsteer/verification/inspector.hpp"

#include "base/error.hpp"
#include "libsteer/data/storage_check.hpp"
#include "libsteer/host/host_guards.hpp"
#include "libsteer/verification/summary.hpp"

namespace steer::runtime {
namespace {

using schema::DatumId;
using schema::root_node;

bool is_top_of_a_turn(const schema::Point& point) {
  return point.position == schema::PointPosition::iterate && point.loops == 1;
}

// A flag or a count of errors is often the same for a whole run.
bool is_expected_to_change(const schema::Datum& datum) {
  return datum.kind != schema::DatumKind::scalar ||
         with_type(datum.type, []<typename T>(T) { return !std::is_integral_v<T>; });
}

}  // namespace

Inspector::Inspector(Findings findings, Inspected process, const agreement::TreePosition& position)
    : findings_(std::move(findings)),
      description_(&findings_.description()),
      process_(std::move(process)),
      rank_(position.rank),
      comparison_(findings_, position),
      data_(description_->data.size()) {
  for (const schema::Location location : {schema::whole_job, position.location})
    locations_[location] = replicated_data(*description_, location);
  for (DatumId datum = 0; datum < data_.size(); ++datum)
    data_[datum].is_trusted = description_->overlaps || description_->protection.is_out_anywhere(datum);
}

bool Inspector::can_read(DatumId datum) const {
  return !process_.storage.hooks(datum).on_read && description_->data[datum].is_written_on(rank_);
}

// Callbacks run only where needed: in the middle of a step, or outside the loops, their arrays may not exist.
bool Inspector::is_wanted(DatumId datum) const {
  if (!can_read(datum)) return false;
  if (description_->overlaps || is_read_here_by_clients(datum)) return true;
  const bool is_late = process_.storage.is_published_late({&datum, 1});
  const bool is_of_a_loop = here().loops != 0 || description_->graph.node(here().node).kind == schema::NodeKind::loop;
  if (data_[datum].is_trusted) return !is_late || is_of_a_loop;
  return !is_late && description_->data[datum].distribution == schema::Distribution::replicated;
}

// The datum must be accessible here. Outside its loops a program may have no arrays, and that is no error.
bool Inspector::is_read_here_by_clients(DatumId datum) const {
  if (description_->overlaps) return here().scope != root_node;
  return here().loops != 0 && findings_.is_read_by_default(datum, mark_.point);
}

void Inspector::publish_late(std::vector<DatumId>& data) {
  const auto failure = process_.storage.is_published_late(data) ? process_.publish_late(data) : std::nullopt;
  if (!failure) return;
  const auto is_late = [&](DatumId datum) { return process_.storage.is_published_late({&datum, 1}); };
  const auto missed =
      std::ranges::find_if(data, [&](DatumId datum) { return is_late(datum) && is_read_here_by_clients(datum); });
  if (missed != data.end() && !std::exchange(is_failed_callback_told_, true))
    findings_.unreadable(*missed,
                         {rank_, mark_.date, *failure + ". Let it publish at every point where data is read."});
  std::erase_if(data, is_late);
}

// Storage that was once gone is never read again, since something else may have been put in its place.
bool Inspector::has_storage(DatumId datum) {
  const Publication& published = process_.storage.publication(datum);
  std::optional<Observation>& loss = data_[datum].loss;
  if (!published.type || loss) return false;
  try {
    check_storage(published, description_->data[datum], Access::read);
  } catch (const base::Error& failure) {
    loss = {rank_, mark_.date, failure.what()};
    data_[datum].history.forget_stray_changes();
  }
  return !loss;
}

std::string Inspector::read(DatumId id) {
  const schema::Datum& datum = description_->data[id];
  if (!has_storage(id) || (!data_[id].is_trusted && datum.distribution != schema::Distribution::replicated)) return "";
  const PlainArithmetic guard;
  return fingerprint_of(process_.storage.publication(id), datum);
}

void Inspector::arrive(const agreement::Mark& mark) {
  if (is_stopped_) return;
  const agreement::Mark last = std::exchange(mark_, mark);
  const schema::NodeId before = description_->graph.point(last.point).scope;
  const auto is_accessible = [&](DatumId datum) {
    return description_->protection.readable(before, here().scope, {&datum, 1});
  };
  wanted_.clear();
  for (DatumId datum = 0; datum < data_.size(); ++datum) {
    if (is_accessible(datum) && is_wanted(datum)) wanted_.push_back(datum);
  }
  publish_late(wanted_);
  if (is_stopped_) return;

  std::vector<std::string> now(data_.size());
  for (const DatumId datum : wanted_) now[datum] = read(datum);
  for (DatumId datum = 0; datum < data_.size(); ++datum) {
    DatumState& record = data_[datum];
    if (is_accessible(datum)) {
      compare(datum, last, now[datum]);
      if (record.loss && is_read_here_by_clients(datum) && !std::exchange(record.is_loss_told, true))
        findings_.unreadable(datum, *record.loss);
    }
    if (description_->protection.is_out(here().scope, datum)) record.out = here().scope;
  }
  if (is_top_of_a_turn(here())) end_turn();
  submit_point(now);
}

void Inspector::compare(DatumId datum, const agreement::Mark& last, const std::string& now) {
  DatumState& record = data_[datum];
  const std::string held = std::exchange(record.fingerprint, now);
  const bool is_fresh = std::exchange(record.is_fresh, false);
  const schema::NodeId out = std::exchange(record.out, root_node);
  if (!record.is_trusted || held.empty() || now.empty()) return;
  const schema::NodeId before = description_->graph.point(last.point).scope;
  if (description_->protection.protects(before, datum)) {
    // The stretch may be wider than the `out` node, which need not have run in it.
    const bool was_to_change = out != root_node || !description_->protection.is_out_anywhere(datum);
    if (here().loops != 0 && (was_to_change || held != now)) record.history.add_stretch(mark_.point, out, held != now);
    return;
  }
  // No copy runs outside all nodes, so a change there does not contradict the description.
  if (held == now || before == root_node || !told_.emplace(datum, description_->graph.node(before).name).second) return;
  const bool is_the_programs = is_fresh || description_->data[datum].kind == schema::DatumKind::scalar;
  record.history.add_stray_change(
      {{rank_, last.date, held}, {rank_, mark_.date, now}, is_the_programs ? ChangeCause::task : ChangeCause::unknown});
  report_stray_changes(datum, false);
}

void Inspector::end_turn() {
  for (DatumId datum = 0; datum < data_.size(); ++datum) {
    const std::optional<schema::NodeId> out = data_[datum].history.end_turn();
    if (out && description_->data[datum].kind != schema::DatumKind::scalar)
      findings_.alternates(datum, *out, {rank_, mark_.date});
    report_stray_changes(datum, false);
  }
}

void Inspector::report_stray_changes(DatumId datum, bool all) {
  for (const auto& [before, after, cause] : data_[datum].history.take_stray_changes(all))
    findings_.changed(datum, before, after, cause);
}

void Inspector::start_afresh() {
  if (is_stopped_) return;
  for (const DatumId datum : wanted_) data_[datum].fingerprint.clear();
  std::erase_if(wanted_, [&](DatumId datum) { return !data_[datum].is_trusted || !can_read(datum); });
  publish_late(wanted_);
  for (const DatumId datum : wanted_) {
    data_[datum].fingerprint = read(datum);
    data_[datum].is_fresh = false;
  }
}

// Storage that replaces other storage must hold the same values.
void Inspector::on_publish(DatumId datum, bool is_in_a_callback) {
  if (is_stopped_) return;
  DatumState& record = data_[datum];
  record.loss.reset();
  record.is_fresh = true;
  record.history.start_again();
  if (!process_.storage.publication(datum).type) record.fingerprint.clear();
  const bool must_stay = here().scope != root_node && !description_->protection.protects(here().scope, datum);
  if (record.fingerprint.empty() && must_stay && record.is_trusted && !is_in_a_callback && can_read(datum))
    record.fingerprint = read(datum);
}

void Inspector::stop() {
  if (std::exchange(is_stopped_, true)) return;
  for (DatumId datum = 0; datum < data_.size(); ++datum) report_stray_changes(datum, true);
  for (const auto& [location, data] : locations_) submit({location, {}, true});
}

void Inspector::exit() {
  if (is_stopped_) return;
  end_turn();
  is_stopped_ = true;
  DatedValues last{{}, rank_, std::vector<std::string>(locations_[schema::whole_job].size())};
  for (DatumId id = 0; id < data_.size(); ++id) {
    report_stray_changes(id, true);
    const schema::Datum& datum = description_->data[id];
    const DatumState& record = data_[id];
    const bool has_cells =
        bytes_of(process_.storage.publication(id), datum) != 0 || !process_.storage.publication(id).type;
    const bool may_have_changed = record.history.has_ever_changed() || record.is_loss_told;
    const std::uint64_t turns = has_cells && is_expected_to_change(datum) ? record.history.turns_as_out() : 0;
    last.values.push_back(summarise_changes(may_have_changed, turns));
  }
  for (const auto& [location, data] : locations_)
    submit({location, {location == schema::whole_job ? last : DatedValues{{}, rank_}}});
}

void Inspector::submit_point(const std::vector<std::string>& now) {
  for (const auto& [location, data] : locations_) {
    if (!here().is_common_to(location)) continue;
    DatedValues entry{mark_.date, rank_};
    for (const DatumId datum : data) entry.values.push_back(now[datum]);
    // By the second turn, a program has published what it publishes in a turn.
    if (location == schema::whole_job && is_top_of_a_turn(here()) && ++common_tops_ == 2) {
      for (DatumId id = 0; id < data_.size(); ++id) {
        const schema::Datum& datum = description_->data[id];
        const bool has_blocks = datum.kind == schema::DatumKind::field && process_.storage.publication(id).type &&
                                datum.distribution == schema::Distribution::distributed && can_read(id);
        entry.values.push_back(has_blocks ? summarise_blocks(process_.storage.publication(id)) : "");
      }
    }
    submit({location, {std::move(entry)}});
  }
}

void Inspector::submit(const VerificationRecord& record) {
  if (comparison_.add(rank_, record)) process_.wake_steering_thread();
}

}  // namespace steer::runtime
