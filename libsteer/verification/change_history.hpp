// In which turns one datum has changed where it may, on this process. The pattern shows whether the published storage
// is still the one that the program computes in. For the simulation's thread.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "libsteer/verification/findings.hpp"

namespace steer::runtime {

// A change where the datum is described as accessible. Storage that was freed, or that a swap has left to other uses,
// changes so too. The next turns tell the two apart.
struct StrayChange {
  Witness before;
  Witness after;
  Cause cause = Cause::unknown;
};

class ChangeHistory {
 public:
  // A stretch in which it is protected has ended at this point, inside a loop. `out` is the last node that has run in
  // it and names the datum so, or the root.
  void add_stretch(schema::PointId end, schema::NodeId out, bool has_changed);
  void add_stray_change(StrayChange change);
  // The storage has proved to be gone, which explains them.
  void forget_stray_changes() { undecided_.clear(); }
  // What follows says nothing of the storage before.
  void start_again();
  // At the top of a turn of an outermost loop. Once, it returns an `out` node that changes it in every second turn.
  std::optional<schema::NodeId> end_turn();

  // Those whose cause is as clear as it will be, or all.
  std::vector<StrayChange> take_stray_changes(bool all);
  bool has_ever_changed() const { return has_ever_changed_; }
  // Since it was published: the turns in which an `out` node ran.
  std::uint64_t turns_as_out() const { return turns_as_out_; }

 private:
  struct Stretch {
    std::optional<bool> this_turn;  // whether it changed, if the stretch ran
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
  Cause cause_of(const Undecided& stray) const;

  std::map<std::pair<schema::PointId, schema::NodeId>, Stretch> stretches_;  // by their end and their `out` node
  std::vector<Undecided> undecided_;
  std::vector<StrayChange> decided_;
  std::uint64_t turns_as_out_ = 0;
  bool has_ever_changed_ = false;
  bool has_changed_in_a_stretch_ = false;
  bool is_stale_ = false;  // it seems so, and the user has been told
};

}  // namespace steer::runtime
