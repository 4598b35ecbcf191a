// Which frames a recording lists after its restarts, and at what times.
#include "clients/recorder/timeline.hpp"

#include <rapidcheck.h>

#include <cmath>
#include <map>

#include "tests/unit/support.hpp"

namespace steer::recorder {
namespace {

using namespace testing;
using Numbers = std::vector<std::uint64_t>;

// Frames are numbered from 0, in the order in which they are added.
struct Recording {
  std::size_t add(const std::string& launch, std::uint64_t first_turn, const std::vector<double>& times,
                  const std::string& loop = "main") {
    std::size_t superseded = 0;
    for (const double time : times)
      superseded += timeline.add(count++, {time, {{loop == "main" ? 5U : 1U, first_turn++}}, loop, launch});
    return superseded;
  }

  Numbers numbers() const {
    Numbers found;
    for (const Timeline::ListedFrame& frame : timeline.frames()) found.push_back(frame.number);
    return found;
  }

  double listed(std::size_t position) const { return timeline.frames().at(position).listed; }

  Timeline timeline;
  std::uint64_t count = 0;
};

TEST_CASE("a restart supersedes the frames that it repeats, however it numbers its turns") {
  for (const std::uint64_t turn : {1, 3, 40}) {
    Recording recording;
    recording.add("a", 1, {10, 20, 30, 40});
    CHECK(recording.add("b", turn, {30, 35}) == 2);
    CHECK(recording.add("c", 1, {50}) == 0);
    CHECK(recording.numbers() == Numbers{0, 1, 4, 5, 6});
  }
}

TEST_CASE("frames that do not name their launch have restarted where their dates go back") {
  Recording recording;
  recording.add("", 1, {10, 20, 30});
  CHECK(recording.add("", 2, {20, 30}) == 2);
}

TEST_CASE("a time that two runs have rounded differently is one time") {
  Recording recording;
  recording.add("a", 1, {0.1, 0.2, 0.3});
  CHECK(recording.add("b", 3, {0.1 + 0.2}) == 1);
}

TEST_CASE("time that falls, goes back within a run or stands still supersedes nothing by itself") {
  Recording falling;
  CHECK(falling.add("a", 1, {9, 8, 7}) + falling.add("b", 4, {6, 5}) == 0);
  CHECK(falling.add("c", 3, {7}) == 3);

  Recording rejected;
  CHECK(rejected.add("a", 1, {1, 2, 3, 2.5, 3, 4}) == 0);
  CHECK((rejected.listed(2) == 3 && rejected.listed(3) == 2.5 && rejected.listed(5) == 4));
  CHECK((rejected.listed(4) > 3 && rejected.listed(4) < 3 + 1e-14));

  Recording still;
  CHECK(still.add("a", 1, {0, 0, 0}) + still.add("b", 4, {0, 0, 1, 2}) == 0);
  CHECK(still.add("c", 3, {0}) == 5);
}

TEST_CASE("a restart supersedes later loops, and leaves earlier ones") {
  Recording recording;
  recording.add("a", 1, {0, 1, 2}, "warm");
  recording.add("a", 1, {0, 1});
  CHECK(recording.add("b", 1, {0, 1}) == 2);
  CHECK(recording.add("c", 3, {2}, "warm") == 3);
  CHECK(recording.numbers() == Numbers{0, 1, 7});
}

TEST_CASE("a time that is not finite is listed just after the one before, until a restart") {
  Recording recording;
  recording.add("a", 1, {1, 2, std::nan(""), HUGE_VAL});
  CHECK((recording.listed(2) > 2 && recording.listed(3) > recording.listed(2) && recording.listed(3) < 2 + 1e-14));
  CHECK(recording.add("b", 2, {2}) == 3);
}

TEST_CASE("at any scale and after any restarts, each current frame is listed once, at its time") {
  check_property([] {
    const double step = std::pow(10., pick(-30, 30));
    const double start = step * std::vector{0., -20., 3e7}.at(pick(0, 2));
    const int still_until = pick(0, 5);
    const auto time_at = [&](int turn) { return start + step * std::max(turn - still_until, 0); };
    Recording recording;
    std::map<int, std::uint64_t> expected;  // by turn
    for (int launch = pick(1, 6), last = 0; launch > 0; --launch) {
      // No turn is skipped while time stands still, or one frame alone could not show that it does.
      const auto leap = [&](int most) { return last < still_until ? 1 : pick(1, most); };
      const int first = pick(1, last + leap(3));
      expected.erase(expected.lower_bound(first), expected.end());
      for (int turn = first, frames = pick(1, 12); frames > 0; --frames, turn += leap(2)) {
        expected[last = turn] = recording.count;
        recording.add(std::to_string(launch), turn, {time_at(turn)});
      }
    }
    RC_ASSERT(recording.numbers().size() == expected.size());
    const bool has_a_scale = time_at(expected.rbegin()->first) != 0;
    for (std::size_t i = 0; const auto& [turn, number] : expected) {
      RC_ASSERT(recording.numbers()[i] == number);
      if (i > 0) RC_ASSERT(recording.listed(i) > recording.listed(i - 1));
      RC_ASSERT(turn <= still_until || recording.listed(i) == time_at(turn));
      RC_ASSERT(!has_a_scale || std::abs(recording.listed(i) - time_at(turn)) < 0.05 * step);
      ++i;
    }
  });
}

}  // namespace
}  // namespace steer::recorder
