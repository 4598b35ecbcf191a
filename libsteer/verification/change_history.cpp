#include "libsteer/verification/change_history.hpp"

namespace steer::runtime {
namespace {

// Data that changes at random alternates for a while too, so a late start of the pattern needs more turns.
constexpr std::uint64_t alternations_from_the_start = 10;
constexpr std::uint64_t alternations_later = 40;
constexpr std::uint32_t turns_that_decide = 4;
constexpr std::uint32_t most_turns_undecided = 16;

}  // namespace

void ChangeHistory::add_stretch(schema::PointId end, schema::NodeId out, bool has_changed) {
  Stretch& stretch = stretches_[{end, out}];
  stretch.this_turn = stretch.this_turn.value_or(false) || has_changed;
  has_ever_changed_ = has_ever_changed_ || has_changed;
  has_changed_in_a_stretch_ = has_changed_in_a_stretch_ || has_changed;
}

void ChangeHistory::add_stray_change(StrayChange change) {
  has_ever_changed_ = true;
  if (change.cause == ChangeCause::task) return decided_.push_back(std::move(change));
  if (is_stale_) return;
  undecided_.push_back({std::move(change)});
}

void ChangeHistory::start_again() {
  decided_ = take_stray_changes(true);
  stretches_.clear();
  turns_as_out_ = 0;
  has_changed_in_a_stretch_ = is_stale_ = false;
}

bool ChangeHistory::alternates(Stretch& stretch, bool has_changed) {
  stretch.alternations = std::exchange(stretch.last_turn, has_changed) == has_changed ? 0 : stretch.alternations + 1;
  if (has_changed || stretch.turns_since_first_change != 0) ++stretch.turns_since_first_change;
  const bool is_from_the_start = stretch.alternations == stretch.turns_since_first_change;
  return stretch.alternations >= (is_from_the_start ? alternations_from_the_start : alternations_later);
}

std::optional<schema::NodeId> ChangeHistory::end_turn() {
  std::optional<schema::NodeId> alternating;
  bool has_run = false;
  bool has_run_as_out = false;
  bool has_changed = false;
  for (auto& [key, stretch] : stretches_) {
    const schema::NodeId out = key.second;
    const std::optional<bool> turn = std::exchange(stretch.this_turn, std::nullopt);
    if (!turn) continue;
    has_run = true;
    has_changed = has_changed || *turn;
    if (out == schema::root_node) continue;
    has_run_as_out = true;
    if (alternates(stretch, *turn) && !std::exchange(is_stale_, true)) alternating = out;
  }
  turns_as_out_ += has_run_as_out ? 1 : 0;
  for (Undecided& stray : undecided_) {
    // The turn of the change itself proves nothing: the storage may have moved in the middle of it.
    if (stray.turns++ != 0 && has_run) ++(has_changed ? stray.turns_changed : stray.turns_unchanged);
  }
  return alternating;
}

ChangeCause ChangeHistory::cause_of(const Undecided& stray) const {
  if (stray.turns_unchanged != 0) return has_changed_in_a_stretch_ ? ChangeCause::moved_storage : ChangeCause::unknown;
  return stray.turns_changed >= 2 ? ChangeCause::task : ChangeCause::unknown;
}

std::vector<StrayChange> ChangeHistory::take_stray_changes(bool all) {
  std::vector<StrayChange> taken = std::exchange(decided_, {});
  std::vector<Undecided> kept;
  for (Undecided& stray : undecided_) {
    if (!all && stray.turns_changed + stray.turns_unchanged < turns_that_decide && stray.turns < most_turns_undecided) {
      kept.push_back(std::move(stray));
      continue;
    }
    stray.change.cause = cause_of(stray);
    if (stray.change.cause != ChangeCause::moved_storage || !std::exchange(is_stale_, true))
      taken.push_back(std::move(stray.change));
  }
  undecided_ = std::move(kept);
  return taken;
}

}  // namespace steer::runtime
