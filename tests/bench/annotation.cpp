// An idle annotation against a mutex, and whether the library's threads wake meanwhile. Usage: annotation drifter.xml
#include <steer/steer.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <mutex>
#include <string>
#include <thread>

#include "tests/bench/pairs.hpp"

namespace steer::bench {
namespace {

constexpr int turns = 10000;

long switches_of_other_threads() {
  long switches = 0;
  for (const auto& thread : std::filesystem::directory_iterator("/proc/self/task")) {
    if (thread.path().filename() == std::to_string(getpid())) continue;
    std::ifstream status(thread.path() / "status");
    for (std::string line; std::getline(status, line);) {
      if (line.find("ctxt_switches") != std::string::npos) switches += std::stol(line.substr(line.find(':') + 1));
    }
  }
  return switches;
}

void straight_turn(int /*turn*/) {
  steer_loop_iterate("time");
  steer_task_begin("update");
  steer_task_end("update");
  steer_task_begin("sometimes");
  steer_task_end("sometimes");
}

// The tracker's guess of the next point is wrong after the top of the turn and after the switch's begin.
void branching_turn(int turn) {
  const char* id = turn % 2 == 0 ? "parity" : "mood";
  steer_loop_iterate("time");
  steer_task_begin(id);
  const std::array cases{"odd", "idle", "even", "busy"};
  steer_switch_case(cases[turn % 4]);
  steer_task_end(id);
}

void measure() {
  std::mutex mutex;
  const Measure mutex_pair = [&] {
    return seconds_each(CLOCK_THREAD_CPUTIME_ID, 5 * turns, [&](int) { const std::lock_guard lock(mutex); });
  };
  const Measure straight = [] { return seconds_each(CLOCK_THREAD_CPUTIME_ID, turns, straight_turn) / 5; };
  const Measure branching = [] { return seconds_each(CLOCK_THREAD_CPUTIME_ID, turns, branching_turn) / 4; };

  std::this_thread::sleep_for(std::chrono::milliseconds(200));  // the threads have only just been started
  const long switches = switches_of_other_threads();
  const double start = seconds_on(CLOCK_MONOTONIC);
  report("An annotation, against an uncontended mutex pair", compare(1500, straight, mutex_pair, mutex_pair), 2);
  report("The same, where each turn takes another branch", compare(1500, branching, mutex_pair, mutex_pair), 2);
  const long wakings = switches_of_other_threads() - switches;
  std::printf("Wakings of the library's threads meanwhile\n  %ld in %.1f s, target 0: %s\n", wakings,
              seconds_on(CLOCK_MONOTONIC) - start, wakings == 0 ? "met" : "MISSED");
}

}  // namespace
}  // namespace steer::bench

int main(int argc, char** argv) {
  if (argc != 2 || steer_init(argv[1], 0, 1) != 0) return 1;
  steer_task_begin("time");
  steer::bench::measure();
  steer_exit();
  return *steer_last_error() == '\0' ? 0 : 1;
}
