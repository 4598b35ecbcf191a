// Pauses, steps and breakpoints, over every interleaving of three processes.
#include <doctest/doctest.h>

#include "tests/agreement/script.hpp"

namespace steer::exploration {
namespace {

// As under STEER_START=paused. The first call finds every process paused at the second place of its path.
Scenario paused(const std::string& places, const std::string& calls) {
  Scenario made = scenario(places, "pause any; " + calls);
  made.preloaded = {{made.calls[0].request, {}}};
  return made;
}

TEST_CASE("a pause stops every process at one date") {
  expect(scenario("t:begin t[1] t[1]/bp t[2]", "pause"), {"t[1], paused at t[1]", "t[2], paused at t[2]", "too late"});
}

TEST_CASE("a paused process serves requests at its point") {
  expect(paused("t:begin t[1] t[2]", "set x | get u | action"), {"t[1], t[1], t[1], t[1], paused at t[1]"});
}

TEST_CASE("a paused process refuses what cannot fire at its point") {
  expect(paused("t[1] t[1]/bp t[2]", "set x"), {"t[1]/bp, paused, paused at t[1]/bp"});
}

TEST_CASE("a write that races with a pause is refused, or waits behind it") {
  expect(scenario("t[1] t[1]/bp t[2]", "pause bp | set x"),
         {"t[1]/bp, paused, paused at t[1]/bp", "t[1]/bp, waiting, paused at t[1]/bp", "too late, t[2]",
          "too late, too late"});
}

TEST_CASE("a pause that aims further on ends where the job is paused") {
  expect(paused("t[1] t[1]/bp t[2]", "pause"), {"t[1]/bp, t[1]/bp, paused at t[1]/bp"});
}

TEST_CASE("a step holds again at its next point") {
  expect(paused("t:begin t[1] t[1]/bp t[2] t[2]/bp t[3]", "step; step any"),
         {"t[1], t[2], t[2]/bp, paused at t[2]/bp"});
}

TEST_CASE("a step is refused on a running job") {
  expect(scenario("t[1] t[2]", "step"), {"running", "too late"});
}

TEST_CASE("a step that overtakes a pause goes on from the paused point") {
  expect(scenario("t[1] t[1]/bp t[2]", "pause bp | step any"),
         {"t[1]/bp, t[2], paused at t[2]", "t[1]/bp & withdrawn, t[2], paused at t[2]",
          "t[1]/bp, early, paused at t[1]/bp", "too late, early", "too late, too late"});
}

TEST_CASE("a resume withdraws a pause that some processes have not reached") {
  expect(scenario("t[1] t[2] t[2]/bp", "pause | resume"),
         {"t[2], done", "t[2] & withdrawn, done", "withdrawn, done", "too late, done", "too late, too late"});
}

TEST_CASE("a write for a turn fires in that turn or is refused") {
  expect(scenario("t:begin t[1] t[2] t[3]", "set x @2"), {"t[2]", "too late"});
}

TEST_CASE("a write for a later turn is taken while the job is paused elsewhere, and a snapshot does not see it early") {
  expect(paused("t[1] t[1]/bp t[2] t[3]", "set x @3 | resume"), {"t[1]/bp, t[3], done"});
  expect(scenario("t[1] t[1]/bp t[2] t[2]/bp", "set x @2 | get x"),
         {"t[2], t[1]/bp", "t[2], t[2]", "t[2], t[2]/bp", "t[2], too late", "too late, t[2]/bp", "too late, too late"});
}

TEST_CASE("a pause for a turn outlives a resume before that turn") {
  expect(paused("t:begin t[1] t[2] t[3]", "pause @2 | resume"), {"t[1], t[2], done, paused at t[2]"});
}

TEST_CASE("a resume that overtakes a pause for a turn withdraws it on all processes or on none") {
  expect(
      scenario("t:begin t[1] t[2] t[2]/bp", "pause @2 | resume"),
      {"t[2], done, paused at t[2]", "t[2], done", "t[2] & withdrawn, done", "too late, done", "too late, too late"});
}

TEST_CASE("a later pause skips the point just left") {
  expect(paused("t:begin t[1] t[2]", "resume | pause"), {"t[1], done, t[2], paused at t[2]", "t[1], done, too late"});
}

TEST_CASE("a write after a resume does not fire at the point just left") {
  expect(paused("t:begin t[1] t[2]", "resume | set x"), {"t[1], done, t[2]", "t[1], done, too late"});
}

TEST_CASE("a breakpoint goes down at one date, and holds on every pass") {
  expect(paused("t:begin t[1] t[1]/bp t[2]/bp t[3]", "down; step; resume"),
         {"t[1], done, t[1]/bp, done, paused at t[2]/bp"});
}

TEST_CASE("a breakpoint that is put down just after a process has passed it holds nobody there") {
  expect(scenario("t[1] t[1]/bp t[2]/bp", "down"),
         {"done, paused at t[1]/bp", "done, paused at t[2]/bp", "done", "too late"});
}

TEST_CASE("a breakpoint goes up at one date, and that does not resume the job") {
  expect(scenario("t[1] t[1]/bp t[2]", "down | up"),
         {"done, done", "done, done, paused at t[1]/bp", "done, too late", "too late, too late"});
}

TEST_CASE("a resume that overtakes a breakpoint lets every process through it") {
  Scenario racing = paused("t:begin t[1] t[1]/bp t[2]", "down; resume | resume");
  expect(racing, {"t[1], done, done, done", "t[1], done, done, done, paused at t[1]/bp"});
}

}  // namespace
}  // namespace steer::exploration
