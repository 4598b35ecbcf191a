// Times that differ only by rounding are one time, and others are not.
#include <rapidcheck.h>

#include "tests/unit/support.hpp"
#include "tests/unit/timed_models.hpp"

namespace steer::testing {
namespace {

using coupling::all_conduits;
using coupling::PortResult;

TEST_CASE("a stamp that is the clock plus the lookahead but for rounding is sent, and is waited for") {
  Federation model(model_of(component("a", "regulating='true' lookahead='0.1'") + component("b", "constrained='true'") +
                            conduit("a", "b")));
  advance(model, 0, 0.2);
  CHECK(advance(model, 1, 0.3) == PortResult::waits);
  CHECK(send(model, 0, 0.3) == PortResult::done);
}

// The times of equal steps, in the ways that programs compute them.
class Steps {
 public:
  enum class Way : std::uint8_t { sum, product, decimal };
  Steps(Way way, int digits, int power, int first)
      : way_(way), digits_(digits), power_(power), step_(std::stod(base::format("{}e{}", digits, power))) {
    while (count_ < first) ++count_, sum_ += step_;
  }

  double next() {
    ++count_;
    sum_ += step_;
    if (way_ == Way::decimal) return std::stod(base::format("{}e{}", count_ * digits_, power_));
    return way_ == Way::sum ? sum_ : static_cast<double>(count_) * step_;
  }

 private:
  Way way_;
  int digits_;
  int power_;
  double step_;
  std::int64_t count_ = 0;
  double sum_ = 0;
};

std::vector<std::int64_t> values_read(Federation& model, std::size_t who) {
  std::vector<std::int64_t> values;
  for (steer_message message{};
       model.ports(who).try_receive(model.in(who), all_conduits, false, message) == PortResult::done;)
    values.push_back(*static_cast<const std::int64_t*>(message.values));
  return values;
}

TEST_CASE(
    "each step gets its own message, at any scale of time, however the times are computed, after millions of steps") {
  check_property([] {
    const int digits = pick(1, 99);
    const int power = pick(-30, 30);
    const int first = pick(0, 9) == 0 ? pick(1000000, 5000000) : pick(0, 1) * pick(0, 1000);
    const bool seeks = pick(0, 1) == 0;
    Steps stamps(static_cast<Steps::Way>(pick(0, 2)), digits, power, first);
    Steps promises(static_cast<Steps::Way>(pick(0, 2)), digits, power, first);
    Steps clock(static_cast<Steps::Way>(pick(0, 2)), digits, power, first);
    Federation model(
        model_of(component("a", "regulating='true'") + component("b", "constrained='true'") + conduit("a", "b")));
    advance(model, 0, promises.next());
    for (std::int64_t step = 0; step < 30; ++step) {
      RC_ASSERT(send(model, 0, stamps.next(), step) == PortResult::done);
      RC_ASSERT(advance(model, 1, clock.next(), seeks) == PortResult::waits);
      advance(model, 0, promises.next());
      RC_ASSERT(model.ports(1).try_advance() == PortResult::done);
      RC_ASSERT(values_read(model, 1) == std::vector{step});
    }
  });
}

TEST_CASE("times that a sender or a receiver steps between are different, however large they are") {
  for (const auto& [start, sent, asked] : {std::tuple(1.7e9, 1e-3, 3600.0), {1.7e9, 3600, 1e-3}, {1, 1e-12, 1}}) {
    Federation model(
        model_of(component("a", "regulating='true'") + component("b", "constrained='true'") + conduit("a", "b")));
    send(model, 0, start, 0);
    send(model, 0, start + sent, 1);
    model.leave(0);
    advance(model, 1, start);
    CHECK(values_read(model, 1) == std::vector<std::int64_t>{0});
    if (asked > sent) continue;
    for (const int before : {2, 1}) advance(model, 1, start + sent - 1 - before * asked);
    for (int step = 1; step < 1000; ++step) advance(model, 1, start + sent - 1 + step * asked);
    CHECK(values_read(model, 1).empty());
    advance(model, 1, start + sent);
    CHECK(values_read(model, 1) == std::vector<std::int64_t>{1});
  }
}

TEST_CASE("a tiny lookahead is no rounding") {
  const std::string both = "regulating='true' constrained='true' lookahead='1e-12'";
  Federation model(model_of(component("a", both) + component("b", both) + conduit("a", "b") + conduit("b", "a")));
  advance(model, 0, 10);
  CHECK(advance(model, 1, 10) == PortResult::done);
  send(model, 1, 10 + 1e-12);
  CHECK(model.ports(0).try_advance() == PortResult::done);
  CHECK(drain(model, 0).empty());
}

TEST_CASE("a sender that cannot get further than a little past its receiver's target is no deadlock") {
  Federation model(model_of(component("a", "regulating='true'") + component("b", "constrained='true'") +
                            conduit("a", "b") + conduit("b", "a")));
  advance(model, 0, 10 + 1e-11);
  steer_message message{};
  CHECK(model.ports(0).try_receive(model.in(0), all_conduits, true, message) == PortResult::waits);
  CHECK(advance(model, 1, 10) == PortResult::waits);
  for (const std::size_t who : {0, 1}) model.tell_state(who);
  const auto [deadlock, full, narrowings] = model.diagnosis();
  CHECK(deadlock == "");
  REQUIRE(narrowings.size() == 1);
  model.ports(1).skip_to(narrowings[0]);
  CHECK(model.ports(1).try_advance() == PortResult::done);
}

TEST_CASE("of two messages with one time, that of the older conduit comes first") {
  Federation model(model_of(component("a") + component("b") + component("c") + conduit("a", "c") + conduit("b", "c")));
  send(model, 0, 0.1 + 0.2, 1);
  send(model, 1, 0.3, 2);
  CHECK(values_read(model, 2) == std::vector<std::int64_t>{1, 2});
}

TEST_CASE("lookaheads and offsets that add up to nothing but rounding are no lookahead") {
  const std::string both = "regulating='true' constrained='true' ";
  CHECK_SAYS(thrown_by([&] {
               model_of(component("a", both + "lookahead='0.1'") + component("b", both + "lookahead='0.2'") +
                        conduit("a", "b") + conduit("b", "a", "<filter use='time-offset' by='-0.3'/>"));
             }),
             "has no lookahead");
}

}  // namespace
}  // namespace steer::testing
