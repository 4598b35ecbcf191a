// STEER_VERIFY in one process: it reads the accessible data at every point, to see whether it has changed since the
// last, and testifies to the common ones. For the simulation's thread.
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
  // What it needs of the process that it inspects.
  struct Inspected {
    const Storage& storage;
    std::function<std::optional<std::string>(std::span<const schema::DatumId>)> publish_late;  // says why it failed
    std::function<void()> wake_steering_thread;
  };

  Inspector(Findings findings, Inspected process, const agreement::TreePosition& position);

  // Before anything fires at the point. These two run the callbacks in which the program publishes.
  void arrive(const agreement::Mark& mark);
  // After a write, an action or a hook, any of which may change the data.
  void start_afresh();
  void on_publish(schema::DatumId datum, bool is_in_a_callback);
  // After a misfit call, its dates prove nothing.
  void stop();
  void exit();

  Comparison& comparison() { return comparison_; }

 private:
  struct Record {
    bool is_trusted = false;  // the runtime relies on the description to know where it changes
    std::string fingerprint;  // at the last point where it was accessible. Empty if it was not read there
    bool is_fresh = false;    // published since then
    schema::NodeId out = schema::root_node;  // the last node to name it so, since then
    std::optional<Witness> loss;             // where its storage was first found to be gone, and why
    bool is_loss_told = false;
    ChangeHistory history;
  };

  const schema::Point& here() const { return description_->graph.point(left_.point); }
  bool can_read(schema::DatumId datum) const;
  bool is_wanted(schema::DatumId datum) const;
  bool is_read_here_by_clients(schema::DatumId datum) const;
  // Drops those that could not be published.
  void publish_late(std::vector<schema::DatumId>& data);
  bool has_storage(schema::DatumId datum);
  // Empty if a snapshot would not read what is there now.
  std::string read(schema::DatumId datum);
  void compare(schema::DatumId datum, const agreement::Mark& last, const std::string& now);
  void end_turn();
  void tell_of_stray_changes(schema::DatumId datum, bool all);
  void testify_to_the_point(const std::vector<std::string>& now);
  void testify(const VerificationRecord& record);

  Findings findings_;
  const schema::Description* description_;
  Inspected process_;
  const Storage* storage_;
  agreement::Rank rank_;
  Comparison comparison_;
  // The whole job and this process's group, each with its replicated data.
  std::map<schema::Location, std::vector<schema::DatumId>> locations_;

  agreement::Mark left_;
  std::vector<Record> records_;
  std::vector<schema::DatumId> wanted_;                     // at the last point
  std::set<std::pair<schema::DatumId, std::string>> told_;  // with the node's name, so once for all calls of a routine
  std::uint64_t common_tops_ = 0;
  bool is_failed_callback_told_ = false;
  bool is_stopped_ = false;
};

}  // namespace steer::runtime
