// Connections that break, over every interleaving of three processes and every moment of the break.
#include <doctest/doctest.h>

#include "tests/agreement/script.hpp"

namespace steer::exploration {
namespace {

Scenario with_a_reset(const std::string& places, const std::string& calls, Rank below_the_link) {
  Scenario made = scenario(places, calls);
  made.faulty_link = below_the_link;
  return made;
}

Scenario with_a_cut(const std::string& places, const std::string& calls, bool stays_down) {
  Scenario made = with_a_reset(places, calls, 2);
  made.link_may_time_out = true;
  made.link_stays_down = stays_down;
  return made;
}

TEST_CASE("a reset connection changes nothing about a write") {
  for (const Rank rank : {1, 2}) expect(with_a_reset("t[1] t[2]", "set x", rank), {"t[2]", "too late"});
}

TEST_CASE("a connection may be reset again while it is being repaired") {
  Scenario twice = with_a_reset("t[1] t[2]", "set x", 2);
  twice.resets = 2;
  expect(twice, {"t[2]", "too late"});
}

TEST_CASE("a pause is resumed across a reset") {
  expect(with_a_reset("t[1] t[2]", "pause; resume", 2), {"t[2], done", "too late, done", "too late, too late"});
}

TEST_CASE("a process that stays cut off gives up a read and a pause") {
  expect(with_a_cut("t[1] t[2]", "get u", true), {"all end"});
  expect(with_a_cut("t[1] t[2]", "pause", true), {"all end", "paused"});
}

TEST_CASE("a process that stays cut off never guesses how a write was decided") {
  expect(with_a_cut("t[1] t[2]", "set x", true), {"all end", "some wait for a decision"});
}

TEST_CASE("a read whose hooks may be collective is not given up by one process alone") {
  Scenario hooked = with_a_cut("t[1] t[2]", "get u", true);
  hooked.reads_run_hooks = true;
  expect(hooked, {"all end", "some wait for a decision"});
}

TEST_CASE("after a long cut is repaired, a write has fired on all or none, and a pause holds all or none") {
  expect(with_a_cut("t[1] t[2]", "set x", false), {"all end"});
  expect(with_a_cut("t[1] t[2]", "pause", false), {"all end", "paused"});
}

}  // namespace
}  // namespace steer::exploration
