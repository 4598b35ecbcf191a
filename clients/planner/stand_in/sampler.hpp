// Times the passes through one task, or the turns of one loop, until their mean is stable. For one thread at a time.
#pragma once

#include <optional>

#include "clients/planner/stand_in/simulator.hpp"

namespace steer::stand_in {

class Sampler {
 public:
  Sampler(const StandInTerms& terms, std::size_t ranks) : terms_(&terms), ranks_(ranks) {}

  // Counts a pass, and says whether the mean is to stand for it. All ranks change over at the same pass, so that none
  // waits for a message that another has skipped.
  bool replaces(std::size_t rank);
  // The time of the pass that has just been counted. A rank's first is dropped, since its caches were cold.
  void add(std::size_t rank, double seconds);
  double mean(std::size_t rank) const;
  bool has_replaced() const { return last_timed_ && most_passes_ > *last_timed_; }
  bool is_used() const { return most_passes_ != 0; }

 private:
  struct Acknowledgement {
    double count = 0;
    double mean = 0;
    double squares = 0;  // of the differences from the mean

    void add(double seconds);
  };
  struct Rank {
    std::uint64_t passes = 0;
    Acknowledgement tally;
    bool is_stable = false;
  };

  bool is_stable(const Acknowledgement& tally) const;

  const StandInTerms* terms_;
  std::vector<Rank> ranks_;
  Acknowledgement all_;
  std::size_t unstable_ = 0;  // of the ranks that have passed
  std::uint64_t most_passes_ = 0;
  std::optional<std::uint64_t> last_timed_;
};

}  // namespace steer::stand_in
