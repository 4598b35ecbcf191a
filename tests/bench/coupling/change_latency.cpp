// A connected client's changes to a model of two waiting components, against a bare ZeroMQ round trip.
#include <steer/model.hpp>

#include "tests/bench/round_trip.hpp"

int main() {
  using namespace steer::bench;
  using steer::client::Change;
  using enum Change::Verb;
  return against_round_trips([](const Measure& round_trip) {
    steer::client::Model model({.wait_for_job = true, .timeout = std::chrono::minutes(1)});
    // Each is undone, out of the time, before it is made again.
    const auto measure = [&](const char* what, const Change& change, const Change& undo) {
      const Measure one = [&] {
        double seconds = 0;
        for (int i = 0; i < 10; ++i) {
          seconds += seconds_each(CLOCK_MONOTONIC, 1, [&](int) { model.change(change); }) / 10;
          model.change(undo);
        }
        return seconds;
      };
      report(what, compare(200, one, round_trip, round_trip), 4);
      model.change(change);
    };
    measure("To be constrained", {policy, "peer[1]", "constrained"}, {policy, "peer[1]", "neither"});
    measure("To regulate", {policy, "peer[0]", "regulating"}, {policy, "peer[0]", "neither"});
    measure("To publish", {publish, "peer[0].out1", "news"}, {unpublish, "peer[0].out1", "news"});
    measure("To subscribe to a regulating publisher", {subscribe, "peer[1].in1", "news"},
            {unsubscribe, "peer[1].in1", "news"});
    model.change({stop});
  });
}
