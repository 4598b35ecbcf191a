// The real handshake, on a model of a processor whose stores wait in a buffer unless they are sequentially consistent.
#include "libsteer/agreement/handshake.hpp"

#include <doctest/doctest.h>

#include <deque>
#include <functional>
#include <map>
#include <set>

#include "tests/agreement/script.hpp"

namespace steer::exploration {
namespace {

struct Access {
  const void* word = nullptr;
  bool is_store = false;
  bool is_sequential = false;
  std::uint64_t value = 0;
};

// A thread is run again from its start for each step. Its past accesses are answered from `past`, and the next is
// thrown.
struct Rerun {
  const std::vector<std::uint64_t>* past = nullptr;
  std::size_t done = 0;
} rerun;

template <typename T>
struct Buffered {
  Buffered() = default;
  Buffered(T first) : initial(first) {}
  T initial{};  // the model's memory starts as zeroes, so it holds the difference from this
  void store(T value, std::memory_order order) {
    access({this, true, order == std::memory_order_seq_cst, value ^ initial});
  }
  T load(std::memory_order /*order*/) const { return static_cast<T>(access({this})) ^ initial; }

  static std::uint64_t access(Access next) {
    if (rerun.done == rerun.past->size()) throw Access(next);
    return (*rerun.past)[rerun.done++];
  }
};

struct Machine {
  struct Thread {
    std::vector<std::uint64_t> past;
    std::deque<std::pair<const void*, std::uint64_t>> buffer;
    auto operator<=>(const Thread&) const = default;
  };
  std::map<const void*, std::uint64_t> memory;
  std::array<Thread, 2> threads;

  void drain_one(Thread& thread) {
    memory[thread.buffer.front().first] = thread.buffer.front().second;
    thread.buffer.pop_front();
  }

  void perform(Thread& thread, const Access& access) {
    std::uint64_t seen = memory[access.word];
    for (const auto& [word, value] : thread.buffer) seen = word == access.word ? value : seen;
    thread.past.push_back(access.is_store ? 0 : seen);
    if (access.is_store) thread.buffer.emplace_back(access.word, access.value);
    while (access.is_sequential && !thread.buffer.empty()) drain_one(thread);
  }
  auto operator<=>(const Machine&) const = default;
};

// Calls `judge` after each complete run of the two threads.
void interleave(const std::array<std::function<void()>, 2>& code, const std::function<void()>& check) {
  std::set<Machine> visited;
  for (std::vector<Machine> unexplored(1); !unexplored.empty();) {
    const Machine machine = std::move(unexplored.back());
    unexplored.pop_back();
    if (!visited.insert(machine).second) continue;
    int finished = 0;
    for (std::size_t i = 0; i < code.size(); ++i) {
      try {
        rerun = {&machine.threads[i].past, 0};
        code[i]();
        ++finished;
      } catch (const Access& access) {
        Machine& next = unexplored.emplace_back(machine);
        next.perform(next.threads[i], access);
      }
      if (machine.threads[i].buffer.empty()) continue;
      Machine& next = unexplored.emplace_back(machine);
      next.drain_one(next.threads[i]);
    }
    rerun = {};
    if (finished == 2) check();
  }
}

TEST_CASE("the steering thread sees the last point that was left, or the one at which the process stops") {
  const std::vector<Mark> marks =
      path("start t:begin t[1] t[1]/own:begin t[1]/own[1] t[1]/own[2] t[1]/own:end t[2] t[3]");
  const schema::TaskGraph& graph = small_job().graph;
  Handshake<Buffered> handshake;
  std::size_t left = 0;
  Mark seen;
  const auto simulate = [&] {
    for (left = 0; left + 1 < marks.size(); ++left) {
      const Mark& next = marks[left + 1];
      const schema::Point& point = graph.point(next.point);
      const std::uint64_t turn = point.loops == 0 ? 0 : next.date[point.loops - 1].turn;
      if (point.position == schema::PointPosition::iterate) handshake.set_turn(point.loops - 1, turn);
      if (handshake.pass(next.point, turn, point.loops == 0 ? outside_loops : next.date[0].turn)) return;
    }
  };
  std::set<Mark> all_seen;
  interleave({simulate, [&] { seen = handshake.arm(graph); }}, [&] {
    require(seen == marks[left] || (left + 1 < marks.size() && seen == marks[left + 1]), "the date seen is wrong");
    all_seen.insert(seen);
  });
  CHECK(all_seen.size() == marks.size());
}

}  // namespace
}  // namespace steer::exploration
