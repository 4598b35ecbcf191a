// Aborts, cancellations, mismatches and exits, over every interleaving of three processes.
#include <doctest/doctest.h>

#include "tests/agreement/script.hpp"

namespace steer::exploration {
namespace {

TEST_CASE("an abort opens the gates and fires nothing, and a late answer counts for no other request") {
  Scenario timing_out = scenario("t[1] t[2]", "set x | set x");
  timing_out.rounds_may_expire = true;
  expect(timing_out, {"t[2], t[2]", "t[2], silent", "silent, t[2]", "silent, silent", "t[2], too late",
                      "silent, too late", "too late, silent", "too late, too late"});
}

TEST_CASE("a cancel takes effect everywhere, or is refused because some process has fired") {
  expect(
      scenario("t[1] t[1]/bp t[2] t:end", "set x | cancel 1"),
      {"cancelled, done", "t[2], fired", "t[2], too late", "too late, fired", "too late, done", "too late, too late"});
}

TEST_CASE("a cancelled pause holds nobody") {
  expect(scenario("t[1] t[2]", "pause | cancel 1"),
         {"cancelled, done", "t[2], fired, paused at t[2]", "too late, done", "too late, too late"});
}

TEST_CASE("after a mismatch new mutations are refused, and decided ones still fire") {
  for (const Rank rank : {0, 2}) {
    Scenario misused = scenario("t[1] t[2]", "set x");
    misused.mismatch = rank;
    expect(misused, {"t[2]", "mismatch", "too late"});
  }
}

TEST_CASE("the client is told which ranks fired when one has lost its date") {
  Scenario misused = scenario("t[1] t[2]", "set x");
  misused.mismatch = 2;
  misused.mismatch_loses_the_date = true;
  expect(misused, {"t[2]", "lost & t[2]", "lost & too late", "mismatch", "too late"});
}

TEST_CASE("a mismatch ends a pause with no agreement") {
  Scenario misused = scenario("t[1] t[2]", "pause");
  misused.mismatch = 2;
  misused.mismatch_is_first = true;
  expect(misused, {"t[2] & withdrawn", "withdrawn", "mismatch", "too late"});
}

TEST_CASE("a mismatch lifts the breakpoints") {
  Scenario misused = scenario("t[1] t[1]/bp t[2]/bp", "down");
  misused.mismatch = 1;
  misused.mismatch_is_first = true;
  expect(misused, {"done", "mismatch", "too late"});
}

TEST_CASE("a process that exits keeps its place until its subtree has reported") {
  expect(scenario("t[1] t[2]", "action"), {"t[2]", "too late"});
}

TEST_CASE("a process that cannot wait for its subtree leaves nobody at a gate") {
  Scenario exiting_early = scenario("t[1] t[2]", "set x");
  exiting_early.exit_may_not_wait = true;
  expect(exiting_early, {"t[2]", "t[2] & unheard", "too late & unheard", "too late"});
}

}  // namespace
}  // namespace steer::exploration
