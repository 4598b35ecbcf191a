// The gather and the broadcast that the processes use before the tree exists. For the thread that calls steer_init.
#pragma once

#include <steer/steer.h>

#include <string>
#include <vector>

#include "base/duration.hpp"

namespace steer::runtime {

// Every process makes the same calls in the same order. A call throws an Error if the other processes are too late.
class Collectives {
 public:
  virtual ~Collectives() = default;
  // Returns every rank's part on rank 0, and nothing on other ranks. All parts have the same size.
  virtual std::vector<std::string> gather(const std::string& part) = 0;
  // Returns rank 0's bytes on every rank.
  virtual std::string broadcast(std::string bytes) = 0;
};

// Uses the callbacks that the host program supplies. A job of one process needs none.
class HostCollectives final : public Collectives {
 public:
  HostCollectives(const steer_collectives& callbacks, int rank, int size, base::Duration timeout)
      : callbacks_(callbacks), rank_(rank), size_(static_cast<std::size_t>(size)), timeout_(timeout) {}

  std::vector<std::string> gather(const std::string& part) override;
  std::string broadcast(std::string bytes) override;

 private:
  void check(int result) const;

  steer_collectives callbacks_;
  int rank_;
  std::size_t size_;
  base::Duration timeout_;
};

}  // namespace steer::runtime
