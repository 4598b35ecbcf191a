#include "libsteer/verification/inspector.hpp"

#include "libsteer/data/storage_check.hpp"
#include "libsteer/host/host_guards.hpp"
#include "libsteer/verification/fingerprint.hpp"
#include "libsteer/verification/summary.hpp"

namespace steer::runtime {
namespace {

using schema::DatumId;
using schema::root_node;

bool is_top_of_a_turn(const schema::Point& point) {
  return point.position == schema::Position::iterate && point.loops == 1;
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
      storage_(&process_.storage),
      rank_(position.rank),
      comparison_(findings_, position),
      records_(description_->data.size()) {
  for (const schema::Location location : {schema::whole_job, position.location})
    locations_[location] = replicated_data(*description_, location);
  for (DatumId datum = 0; datum < records_.size(); ++datum)
    records_[datum].is_trusted = description_->overlaps || description_->protection.is_out_anywhere(datum);
}

bool Inspector::can_read(DatumId datum) const {
  return !storage_->hooks(datum).on_read && description_->data[datum].is_written_on(rank_);
}

// Callbacks run only where needed: in the middle of a step, or outside the loops, their arrays may not exist.
bool Inspector::is_wanted(DatumId datum) const {
  if (!can_read(datum)) return false;
  if (description_->overlaps || is_read_here_by_clients(datum)) return true;
  const bool is_late = storage_->is_published_late({&datum, 1});
  const bool is_of_a_loop = here().loops != 0 || description_->graph.node(here().node).kind == schema::NodeKind::loop;
  if (records_[datum].is_trusted) return !is_late || is_of_a_loop;
  return !is_late && description_->data[datum].distribution == schema::Distribution::replicated;
}

// The datum must be accessible here. Outside its loops a program may have no arrays, and that is no error.
bool Inspector::is_read_here_by_clients(DatumId datum) const {
  if (description_->overlaps) return here().scope != root_node;
  return here().loops != 0 && findings_.is_read_by_default(datum, left_.point);
}

void Inspector::publish_late(std::vector<DatumId>& data) {
  const auto failure = storage_->is_published_late(data) ? process_.publish_late(data) : std::nullopt;
  if (!failure) return;
  const auto is_late = [&](DatumId datum) { return storage_->is_published_late({&datum, 1}); };
  const auto missed =
      std::ranges::find_if(data, [&](DatumId datum) { return is_late(datum) && is_read_here_by_clients(datum); });
  if (missed != data.end() && !std::exchange(is_failed_callback_told_, true))
    findings_.unreadable(*missed,
                         {rank_, left_.date, *failure + ". Let it publish at every point where data is read."});
  std::erase_if(data, is_late);
}

// Storage that was once gone is never read again, since something else may have been put in its place.
bool Inspector::has_storage(DatumId datum) {
  const Publication& published = storage_->publication(datum);
  std::optional<Witness>& loss = records_[datum].loss;
  if (!published.type || loss) return false;
  try {
    check_storage(published, description_->data[datum], Access::read);
  } catch (const base::Error& failure) {
    loss = {rank_, left_.date, failure.what()};
    records_[datum].history.forget_stray_changes();
  }
  return !loss;
}

std::string Inspector::read(DatumId id) {
  const schema::Datum& datum = description_->data[id];
  if (!has_storage(id) || (!records_[id].is_trusted && datum.distribution != schema::Distribution::replicated))
    return "";
  const PlainArithmetic guard;
  return fingerprint_of(storage_->publication(id), datum);
}

void Inspector::arrive(const agreement::Mark& mark) {
  if (is_stopped_) return;
  const agreement::Mark last = std::exchange(left_, mark);
  const schema::NodeId before = description_->graph.point(last.point).scope;
  const auto is_accessible = [&](DatumId datum) {
    return description_->protection.readable(before, here().scope, {&datum, 1});
  };
  wanted_.clear();
  for (DatumId datum = 0; datum < records_.size(); ++datum) {
    if (is_accessible(datum) && is_wanted(datum)) wanted_.push_back(datum);
  }
  publish_late(wanted_);
  if (is_stopped_) return;

  std::vector<std::string> now(records_.size());
  for (const DatumId datum : wanted_) now[datum] = read(datum);
  for (DatumId datum = 0; datum < records_.size(); ++datum) {
    Record& record = records_[datum];
    if (is_accessible(datum)) {
      compare(datum, last, now[datum]);
      if (record.loss && is_read_here_by_clients(datum) && !std::exchange(record.is_loss_told, true))
        findings_.unreadable(datum, *record.loss);
    }
    if (description_->protection.is_out(here().scope, datum)) record.out = here().scope;
  }
  if (is_top_of_a_turn(here())) end_turn();
  testify_to_the_point(now);
}

void Inspector::compare(DatumId datum, const agreement::Mark& last, const std::string& now) {
  Record& record = records_[datum];
  const std::string held = std::exchange(record.fingerprint, now);
  const bool is_fresh = std::exchange(record.is_fresh, false);
  const schema::NodeId out = std::exchange(record.out, root_node);
  if (!record.is_trusted || held.empty() || now.empty()) return;
  const schema::NodeId before = description_->graph.point(last.point).scope;
  if (description_->protection.protects(before, datum)) {
    // The stretch may be wider than the `out` node, which need not have run in it.
    const bool was_to_change = out != root_node || !description_->protection.is_out_anywhere(datum);
    if (here().loops != 0 && (was_to_change || held != now)) record.history.add_stretch(left_.point, out, held != now);
    return;
  }
  // No copy runs outside all nodes, so a change there does not contradict the description.
  if (held == now || before == root_node || !told_.emplace(datum, description_->graph.node(before).name).second) return;
  const bool is_the_programs = is_fresh || description_->data[datum].kind == schema::DatumKind::scalar;
  record.history.add_stray_change(
      {{rank_, last.date, held}, {rank_, left_.date, now}, is_the_programs ? Cause::task : Cause::unknown});
  tell_of_stray_changes(datum, false);
}

void Inspector::end_turn() {
  for (DatumId datum = 0; datum < records_.size(); ++datum) {
    const std::optional<schema::NodeId> out = records_[datum].history.end_turn();
    if (out && description_->data[datum].kind != schema::DatumKind::scalar)
      findings_.alternates(datum, *out, {rank_, left_.date});
    tell_of_stray_changes(datum, false);
  }
}

void Inspector::tell_of_stray_changes(DatumId datum, bool all) {
  for (const auto& [before, after, cause] : records_[datum].history.take_stray_changes(all))
    findings_.changed(datum, before, after, cause);
}

void Inspector::start_afresh() {
  if (is_stopped_) return;
  for (const DatumId datum : wanted_) records_[datum].fingerprint.clear();
  std::erase_if(wanted_, [&](DatumId datum) { return !records_[datum].is_trusted || !can_read(datum); });
  publish_late(wanted_);
  for (const DatumId datum : wanted_) {
    records_[datum].fingerprint = read(datum);
    records_[datum].is_fresh = false;
  }
}

// Storage that replaces other storage must hold the same values.
void Inspector::on_publish(DatumId datum, bool is_in_a_callback) {
  if (is_stopped_) return;
  Record& record = records_[datum];
  record.loss.reset();
  record.is_fresh = true;
  record.history.start_again();
  if (!storage_->publication(datum).type) record.fingerprint.clear();
  const bool must_stay = here().scope != root_node && !description_->protection.protects(here().scope, datum);
  if (record.fingerprint.empty() && must_stay && record.is_trusted && !is_in_a_callback && can_read(datum))
    record.fingerprint = read(datum);
}

void Inspector::stop() {
  if (std::exchange(is_stopped_, true)) return;
  for (DatumId datum = 0; datum < records_.size(); ++datum) tell_of_stray_changes(datum, true);
  for (const auto& [location, data] : locations_) testify({location, {}, true});
}

void Inspector::exit() {
  if (is_stopped_) return;
  end_turn();
  is_stopped_ = true;
  DatedValues last{{}, rank_, std::vector<std::string>(locations_[schema::whole_job].size())};
  for (DatumId id = 0; id < records_.size(); ++id) {
    tell_of_stray_changes(id, true);
    const schema::Datum& datum = description_->data[id];
    const Record& record = records_[id];
    const bool has_cells = bytes_of(storage_->publication(id), datum) != 0 || !storage_->publication(id).type;
    const bool may_have_changed = record.history.has_ever_changed() || record.is_loss_told;
    const std::uint64_t turns = has_cells && is_expected_to_change(datum) ? record.history.turns_as_out() : 0;
    last.values.push_back(summarise_changes(may_have_changed, turns));
  }
  for (const auto& [location, data] : locations_)
    testify({location, {location == schema::whole_job ? last : DatedValues{{}, rank_}}});
}

void Inspector::testify_to_the_point(const std::vector<std::string>& now) {
  for (const auto& [location, data] : locations_) {
    if (!here().is_common_to(location)) continue;
    DatedValues statement{left_.date, rank_};
    for (const DatumId datum : data) statement.values.push_back(now[datum]);
    // By the second turn, a program has published what it publishes in a turn.
    if (location == schema::whole_job && is_top_of_a_turn(here()) && ++common_tops_ == 2) {
      for (DatumId id = 0; id < records_.size(); ++id) {
        const schema::Datum& datum = description_->data[id];
        const bool has_blocks = datum.kind == schema::DatumKind::field && storage_->publication(id).type &&
                                datum.distribution == schema::Distribution::distributed && can_read(id);
        statement.values.push_back(has_blocks ? summarise_blocks(storage_->publication(id)) : "");
      }
    }
    testify({location, {std::move(statement)}});
  }
}

void Inspector::testify(const VerificationRecord& record) {
  if (comparison_.add(rank_, record)) process_.wake_steering_thread();
}

}  // namespace steer::runtime
