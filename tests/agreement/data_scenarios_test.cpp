// Writes, actions and snapshots, over every interleaving of three processes. Each line of an expectation is one way
// in which a run may end. "too late" is a request that came after its last point, and so fired nowhere.
#include <doctest/doctest.h>

#include "tests/agreement/script.hpp"

namespace steer::exploration {
namespace {

TEST_CASE("a write fires at one date on every process, or on none") {
  expect(scenario("t:begin t[1] t[1]/bp t[2] t:end", "set x"), {"t[1]", "t[2]", "too late"});
}

TEST_CASE("requests that meet at a point fire in the order of their numbers") {
  expect(scenario("t:begin t[1] t[2]", "action | set x"),
         {"t[1], t[1]", "t[1], t[2]", "t[2], t[2]", "t[1], too late", "t[2], too late", "too late, too late"});
}

TEST_CASE("numbers order only the requests that meet") {
  expect(scenario("t[1] t[1]/solve:end t[2]", "set x | set y"),
         {"t[2], t[1]/solve:end", "t[2], too late", "too late, too late"});
}

TEST_CASE("a snapshot has one release, however early each process copies it") {
  expect(scenario("t[1] t[1]/solve:begin t[1]/solve:end t[2]", "get u"),
         {"t[1]/solve:begin", "t[1]/solve:end", "t[2]", "too late"});
}

TEST_CASE("a snapshot sees a lower-numbered mutation at its point") {
  expect(scenario("t[1] t[1]/bp t[2]", "set x | get u"),
         {"t[2], t[1]/bp", "t[2], t[2]", "t[2], too late", "too late, too late"});
}

TEST_CASE("a snapshot does not see a higher-numbered mutation at its point") {
  expect(scenario("t[1] t[1]/bp t[2]", "get u | set x"),
         {"t[1]/bp, t[2]", "t[2], t[2]", "t[1]/bp, too late", "t[2], too late", "too late, too late"});
}

TEST_CASE("a subscription takes the same turns on every process") {
  expect(scenario("t[1] t[2] t[3] t[4]", "subscribe 2"), {"t[2] t[4]", "t[4]", "no frame", "too late"});
}

TEST_CASE("a cancelled subscription ends after the same frame on every process") {
  expect(scenario("t[1] t[2] t[3]", "subscribe 1 | cancel 1"),
         {"no frame, done", "t[2], done", "t[3], done", "t[2] t[3], done", "no frame, too late", "t[3], too late",
          "t[2] t[3], too late", "too late, too late"});
}

TEST_CASE("a subscription takes only the frames that it is granted, and the same on every process") {
  expect(scenario("t[1] t[2] t[3]", "subscribe 1 1 | extend 1"),
         {"t[2] t[3], done", "t[2], done", "t[3], done", "no frame, done", "t[2], too late", "t[3], too late",
          "no frame, too late", "too late, too late"});
}

TEST_CASE("a write for a later turn fires there, though the turns before it take no lock") {
  expect(scenario("t[1] t[2] t[3] t[4]", "set x@4"), {"t[4]", "too late"});
}

TEST_CASE("no process passes a replayed mutation whose batch has not come") {
  Scenario replay = scenario("t[1] t[2] t[3]", "");
  DecidedRequest late{scenario("t[1]", "set x").calls[0].request, path("t[2]")[0].date};
  late.request.number = 1;
  replay.later_batch = Preload{{late}, 1, late.after};
  expect(replay, {"t[3]"});
}

TEST_CASE("nothing fires inside an unsynchronised loop") {
  Scenario uneven = scenario("t[1] t[1]/own:begin t[1]/own:end", "get u");
  uneven.paths[1] = path("t[1] t[1]/own:begin t[1]/own[1] t[1]/own:end");
  uneven.paths[2] = path("t[1] t[1]/own:begin t[1]/own[1] t[1]/own[2] t[1]/own:end");
  expect(uneven, {"t[1]/own:begin", "t[1]/own:end", "too late"});
}

TEST_CASE("the client is told when a point was not common after all") {
  Scenario uneven = scenario("t[1] t[1]/solve:end t[2]/solve:end", "set y");
  uneven.paths[2] = path("t[1] t[2]/solve:end");
  uneven.paths_differ = true;
  expect(uneven, {"t[1]/solve:end & t[2]/solve:end", "t[2]/solve:end", "too late"});
}

TEST_CASE("one process that cannot fire a request refuses it for all") {
  Scenario unpublished = scenario("t[1] t[2]", "set x | set x");
  unpublished.unable = 2;
  expect(unpublished, {"unable, t[2]", "unable, too late", "too late, too late"});
}

TEST_CASE("a replayed mutation fires at its date, before a new one") {
  Scenario replay = scenario("t:begin t[1] t[2]", "action");
  replay.preloaded = {{scenario("t[1]", "set x").calls[0].request, path("t[1]/bp")[0].date}};
  replay.preloaded[0].request.number = 1;
  expect(replay, {"t[2], t[1]", "t[2], t[2]", "t[2], too late"});
}

}  // namespace
}  // namespace steer::exploration
