// Whereabouts of many ranks, merged as the tree does, and drawn as `steer top` does.
#include <algorithm>

#include "clients/cli/console/page.hpp"

#include "base/text.hpp"
#include "libsteer/agreement/rank_group.hpp"
#include "tests/unit/support.hpp"

namespace steer::cli {
namespace {

using namespace testing;
using RankGroups = std::vector<agreement::RankGroup>;
using Where = std::function<schema::Date(agreement::Rank)>;

RankGroups gather(agreement::Rank rank, agreement::Rank size, const Where& where) {
  const schema::Date date = where(rank);
  RankGroups rank_groups{
      {heat().graph.point_at(date).value_or(0), {}, date, date, agreement::RankSet::of(rank), 12000}};
  for (const agreement::RankRange& subtree : agreement::position_in_tree(rank, size, 8).subtrees)
    merge(rank_groups, gather(subtree.begin, size, where));
  return rank_groups;
}

std::string page_of(agreement::Rank size, const Where& where) {
  const schema::TaskGraph& graph = heat().graph;
  JobSample sample{{"heat", size}};
  for (const agreement::RankGroup& rank_group : gather(0, size, where)) {
    const auto moment = [&](const schema::Date& date) { return client::Moment{to_text(date), graph.place_of(date)}; };
    auto& shown = sample.overview.crowds.emplace_back(client::Crowd{graph.node(graph.point(rank_group.point).scope).id,
                                                                    {},
                                                                    moment(rank_group.first),
                                                                    moment(rank_group.last),
                                                                    rank_group.ranks.count,
                                                                    {},
                                                                    client::Seconds(12)});
    for (const auto& [begin, end] : rank_group.ranks.ranges) shown.ranks.emplace_back(begin, end);
  }
  const std::vector<PageLine> lines = draw_page(heat(), sample, 80, 23);
  CHECK(lines.size() <= 23);
  std::string text;
  for (const PageLine& line : lines) {
    CHECK(width_of(line.text) <= 80);
    text += (line.tone == PageLine::Tone::alarm ? "!" : "") + line.text + "\n";
  }
  return text;
}

TEST_CASE("among 10,000 ranks, those that are elsewhere stand at the top of a small page") {
  const std::string page = page_of(10000, [](agreement::Rank rank) -> schema::Date {
    if (rank == 4711) return {{3, 16}, {3, 0}};
    return {{3, rank == 9 || rank == 9000 ? 16U : 17U}, {1, 0}};
  });
  CHECK_SAYS(page,
             "!No rank has moved for 12 s. 9997 ranks are after time[17]/halo:begin, but:\n"
             "!  rank 4711 is after time[16]/solve:begin\n!  ranks 9, 9000 are after time[16]/halo:begin\n");
}

TEST_CASE("of two ranks that hang, the one that is behind is singled out") {
  for (const agreement::Rank behind : {0U, 1U}) {
    const std::string page =
        page_of(2, [&](agreement::Rank rank) -> schema::Date { return {{3, rank == behind ? 16U : 17U}, {1, 0}}; });
    CHECK_SAYS(page,
               base::format("1 rank is after time[17]/halo:begin, but:\n!  rank {} is after time[16]", behind).c_str());
  }
}

TEST_CASE("10,000 ranks at as many dates still fit") {
  CHECK_SAYS(page_of(10000, [](agreement::Rank rank) { return schema::Date{{3, rank + 1}, {1 + rank % 5, 0}}; }),
             "more groups");
}

TEST_CASE("merging counts each rank once, and keeps the earliest and the latest date of a point apart") {
  check_property([] {
    std::vector<std::uint64_t> turns(pick(1, 100));
    for (std::uint64_t& turn : turns) turn = pick(1, 6);
    const RankGroups rank_groups =
        gather(0, turns.size(), [&](agreement::Rank rank) { return schema::Date{{3, turns[rank]}}; });
    std::size_t count = 0;
    for (const agreement::RankGroup& rank_group : rank_groups) count += rank_group.ranks.count;
    const auto [earliest, latest] = std::ranges::minmax(turns);
    if (rank_groups.size() > 3 || count != turns.size() ||
        rank_groups.front().ranks.count != std::ranges::count(turns, earliest) ||
        rank_groups.back().ranks.count != std::ranges::count(turns, latest)) {
      throw base::Error("{} groups of {} ranks", rank_groups.size(), count);
    }
  });
}

}  // namespace
}  // namespace steer::cli
