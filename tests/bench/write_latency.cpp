// A connected client's write to a paused heat, against a bare ZeroMQ round trip.
#include <steer/client.hpp>

#include "tests/bench/round_trip.hpp"

int main() {
  using namespace steer::bench;
  return against_round_trips([](const Measure& round_trip) {
    steer::client::Job job({.wait_for_job = true, .timeout = std::chrono::minutes(1)});
    job.pause("time:iterate");
    const Measure write = [&] {
      return seconds_each(CLOCK_MONOTONIC, 20, [&](int) { job.set({{"diffusivity", "0.1"}}); });
    };
    report("A write to a paused 2-rank job, against a ZeroMQ round trip", compare(400, write, round_trip, round_trip),
           8);
    job.set({{"steps", "0"}});
    job.resume();
  });
}
