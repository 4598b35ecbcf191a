// STEER_VERIFY in one process. It reads the accessible data at every point to find changes since the last point, and
// passes the values at common points to the Comparison. For the simulation's thread.
#pragma once

#include <functional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "libsteer/data/storage.hpp"
#include "libsteer/verification/change_history.hpp"
#include "libsteer/verification/comparison.hpp"

namespace steer::runtime {

class Inspector {
 public:
  // What the inspector needs from the process.
  struct Inspected {
    const Storage& storage;
    std::function<std::optional<std::string>(std::span<const schema::DatumId>)> publish_late;  // says why it failed
    std::function<void()> wake_steering_thread;
  };

  Inspector(Findings findings, Inspected process, const agreement::TreePosition& position);

  // Call this before anything fires at the point. It runs the publishing callbacks, and so does start_afresh.
  void arrive(const agreement::Mark& mark);
  // Call this after a write, an action or a hook, any of which may change the data.
  void start_afresh();
  void on_publish(schema::DatumId datum, bool is_in_a_callback);
  // Call this after a call that does not match the description, since the dates are then unreliable.
  void stop();
  void exit();

  Comparison& comparison() { return comparison_; }

 private:
  struct DatumState {
    bool is_trusted = false;                 // the runtime trusts the description about where the datum changes
    std::string fingerprint;                 // from the last point where it was accessible, or "" if not read
    bool is_fresh = false;                   // published since then
    schema::NodeId out = schema::root_node;  // the last node since then that declares it `out`
    std::optional<Observation> loss;         // where its storage was first found to be gone, and why
    bool is_loss_told = false;
    ChangeHistory history;
  };

  const schema::Point& here() const { return description_->graph.point(mark_.point); }
  bool can_read(schema::DatumId datum) const;
  bool is_wanted(schema::DatumId datum) const;
  bool is_read_here_by_clients(schema::DatumId datum) const;
  // Removes from `data` what could not be published.
  void publish_late(std::vector<schema::DatumId>& data);
  bool has_storage(schema::DatumId datum);
  // Returns the datum's fingerprint, or "" if a snapshot would not read the current values.
  std::string read(schema::DatumId datum);
  void compare(schema::DatumId datum, const agreement::Mark& last, const std::string& now);
  void end_turn();
  void report_stray_changes(schema::DatumId datum, bool all);
  void submit_point(const std::vector<std::string>& now);
  void submit(const VerificationRecord& record);

  Findings findings_;
  const schema::Description* description_;
  Inspected process_;
  agreement::Rank rank_;
  Comparison comparison_;
  // The whole job and this process's group, each with its replicated data.
  std::map<schema::Location, std::vector<schema::DatumId>> locations_;

  agreement::Mark mark_;
  std::vector<DatumState> data_;
  std::vector<schema::DatumId> wanted_;                     // at the last point
  std::set<std::pair<schema::DatumId, std::string>> told_;  // by node name: one report for all calls of a routine
  std::uint64_t common_tops_ = 0;
  bool is_failed_callback_told_ = false;
  bool is_stopped_ = false;
};

}  // namespace steer::runtime
