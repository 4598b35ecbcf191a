// Requests to one group of an MPMD job, over every interleaving of three processes. In a chain, the other group's
// process stands above the group, inside it, or below it.
#include <doctest/doctest.h>

#include "tests/agreement/script.hpp"

namespace steer::exploration {
namespace {

const std::string solved = "t[1]/s[a]/solve:end";

TEST_CASE("a group's write fires at one date on that group, however far ahead the other is") {
  for (const char* groups : {"baa", "aba", "aab"})
    expect(coupled(groups, "t[1]/s[a] " + solved + " t[2]", "t[1]/s[b] t[2] t[3]", "set y"), {solved, "too late"});
}

TEST_CASE("a group's write is not refused because the other group has gone past its point") {
  const Scenario ahead = coupled("aba", "t[1]/s[a] " + solved, "t:end", "set y");
  expect(ahead, {solved, "too late"});
}

TEST_CASE("a group's cancel takes effect on all of the group or on none") {
  expect(coupled("baa", "t[1]/s[a] " + solved + " t[2]", "t[1]/s[b] t[2]", "set y | cancel 1"),
         {"cancelled, done", solved + ", fired", solved + ", too late", "too late, done", "too late, too late"});
}

TEST_CASE("a process of another group stays to pass a decision on") {
  Scenario leaving = coupled("aba", "t[1]/s[a] " + solved, "t:end", "set y");
  leaving.exit_may_not_wait = true;
  expect(leaving, {solved, "too late", solved + " & unheard", "too late & unheard"});
}

TEST_CASE("a snapshot of both groups is not copied early inside a section") {
  expect(
      coupled("aab", "t[1]/s[a] t[1]/s[a]/solve:begin " + solved + " t[1]/s:end", "t[1]/s:begin t[1]/s:end", "get u x"),
      {"t[1]/s:end", "too late"});
}

TEST_CASE("a group's subscription needs no word from the other group") {
  expect(coupled("baa", "t:begin t[1] t[2]", "t:begin", "subscribe 1"), {"t[1] t[2]", "t[2]", "no frame", "too late"});
}

TEST_CASE("a pause holds both groups at one date, with a group's write on its way") {
  expect(coupled("aba", "t[1]/s[a] " + solved + " t[2]", "t[1]/s[b] t[2]", "set y | pause"),
         {solved + ", t[2], paused at t[2]", solved + ", too late", "waiting, t[2], paused at t[2]",
          "too late, too late"});
}

}  // namespace
}  // namespace steer::exploration
