// Distributed fields at ports, on the real state machines: ranks that drift apart, while their conduits change.
#include <rapidcheck.h>

#include <random>

#include "libsteer/coupling/port_error.hpp"
#include "tests/unit/federation.hpp"
#include "tests/unit/support.hpp"

namespace steer::testing {
namespace {

using coupling::PortResult;
using post::ChangeVerb;

constexpr std::int64_t field_cells = 12;

std::string field_component(const std::string& id, int ranks, const std::string& attributes = "") {
  return base::format("<component id='{}' description='field.xml' command='x' ranks='{}' {}/>", id, ranks, attributes);
}

// One rank, with an equal share of the cells.
class FieldRank {
 public:
  FieldRank(Federation& model, std::size_t who, int rank, int ranks)
      : model_(&model), who_(who), offset_(field_cells * rank / ranks), values_(field_cells / ranks) {}

  void publish() {
    const auto pattern = redistribution::Pattern{redistribution::Comb{offset_, std::ssize(values_)}};
    model_->publish(who_, {schema::Type::int64, 1, {field_cells}, {dense_block(pattern, values_.data(), {8, 1})}});
  }

  // Each cell has the label and its own place.
  PortResult send(double time, std::int64_t label) {
    for (std::int64_t i = 0; i < std::ssize(values_); ++i) values_[i] = label * field_cells + offset_ + i;
    return model_->ports(who_).try_send_field(model_->out(who_), time);
  }

  // The label, or the outcome below 0.
  std::int64_t receive() {
    double time = 0;
    std::ranges::fill(values_, -1);
    const PortResult result = model_->ports(who_).try_receive_field(model_->in(who_), time);
    if (result != PortResult::done) return static_cast<std::int64_t>(result);
    const std::int64_t label = values_[0] / field_cells;
    for (std::int64_t i = 0; i < std::ssize(values_); ++i) {
      if (values_[i] != label * field_cells + offset_ + i) throw base::Error("cell {} is of another send", offset_ + i);
    }
    return label;
  }

 private:
  Federation* model_;
  std::size_t who_;
  std::int64_t offset_;
  std::vector<std::int64_t> values_;
};

// Two senders and two receivers. Each rank moves by itself, until it has sent all or its receive has an outcome.
class Drift {
 public:
  static constexpr std::int64_t sends = 25;

  Drift(std::array<int, 4> ranks, unsigned seed)
      : model_(model_of(field_component("a0", ranks[0]) + field_component("a1", ranks[1]) +
                        field_component("b0", ranks[2]) + field_component("b1", ranks[3]) +
                        "<conduit from='a0.out' to='b0.in' buffer='256'/>")),
        random_(seed) {
    for (std::size_t id = 0; id < ranks.size(); ++id) {
      for (int rank = 0; rank < ranks[id]; ++rank) players_.push_back({{model_, players_.size(), rank, ranks[id]}, id});
    }
  }

  void run(int changes) {
    constexpr int most_moves = 200000;
    for (int moves = 0; !std::ranges::all_of(players_, &Player::has_left); ++moves) {
      RC_ASSERT(moves < most_moves);
      const std::size_t who = draw(players_.size());
      const std::size_t what = draw(30);
      if (what < 8) {
        model_.deliver_order(who);
      } else if (what < 16) {
        model_.deliver_answer(who);
      } else if (what < 18 && !model_.registrar().is_busy()) {
        changes-- > 0 ? rewire() : model_.begin(ChangeVerb::stop, base::format("b{}", draw(2)));
      } else if (!players_[who].has_left) {
        move(who);
      }
    }
    check();
  }

 private:
  struct Player {
    FieldRank rank;
    std::size_t component;
    bool has_published = false;
    bool has_left = false;
    std::vector<std::int64_t> labels;
  };

  std::size_t draw(std::size_t count) { return random_() % count; }

  void rewire() {
    const auto verb = std::array{ChangeVerb::connect,    ChangeVerb::connect, ChangeVerb::disconnect,
                                 ChangeVerb::disconnect, ChangeVerb::join,    ChangeVerb::resign}
                          .at(draw(6));
    try {
      if (verb <= ChangeVerb::disconnect)
        return model_.begin(verb, base::format("a{}.out", draw(2)), base::format("b{}.in", draw(2)));
      model_.begin(verb, base::format("{}{}", "ab"[draw(2)], draw(2)));
    } catch (const base::Error&) {  // NOLINT(bugprone-empty-catch): most changes that are drawn make no sense
    }
  }

  void move(std::size_t who) {
    Player& player = players_[who];
    if (!player.has_published) {
      if (draw(8) == 0) player.rank.publish(), player.has_published = true;
      return;
    }
    if (player.component >= 2) {
      if (const std::int64_t label = player.rank.receive(); label != STEER_EMPTY) player.labels.push_back(label);
      player.has_left = !player.labels.empty() && player.labels.back() < 0;
    } else {
      send(who);
    }
    if (player.has_left) model_.leave(who);
  }

  void send(std::size_t who) {
    Player& player = players_[who];
    const std::int64_t label = static_cast<std::int64_t>(player.component) * sends + std::ssize(player.labels);
    const proxy::Registry& registry = model_.registrar().registry();
    const auto count = [&](coupling::SlotId lane) { return model_.slot(lane).messages.load(); };
    std::map<coupling::SlotId, std::uint64_t> before;
    for (const auto& outlet : model_.out(who).outlets) before[outlet->lane] = count(outlet->lane);
    try {
      if (player.rank.send(static_cast<double>(label), label) == PortResult::waits) return;
    } catch (const coupling::PortError& failure) {
      RC_ASSERT(failure.code() == STEER_ERROR_GONE);
    }
    for (const auto& [lane, messages] : before) {
      const proxy::Lane& ends = registry.lanes.at(lane);
      if (count(lane) != messages && registry.members.at(ends.from).rank + registry.members.at(ends.to).rank == 0)
        sent_[ends.conduit->to.component][ends.place].push_back(label);
    }
    player.labels.push_back(label);
    player.has_left = std::ssize(player.labels) == sends;
  }

  // A receiver has had all of each conduit in turn, up to that of a sender that has exited.
  void check() {
    for (std::size_t who = 1; who < players_.size(); ++who) {
      const Player& player = players_[who];
      if (players_[who - 1].component == player.component) RC_ASSERT(players_[who - 1].labels == player.labels);
      if (player.component < 2) continue;
      std::vector<std::int64_t> due;
      std::set<std::size_t> ends{0};
      for (const auto& [place, labels] : sent_[player.component]) {
        due.insert(due.end(), labels.begin(), labels.end());
        ends.insert(due.size());
      }
      if (player.labels.back() == STEER_CLOSED && ends.contains(player.labels.size() - 1))
        due.resize(player.labels.size() - 1);
      due.push_back(player.labels.back());
      RC_ASSERT(player.labels == due);
    }
  }

  Federation model_;
  std::vector<Player> players_;
  std::map<std::size_t, std::map<std::uint32_t, std::vector<std::int64_t>>> sent_;  // by receiver and conduit
  std::mt19937 random_;
};

TEST_CASE("the ranks of a receiver get the same whole fields, and lose none, however their conduits change") {
  check_property([] { Drift({pick(1, 4), pick(1, 3), pick(1, 4), pick(1, 3)}, pick(0, 1 << 30)).run(pick(0, 60)); });
}

TEST_CASE("a field's new conduit keeps out of the stamps that its constrained receiver has yet to read") {
  Federation model(model_of(field_component("ahead", 1, "regulating='true'") +
                            field_component("behind", 2, "regulating='true'") +
                            field_component("b", 1, "constrained='true'") + "<conduit from='ahead.out' to='b.in'/>"));
  std::array ranks{FieldRank(model, 0, 0, 1), FieldRank(model, 1, 0, 2), FieldRank(model, 2, 1, 2),
                   FieldRank(model, 3, 0, 1)};
  for (FieldRank& rank : ranks) rank.publish();
  model.deliver_all();
  CHECK(ranks[0].send(5, 5) == PortResult::done);
  for (const auto& [verb, output] :
       {std::pair(ChangeVerb::disconnect, "ahead.out"), {ChangeVerb::connect, "behind.out"}}) {
    model.begin(verb, output, "b.in");
    model.deliver_all();
  }
  CHECK(model.registrar().take_outcome().value_or(post::ChangeOutcomeT()).floor == 5);
  for (const std::size_t who : {1, 2}) {
    for (const int time : {4, 6}) CHECK(ranks.at(who).send(time, time) == PortResult::done);
    model.leave(who);
  }
  model.ports(3).timekeeper().request(9);
  CHECK(model.ports(3).try_advance() == PortResult::done);
  for (const int label : {5, 6, int{STEER_CLOSED}}) CHECK(ranks[3].receive() == label);
}

TEST_CASE("a change is refused where it could give the ranks of a field different results") {
  Federation model(model_of(field_component("a", 2) + field_component("b", 2) + field_component("c", 2) +
                            "<conduit from='a.out' to='b.in'/>"));
  CHECK_SAYS(thrown_by([&] { model.begin(ChangeVerb::policy, "a", "regulating"); }), "to b.in. Disconnect that first");
  model.begin(ChangeVerb::stop, "c");
  model.deliver_all();
  CHECK_SAYS(thrown_by([&] { model.begin(ChangeVerb::connect, "a.out", "c.in"); }), "c has been told to stop");
}

}  // namespace
}  // namespace steer::testing
