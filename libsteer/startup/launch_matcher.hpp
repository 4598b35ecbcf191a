// Tells which of the processes that wait under one name are of one launch. A pure function, for any thread.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "base/process_identity.hpp"

namespace steer::runtime {

// What a waiting process says of itself.
struct Card {
  std::string nonce;
  std::uint32_t rank = 0;
  std::uint32_t size = 0;
  base::ProcessIdentity process;
  std::int64_t parent = 0;
  std::int64_t expiry = 0;  // in seconds since the epoch
};

struct LaunchMatcher {
  enum class Finding : std::uint8_t { incomplete, complete, ambiguous };
  Finding finding = Finding::incomplete;
  std::vector<Card> cards;  // by rank
  // How long the finding must stand before rank 0 acts on it: a process of a rival launch may be about to appear.
  std::chrono::milliseconds settle{0};
};

// `cards` are of live processes, rank 0's own among them. `named_launch` says that a launcher vouches for them.
LaunchMatcher call_the_roll(const Card& root, const std::vector<Card>& cards, bool named_launch);

}  // namespace steer::runtime
