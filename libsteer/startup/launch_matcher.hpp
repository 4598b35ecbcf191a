// Decides which of the processes that wait under one job name belong to one launch. Any thread may call it.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "base/process_identity.hpp"

namespace steer::runtime {

// What a waiting process writes about itself.
struct WaitingProcess {
  std::string nonce;
  std::uint32_t rank = 0;
  std::uint32_t size = 0;
  base::ProcessIdentity process;
  std::int64_t parent = 0;
  std::int64_t expiry = 0;  // in seconds since the epoch
};

enum class MatchQuality : std::uint8_t { incomplete, complete, ambiguous };

struct LaunchMatch {
  MatchQuality quality = MatchQuality::incomplete;
  std::vector<WaitingProcess> processes;  // by rank
  // How long the match must stay the same before rank 0 acts on it, since a process of another launch may yet appear.
  std::chrono::milliseconds settle{0};
};

// `processes` are the live ones, rank 0 included. `named_launch` is true if they all have one launch name.
LaunchMatch match_launch(const WaitingProcess& root, const std::vector<WaitingProcess>& processes, bool named_launch);

}  // namespace steer::runtime
