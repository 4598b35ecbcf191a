// Every pair of overlapping calls, and seeded longer mixes, against the explorer's invariants. For `./run soak`.
#include <doctest/doctest.h>

#include <array>
#include <cstdio>
#include <random>

#include "tests/agreement/script.hpp"

namespace steer::exploration {
namespace {

constexpr std::array all_calls{"set x",    "action", "get u", "pause", "pause any", "step",
                               "step any", "resume", "down",  "up",    "cancel 1"};

std::size_t explore_calls(const std::string& places, const std::string& text, Rank fan_out) {
  CAPTURE(text);
  const Exploration exploration = explore(scenario(places, text), fan_out);
  CHECK(!exploration.endings.empty());
  return exploration.states;
}

TEST_CASE("no pair of calls breaks a promise" * doctest::skip()) {
  std::size_t states = 0;
  for (const std::string first : all_calls) {
    for (const char* second : all_calls) states += explore_calls("t[1] t[1]/bp t[2]", first + " | " + second, 2);
  }
  std::printf("%zu states\n", states);
}

TEST_CASE("no mix of four calls around a pause breaks a promise" * doctest::skip()) {
  std::mt19937 random(2004);
  std::size_t states = 0;
  for (int mix = 0; mix < 60; ++mix) {
    std::string text = mix % 2 == 0 ? "pause any" : "down";
    for (int more = 0; more < 3; ++more) text.append(" | ").append(all_calls[random() % all_calls.size()]);
    states += explore_calls("t[1] t[1]/bp t[2]", text, 1);
  }
  std::printf("%zu states\n", states);
}

}  // namespace
}  // namespace steer::exploration
