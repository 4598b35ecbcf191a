// Time management, on the real state machines, under every kind of delay and rewiring.
#include <rapidcheck.h>

#include <random>

#include "libsteer/coupling/latest_items.hpp"
#include "libsteer/coupling/port_error.hpp"
#include "tests/unit/support.hpp"
#include "tests/unit/timed_models.hpp"

namespace steer::testing {
namespace {

using coupling::all_conduits;
using coupling::PortResult;
using post::ChangeVerb;

// Each component reads what it may, sends a few messages, and advances, until its end. The steps are tenths, which no
// double holds exactly.
class Play {
 public:
  Play(schema::Model model, unsigned seed) : model_(std::move(model)), players_(model_.size()), random_(seed) {
    for (Player& player : players_) player.end = static_cast<double>(3 + draw(4));
  }

  void run(int changes) {
    constexpr int most_moves = 200000;
    for (int moves = 0; std::ranges::any_of(players_, [](const Player& player) { return !player.has_left; }); ++moves) {
      RC_ASSERT(moves < most_moves);
      const std::size_t who = draw(players_.size());
      const std::size_t what = draw(40);
      if (what < 6) {
        model_.deliver_order(who);
      } else if (what < 12) {
        model_.deliver_answer(who);
      } else if (what == 12 && !model_.registrar().is_busy() && changes-- > 0) {
        rewire();
      } else if (what == 13) {
        model_.give_horizons();
        RC_ASSERT(model_.deadlock() == "");
      } else if (!players_[who].has_left) {
        move(who);
      }
    }
  }

 private:
  struct Sent {
    std::size_t sender;
    double time;
    bool was_regulated;
    std::map<std::size_t, coupling::SlotId> lanes;  // the lanes that carried the message, by receiver
    std::set<std::size_t> readers;
  };
  struct Player {
    double end = 0;
    bool is_advancing = false;
    bool has_left = false;
    std::optional<double> complete_to;  // all messages up to this granted time have been read
    bool has_fresh_grant = false;
    std::map<std::size_t, std::size_t> last_from;
    bool has_been_constrained = false;
  };

  std::size_t draw(std::size_t count) { return random_() % count; }
  double tenths(std::size_t count) { return 0.1 * static_cast<double>(draw(count)); }

  void rewire() {
    const std::string one = base::format("c{}", draw(players_.size()));
    const std::string other = base::format("c{}", draw(players_.size()));
    const std::array policies{"neither", "regulating", "constrained", "both", "both"};
    const auto verb =
        std::array{ChangeVerb::connect,   ChangeVerb::connect,   ChangeVerb::disconnect,  ChangeVerb::publish,
                   ChangeVerb::unpublish, ChangeVerb::subscribe, ChangeVerb::unsubscribe, ChangeVerb::policy,
                   ChangeVerb::policy,    ChangeVerb::join,      ChangeVerb::resign}
            .at(draw(11));
    try {
      if (verb <= ChangeVerb::disconnect) return model_.begin(verb, one + ".out", other + ".in");
      if (verb <= ChangeVerb::unsubscribe)
        return model_.begin(verb, one + (verb <= ChangeVerb::unpublish ? ".out" : ".in"), "news");
      model_.begin(verb, one, policies.at(draw(policies.size())), base::format("{}", tenths(4)));
    } catch (const base::Error&) {  // NOLINT(bugprone-empty-catch): most changes that are drawn make no sense
    }
  }

  void read(std::size_t who) {
    Player& player = players_[who];
    const coupling::Timekeeper& clock = model_.ports(who).timekeeper();
    const bool is_constrained = clock.policy().is_constrained;
    player.has_been_constrained = player.has_been_constrained || is_constrained;
    if (!is_constrained) player.complete_to.reset();
    double last = -coupling::never;
    for (steer_message message{};
         model_.ports(who).try_receive(model_.in(who), all_conduits, false, message) == PortResult::done;) {
      const auto number = static_cast<std::size_t>(*static_cast<const std::int64_t*>(message.values));
      Sent& sent = sent_.at(number);
      RC_ASSERT(sent.lanes.contains(who));
      RC_ASSERT(sent.readers.insert(who).second);
      if (is_constrained) RC_ASSERT(!schema::is_before(clock.clock(), message.time, 0.1));
      if (sent.was_regulated && player.complete_to) RC_ASSERT(message.time > *player.complete_to);
      if (is_constrained && sent.was_regulated)
        RC_ASSERT(!schema::is_before(message.time, std::exchange(last, message.time), 0.1));
      if (!player.has_been_constrained) RC_ASSERT(std::exchange(player.last_from[sent.sender], number) <= number);
    }
    if (player.has_fresh_grant && is_constrained) player.complete_to = clock.granted();
    player.has_fresh_grant = false;
    // Nothing is lost: all that it may read is read, unless its lane has yet to be attached here.
    for (const Sent& sent : sent_) {
      const auto lane = sent.lanes.find(who);
      if (lane == sent.lanes.end() || sent.readers.contains(who) || (is_constrained && sent.time > clock.clock()))
        continue;
      RC_ASSERT(model_.registrar().is_busy());
    }
  }

  void write(std::size_t who) {
    const coupling::Timekeeper& clock = model_.ports(who).timekeeper();
    Sent sent{who, std::max(clock.clock(), clock.earliest()) + tenths(3) * tenths(20), clock.policy().is_regulating};
    std::map<coupling::SlotId, std::uint64_t> before;
    for (const auto& outlet : model_.out(who).outlets) before[outlet->lane] = outlet->writer().messages();
    try {
      send(model_, who, sent.time, static_cast<std::int64_t>(sent_.size()));
    } catch (const coupling::PortError& failure) {
      RC_ASSERT(failure.code() == STEER_ERROR_GONE);
    }
    model_.ports(who).end_wait();
    const proxy::Registry& registry = model_.registrar().registry();
    for (const auto& outlet : model_.out(who).outlets) {
      if (outlet->writer().messages() != before[outlet->lane])
        sent.lanes[registry.members.at(registry.lanes.at(outlet->lane).to).component] = outlet->lane;
    }
    sent_.push_back(std::move(sent));
  }

  void move(std::size_t who) {
    Player& player = players_[who];
    coupling::Ports& ports = model_.ports(who);
    coupling::Timekeeper& clock = ports.timekeeper();
    if (!clock.policy().is_constrained) player.complete_to.reset(), player.has_fresh_grant = false;
    if (!player.is_advancing) {
      read(who);
      if (clock.clock() >= player.end) return model_.leave(who), void(player.has_left = true);
      for (std::size_t count = draw(3); count > 0; --count) write(who);
      if (draw(4) == 0) return;
      draw(3) == 0 ? clock.seek(player.end) : clock.request(std::min(clock.clock() + tenths(6), player.end));
      ports.begin_wait();
    }
    player.is_advancing = ports.try_advance() == PortResult::waits;
    if (player.is_advancing && draw(2) == 0) model_.tell_state(who);
    player.has_fresh_grant = !player.is_advancing && clock.policy().is_constrained;
  }

  Federation model_;
  std::vector<Player> players_;
  std::vector<Sent> sent_;
  std::mt19937 random_;
};

// Empty if it has a cycle with no lookahead.
std::optional<schema::Model> random_model() {
  const int count = pick(2, 5);
  std::string elements;
  for (int i = 0; i < count; ++i) {
    elements += component(base::format("c{}", i), base::format("regulating='{}' constrained='{}' lookahead='0.{}'",
                                                               pick(0, 3) != 0, pick(0, 3) != 0, pick(0, 3)));
    for (int j = 0; j < count; ++j)
      elements += pick(0, 2) == 0 ? conduit(base::format("c{}", i), base::format("c{}", j)) : "";
  }
  try {
    return model_of(elements);
  } catch (const base::Error& failure) {
    RC_ASSERT(std::string(failure.what()).find("has no lookahead") != std::string::npos);
    return std::nullopt;
  }
}

TEST_CASE(
    "in a valid model every component gets to its end, and reads each message once, in order, and never in its past") {
  for (const int changes : {0, 30}) {
    check_property([&] {
      if (auto model = random_model()) Play(std::move(*model), pick(0, 1 << 30)).run(changes);
    });
  }
}

TEST_CASE("a constrained component is granted a time once its sender has promised a later one") {
  Federation model(model_of(component("a", "regulating='true' lookahead='0.5'") + component("b", "constrained='true'") +
                            conduit("a", "b")));
  CHECK(send(model, 0, 2) == PortResult::done);
  CHECK(send(model, 0, 0.5) == PortResult::done);
  CHECK_SAYS(thrown_by([&] { send(model, 0, 0.4); }), "the stamp 0.4 is in the past");
  CHECK(advance(model, 1, 1) == PortResult::waits);
  CHECK(advance(model, 0, 0.5) == PortResult::done);
  CHECK(model.ports(1).try_advance() == PortResult::waits);
  CHECK(advance(model, 0, 0.6) == PortResult::done);
  CHECK(model.ports(1).try_advance() == PortResult::done);
  CHECK(drain(model, 1) == std::vector{0.5});
  steer_message message{};
  CHECK_SAYS(thrown_by([&] { model.ports(1).try_receive(model.in(1), all_conduits, true, message); }),
             "the next message is stamped 2");
  CHECK_SAYS(thrown_by([&] { advance(model, 1, 0.9); }), "cannot go to 0.9");
  model.leave(0);
  CHECK(advance(model, 1, 9, true) == PortResult::done);
  CHECK(model.ports(1).timekeeper().clock() == 2);
}

TEST_CASE("what waits for the registrar is one item of each kind, in the order of their coming") {
  coupling::LatestItems items;
  for (int i = 0; i < 1000; ++i) items.add(base::format("state {}", i % 3), base::format("{}", i));
  CHECK(items.take() == coupling::LatestItems::Items{{"state 1", "997"}, {"state 2", "998"}, {"state 0", "999"}});
  CHECK(items.empty());
}

TEST_CASE("a component that starts to regulate cannot send into its receiver's past") {
  Federation model(model_of(component("a") + component("b", "constrained='true'") +
                            conduit("a", "b", "<filter use='time-offset' by='2'/>")));
  CHECK(advance(model, 1, 10) == PortResult::done);
  model.begin(ChangeVerb::policy, "a", "regulating", "1");
  model.deliver_order(1);
  CHECK(advance(model, 1, 10.5) == PortResult::waits);
  model.deliver_all();
  CHECK_SAYS(thrown_by([&] { send(model, 0, 8); }), "its receivers may be further on");
  CHECK(send(model, 0, 8.25) == PortResult::done);
  advance(model, 0, 8);
  CHECK(model.ports(1).try_advance() == PortResult::done);
  CHECK(drain(model, 1) == std::vector{10.25});
}

TEST_CASE("a late subscriber gets what is stamped after its clock, and its publisher is not disturbed") {
  Federation model(model_of(component("a", "regulating='true'") + component("b", "constrained='true'") +
                            "<publish port='a.out' topic='t'/>"));
  advance(model, 1, 5);
  model.begin(ChangeVerb::subscribe, "b.in", "t");
  model.deliver_all();
  CHECK(model.registrar().take_outcome().value_or(post::ChangeOutcomeT()).floor == 5);
  for (const double time : {4, 5, 6}) CHECK(send(model, 0, time) == PortResult::done);
  model.leave(0);
  advance(model, 1, 7);
  CHECK(drain(model, 1) == std::vector{6.0});
}

TEST_CASE("a receiver that needs more than its buffer holds makes room while it waits") {
  Federation model(
      model_of(component("a", "regulating='true'") + component("b", "constrained='true'") + conduit("a", "b")));
  int sent = 0;
  while (send(model, 0, 1) == PortResult::done) ++sent;
  CHECK(sent == 3);
  CHECK(advance(model, 1, 1) == PortResult::waits);
  CHECK(send(model, 0, 1) == PortResult::done);
}

TEST_CASE("components that seek in a cycle with little lookahead jump to the next message") {
  const std::string both = "regulating='true' constrained='true' lookahead='1e-9'";
  Federation model(model_of(component("a", both) + component("b", both) + conduit("a", "b") + conduit("b", "a")));
  send(model, 0, 1000);
  for (const std::size_t who : {0, 1}) {
    CHECK(advance(model, who, coupling::never, true) == PortResult::waits);
    model.tell_state(who);
  }
  CHECK(model.give_horizons());
  CHECK(model.ports(0).try_advance() == PortResult::waits);
  CHECK(model.ports(1).try_advance() == PortResult::done);
  CHECK(model.ports(1).timekeeper().clock() == 1000);
}

TEST_CASE("a deadlock is named once each has seen all that the others have sent, and not before") {
  Federation model(model_of(component("a") + component("b") + component("c") + conduit("a", "b") + conduit("b", "a") +
                            conduit("b", "c")));
  const auto wait_at = [&](std::size_t who) {
    steer_message message{};
    while (model.ports(who).try_receive(model.in(who), all_conduits, true, message) == PortResult::done) continue;
    model.tell_state(who);
  };
  wait_at(1);
  wait_at(2);
  CHECK(model.deadlock() == "");
  send(model, 0, 0);
  wait_at(0);
  CHECK(model.deadlock() == "");  // the message is on its way
  wait_at(1);
  for (const char* line : {"a.in waits for a message from b.out", "b.in waits for a message from a.out", "c.in waits"})
    CHECK_SAYS(model.deadlock(), line);
  model.begin(ChangeVerb::stop, "a");
  model.deliver_all();
  CHECK(model.deadlock() == "");
}

TEST_CASE("buffers that are full of what may not be read yet are widened") {
  const std::string both = "regulating='true' constrained='true' lookahead='1'";
  Federation model(model_of(component("a", both) + component("b", both) + conduit("a", "b") + conduit("b", "a")));
  for (const std::size_t who : {0, 1}) {
    while (send(model, who, 1) == PortResult::done) continue;
    model.tell_state(who);
  }
  const auto [deadlock, full, narrowings] = model.diagnosis();
  CHECK(deadlock == "");
  for (const proxy::SlotId lane : full) model.registrar().grow_buffer(lane);
  model.deliver_all();
  for (const std::size_t who : {0, 1}) CHECK(send(model, who, 1) == PortResult::done);
}

TEST_CASE("two that fill each other's buffers are a deadlock") {
  Federation model(model_of(component("a") + component("b") + conduit("a", "b") + conduit("b", "a")));
  for (const std::size_t who : {0, 1}) {
    while (send(model, who, 0) == PortResult::done) continue;
    model.tell_state(who);
  }
  CHECK_SAYS(model.deadlock(), "a.out waits for b.in to read, since the buffer is full");
}

}  // namespace
}  // namespace steer::testing
