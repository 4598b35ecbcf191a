// Which cells one owner sends to which of N consumers. Each owner plans alone, so nobody holds all M layouts.
// Pure functions and immutable values, for any thread.
#pragma once

#include <cstddef>
#include <map>
#include <vector>

#include "pattern.hpp"

namespace steer::redistribution {

// Cells that one block of the owner shares with one block of a consumer.
struct Piece {
  std::size_t source = 0;
  std::size_t target = 0;
  std::array<Run, most_axes> runs;

  std::int64_t cells() const;
};

// The pieces of each consumer that has any, in the order in which to write them: where the owner's blocks overlap,
// its first is written last.
using Plan = std::map<std::size_t, std::vector<Piece>>;

// Keeps the consumers' patterns in a tree of bounding boxes, so that an owner examines only the nearby patterns.
class Planner {
 public:
  explicit Planner(const std::vector<std::vector<Pattern>>& wanted);

  Plan plan(const std::vector<Pattern>& owned) const;

 private:
  struct Entry {
    Pattern pattern;
    std::size_t consumer = 0;
    std::size_t target = 0;
    Box bounds;
    Box subtree;  // the bounds of the range of entries that has this entry in its middle
  };

  void build(std::size_t begin, std::size_t end);
  void search(std::size_t begin, std::size_t end, const Pattern& owned, const Box& bounds, std::size_t source,
              Plan& plan) const;

  std::vector<Entry> entries_;
};

// The pieces that fill `wanted` from the blocks that are the one consumer of `blocks`. Each piece's source is such a
// block. They are in the order in which to write them, so that the first block is read where blocks overlap.
std::vector<Piece> pieces_from(const Planner& blocks, const Pattern& wanted);

}  // namespace steer::redistribution
