// STEER_VERIFY in one process: it reads the accessible data at every point, to see whether it has changed since the
// last, and testifies to the common ones. For the simulation's thread.
#pragma once

#include <functional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "libsteer/data/storage.hpp"
#include "libsteer/verification/comparison.hpp"

namespace steer::runtime {

class Inspector {
 public:
  // `wake` tells the steering thread that the comparison has something to pass on.
  Inspector(Findings findings, const Storage& storage, const agreement::Seat& seat, std::function<void()> wake);

  // Before anything fires at the point.
  void arrive(const agreement::Mark& mark);
  // After a write, an action or a hook, any of which may change the data.
  void start_afresh();
  void on_publish(schema::DatumId datum);
  // After a misfit call, its dates prove nothing.
  void stop();
  void exit();

  Comparison& comparison() { return comparison_; }

 private:
  // Empty if a snapshot would not read what is there now.
  std::string read(schema::DatumId datum) const;
  bool must_stay(schema::DatumId datum) const;
  void testify(const Testimony& testimony);

  Findings findings_;
  const schema::Description* description_;
  const Storage* storage_;
  agreement::Rank rank_;
  std::function<void()> wake_;
  Comparison comparison_;
  // The whole job and this process's group, each with its replicated data.
  std::map<schema::Location, std::vector<schema::DatumId>> locations_;

  agreement::Mark left_;
  std::vector<std::string> held_;  // the fingerprint of each datum that must stay as it is until the next point
  std::set<std::pair<schema::DatumId, std::string>> told_;  // with the node's name, so once for all calls of a routine
  bool is_stopped_ = false;
};

}  // namespace steer::runtime
