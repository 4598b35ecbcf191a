// The only variables that an idle annotation shares with the steering thread: the process's date, and the gate.
//
// One thread stores the date and loads the gate; the other stores the gate and loads the date. All four are
// sequentially consistent, so at least one sees the other: either a point is seen as left, or the process stops at the
// lock.
//
// The gate is a turn of the outermost loop. From that turn on, annotations take the lock, so a request for a later turn
// costs nothing until then. An armed gate is 0.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "xml-schema/task_graph.hpp"

namespace steer::agreement {

using Turns = std::array<std::uint64_t, schema::deepest_nesting>;

// The turn of a point outside all loops has this bit, so this gate stops such points. The gate `no_turn` stops none.
constexpr std::uint64_t outside_loops = std::uint64_t{1} << 63;
constexpr std::uint64_t no_turn = ~std::uint64_t{0};

// A point, and the date at which a process passes it.
struct Mark {
  schema::PointId point = schema::start_point;
  schema::Date date;
  auto operator<=>(const Mark&) const = default;
};

// The atomic is a parameter so that a test can run this code on a model of a processor's store buffer.
template <template <typename> typename Atomic = std::atomic>
class Handshake {
 public:
  // The simulation's thread, before it passes a loop's begin or the top of an iteration.
  void set_turn(std::uint32_t loop, std::uint64_t turn) { turns_[loop].store(turn, std::memory_order_relaxed); }

  // The simulation's thread. `turn` is that of the innermost loop around the point. True if it must lock.
  bool pass(schema::PointId point, std::uint64_t turn, std::uint64_t outermost_turn) {
    word_.store(std::uint64_t{point} << 1 | (turn & 1), std::memory_order_seq_cst);
    return outermost_turn >= gate_.load(std::memory_order_seq_cst);
  }

  // The steering thread, under the lock. The mark counts as left, and every later annotation takes the lock.
  Mark arm(const schema::TaskGraph& graph) {
    gate_.store(0, std::memory_order_seq_cst);
    const std::uint64_t word = word_.load(std::memory_order_seq_cst);
    const auto point = static_cast<schema::PointId>(word >> 1);
    const std::uint32_t loops = graph.point(point).loops;
    Turns turns{};
    for (std::uint32_t loop = 0; loop < loops; ++loop) turns[loop] = turns_[loop].load(std::memory_order_relaxed);
    // One more annotation may have begun, and raised the innermost turn. The parity in `word_` shows that.
    if (loops > 0 && ((turns[loops - 1] ^ word) & 1) != 0) --turns[loops - 1];
    return {point, graph.date_of(point, turns)};
  }

  // Either thread, under the lock.
  bool is_armed() const { return gate_.load(std::memory_order_relaxed) == 0; }
  void open_until(std::uint64_t turn) { gate_.store(turn, std::memory_order_release); }

 private:
  Atomic<std::uint64_t> word_{0};
  Atomic<std::uint64_t> gate_{no_turn};
  std::array<Atomic<std::uint64_t>, schema::deepest_nesting> turns_{};
};

}  // namespace steer::agreement
