// A seeded simulation of one write on up to 100,000 ranks. In each round, every message in flight moves one hop.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <random>

#include "libsteer/agreement/decider.hpp"
#include "libsteer/requests/codec.hpp"
#include "tests/agreement/script.hpp"

namespace steer::exploration {
namespace {

constexpr Rank fan_out = 8;

class Cluster {
 public:
  explicit Cluster(Rank size) : traffic_(size) {
    nodes_.reserve(size);
    for (Rank rank = 0; rank < size; ++rank) {
      nodes_.emplace_back(small_job(), position_in_tree(rank, size, fan_out));
      turns_.push_back(1 + random_() % 20);
      nodes_.back().participant().observe(top_of(turns_.back()));
    }
  }

  void write() {
    in_flight_.push_back({decider_rank, {0, decider_.ask(scenario("t[1]", "set x").calls[0].request)}});
    deliver_all();
    for (Rank rank = 0; rank < nodes_.size(); ++rank) run_until_it_fires(rank);
    deliver_all();
  }

  std::size_t rounds = 0;
  std::size_t largest_message = 0;
  Report report;
  std::size_t most_messages() const { return *std::ranges::max_element(traffic_); }
  std::uint64_t latest_turn() const { return *std::ranges::max_element(turns_); }

 private:
  Mark top_of(std::uint64_t turn) const { return {top_, small_job().graph.date_of(top_, Turns{turn})}; }

  void run_until_it_fires(Rank rank) {
    Participant& process = nodes_[rank].participant();
    for (std::uint64_t turn = turns_[rank] + 1; !process.has_reports(); ++turn) {
      process.arrive(top_of(turn));
      for (NextStep step = process.next(); step.what == NextStep::What::fire; step = process.next()) {
        process.report(step.due.request.number, Result::fired);
      }
    }
    post(rank);
  }

  void post(Rank from) {
    for (OutgoingMessage& outgoing : nodes_[from].take_outgoing()) {
      ++traffic_[from];
      largest_message = std::max(largest_message, protocol::encode(runtime::to_wire(outgoing.message)).size());
      if (outgoing.to != decider_rank) {
        in_flight_.emplace_back(from, std::move(outgoing));
      } else if (const auto* answer = std::get_if<Answer>(&outgoing.message)) {
        in_flight_.push_back({decider_rank, {0, decider_.decide(*answer).decision}});
      } else {
        report = std::get<Report>(outgoing.message);
      }
    }
  }

  void deliver_all() {
    for (; !in_flight_.empty(); ++rounds) {
      std::ranges::shuffle(in_flight_, random_);
      for (const auto& [from, outgoing] : std::exchange(in_flight_, {})) {
        ++traffic_[outgoing.to];
        nodes_[outgoing.to].receive(from, outgoing.message);
        post(outgoing.to);
      }
    }
  }

  std::mt19937_64 random_{2004};
  schema::PointId top_ = path("t[1]")[0].point;
  Decider decider_{small_job().graph};
  std::vector<TreeNode> nodes_;
  std::vector<std::uint64_t> turns_;
  std::vector<std::size_t> traffic_;  // sent and received
  std::vector<std::pair<Rank, OutgoingMessage>> in_flight_;
};

TEST_CASE("rounds grow as log M, while each rank's messages stay few and small") {
  for (Rank size = 10; size <= 100000; size *= 10) {
    Cluster cluster(size);
    cluster.write();
    std::printf("%6u ranks: %2zu rounds, at most %zu messages at a rank, of at most %zu bytes\n", size, cluster.rounds,
                cluster.most_messages(), cluster.largest_message);
    const Outcome everywhere{Result::fired, {{1, cluster.latest_turn() + 1}}, "", RankSet::of(RankRange{0, size})};
    CHECK(cluster.report.outcomes == std::vector{everywhere});
    // Ask, answer, decision and report each cross the tree once.
    const double levels = std::log(size) / std::log(fan_out);
    CHECK(cluster.rounds >= 4 * std::floor(levels));
    CHECK(cluster.rounds <= 4 * std::ceil(levels) + 2);
    CHECK(cluster.most_messages() <= 4 * (fan_out + 1));
    CHECK(cluster.largest_message <= 256);
  }
}

}  // namespace
}  // namespace steer::exploration
