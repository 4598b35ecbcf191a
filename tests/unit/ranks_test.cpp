// The tree of ranks, and which waiting processes are of one launch.
#include <rapidcheck.h>

#include "libsteer/agreement/tree.hpp"
#include "libsteer/startup/launch_matcher.hpp"
#include "tests/unit/support.hpp"

namespace steer::runtime {
namespace {

using namespace testing;
using namespace agreement;

WaitingProcess announcement(const char* nonce, std::uint32_t rank, std::int64_t parent, std::uint64_t birth = 1000) {
  return {nonce, rank, 2, {"host", "kernel", 500 + rank, birth}, parent, 0};
}

std::string partner_of(const std::vector<WaitingProcess>& processes, bool named_launch = false) {
  const LaunchMatch match = match_launch(processes[0], processes, named_launch);
  if (match.quality == MatchQuality::complete) return match.processes[1].nonce;
  return match.quality == MatchQuality::ambiguous ? "ambiguous" : "nobody";
}

TEST_CASE("every rank but 0 is the child of one rank, and none has more children than the fan-out") {
  check_property([] {
    const Rank size = pick(1, 200);
    const Rank fan_out = pick(2, 9);
    std::size_t children = 0;
    for (Rank rank = 0; rank < size; ++rank) {
      const TreePosition position = position_in_tree(rank, size, fan_out);
      RC_ASSERT(position.subtrees.size() <= fan_out);
      for (const RankRange& subtree : position.subtrees) {
        const TreePosition child = position_in_tree(subtree.begin, size, fan_out);
        RC_ASSERT(child.parent == rank && child.height < position.height);
        ++children;
      }
    }
    RC_ASSERT(children + 1 == size);
  });
}

TEST_CASE("a set of ranks reads well, and stays small") {
  RankSet ranks = RankSet::of(7);
  CHECK(to_text(ranks) == "rank 7");
  for (const Rank rank : {2, 0, 1, 3}) ranks.add(RankSet::of(rank));
  CHECK(to_text(ranks) == "ranks 0-3 and 7");
  for (Rank rank = 10; rank < 2010; rank += 2) ranks.add(RankSet::of(rank));
  CHECK_SAYS(to_text(ranks), "36 and 986 more");
}

TEST_CASE("rank 0 takes its siblings before strangers, and those born with it before older ones") {
  CHECK(partner_of({announcement("root", 0, 10), announcement("stranger", 1, 20), announcement("sibling", 1, 10)}) ==
        "sibling");
  CHECK(partner_of({announcement("root", 0, 10), announcement("older", 1, 10, 100), announcement("twin", 1, 10)}) ==
        "twin");
  CHECK(partner_of({announcement("root", 0, 10), announcement("stranger", 1, 20), announcement("child", 1, 500)}) ==
        "child");
}

TEST_CASE("launches that cannot be told apart are not guessed at") {
  CHECK(partner_of({announcement("root", 0, 10), announcement("a", 1, 10), announcement("b", 1, 10),
                    announcement("rival", 0, 10)}) == "ambiguous");
  CHECK(partner_of({announcement("root", 0, 10), announcement("a", 1, 20), announcement("b", 1, 30)}) == "ambiguous");
  CHECK(partner_of({announcement("root", 0, 10), announcement("a", 1, 10), announcement("b", 1, 30)}, true) ==
        "ambiguous");
}

TEST_CASE("a process of another size is no partner") {
  WaitingProcess larger = announcement("larger", 1, 10);
  larger.size = 3;
  CHECK(partner_of({announcement("root", 0, 10), larger}) == "nobody");
}

}  // namespace
}  // namespace steer::runtime
