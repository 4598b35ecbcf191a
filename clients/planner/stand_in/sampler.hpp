// Times the passes through one task, or the turns of one loop, until their mean is stable. For one thread at a time.
#pragma once

#include <optional>

#include "clients/planner/stand_in/simulator.hpp"

namespace steer::stand_in {

class Sampler {
 public:
  Sampler(const StandInOptions& options, std::size_t ranks) : options_(&options), ranks_(ranks) {}

  // Counts a pass, and returns true if the mean time replaces that pass. All ranks switch at the same pass, so that no
  // rank waits for a message that another rank has skipped.
  bool replaces(std::size_t rank);
  // Adds the time of the pass that was just counted. A rank's first pass is dropped, since its caches were cold.
  void add(std::size_t rank, double seconds);
  double mean(std::size_t rank) const;
  bool has_replaced() const { return last_timed_ && most_passes_ > *last_timed_; }
  bool is_used() const { return most_passes_ != 0; }

 private:
  struct RunningMean {
    double count = 0;
    double mean = 0;
    double squares = 0;  // of the differences from the mean

    void add(double seconds);
  };
  struct Rank {
    std::uint64_t passes = 0;
    RunningMean times;
    bool is_stable = false;
  };

  bool is_stable(const RunningMean& times) const;

  const StandInOptions* options_;
  std::vector<Rank> ranks_;
  RunningMean all_;
  std::size_t unstable_ = 0;  // the number of ranks that have made a pass and have no stable mean yet
  std::uint64_t most_passes_ = 0;
  std::optional<std::uint64_t> last_timed_;
};

}  // namespace steer::stand_in
