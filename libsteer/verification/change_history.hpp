// Records in which turns one datum has changed on this process. The pattern shows whether the published storage is
// still the one that the program computes in. For the simulation's thread.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "libsteer/verification/findings.hpp"

namespace steer::runtime {

// A change where the datum is described as accessible. The description may be wrong, or the storage may have been freed
// or swapped and then reused. The next turns tell the two cases apart.
struct StrayChange {
  Observation before;
  Observation after;
  ChangeCause cause = ChangeCause::unknown;
};

class ChangeHistory {
 public:
  // A stretch in which the datum is protected has ended at `end`, inside a loop. `out` is the last node of the stretch
  // that declares the datum `out`, or else the root.
  void add_stretch(schema::PointId end, schema::NodeId out, bool has_changed);
  void add_stray_change(StrayChange change);
  // Call this when the storage is found to be gone, which explains the stray changes.
  void forget_stray_changes() { undecided_.clear(); }
  // Call this when the datum is published again, since later turns say nothing of the old storage.
  void start_again();
  // Call this at the top of a turn of an outermost loop. If an `out` node changes the datum only in every second turn,
  // this returns that node, once.
  std::optional<schema::NodeId> end_turn();

  // Returns the changes whose cause will get no clearer, or all the changes.
  std::vector<StrayChange> take_stray_changes(bool all);
  bool has_ever_changed() const { return has_ever_changed_; }
  // The number of turns in which an `out` node has run since the datum was published.
  std::uint64_t turns_as_out() const { return turns_as_out_; }

 private:
  struct Stretch {
    std::optional<bool> this_turn;  // whether the datum changed; empty if the stretch did not run
    bool last_turn = false;
    std::uint64_t alternations = 0;  // in a row
    std::uint64_t turns_since_first_change = 0;
  };
  struct Undecided {
    StrayChange change;
    std::uint32_t turns = 0;
    std::uint32_t turns_changed = 0;
    std::uint32_t turns_unchanged = 0;
  };

  static bool alternates(Stretch& stretch, bool has_changed);
  ChangeCause cause_of(const Undecided& stray) const;

  std::map<std::pair<schema::PointId, schema::NodeId>, Stretch> stretches_;  // by their end and their `out` node
  std::vector<Undecided> undecided_;
  std::vector<StrayChange> decided_;
  std::uint64_t turns_as_out_ = 0;
  bool has_ever_changed_ = false;
  bool has_changed_in_a_stretch_ = false;
  bool is_stale_ = false;  // the storage seems to have moved, and the user has been told
};

}  // namespace steer::runtime
