// Statistics do not depend on how their values are divided, or on the order of the parts.
#include "redistribution/statistics.hpp"

#include <rapidcheck.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "tests/unit/support.hpp"

namespace steer::redistribution {
namespace {

using namespace testing;
using Limits = std::numeric_limits<double>;

double mean_of(const std::vector<double>& values) {
  Statistics found;
  found.add(values, {});
  return found.mean();
}

TEST_CASE("a mean has no rounding before its division, at either end of the range of doubles") {
  CHECK(mean_of({1e300, 3, -1e300}) == 1);
  CHECK(mean_of({-1e-300, 1e30, -2e-300, -1e30, 1e-300, 2e-300, -7}) == -1);
  CHECK(mean_of(std::vector(5000, 0.1)) == 0.1);
  CHECK(mean_of(std::vector(5000, Limits::max())) == Limits::max());
  CHECK(mean_of(std::vector(5000, -Limits::max())) == -Limits::max());
  CHECK(mean_of({Limits::denorm_min(), 3 * Limits::denorm_min()}) == 2 * Limits::denorm_min());
  CHECK(mean_of({Limits::min(), 0}) == Limits::min() / 2);
  CHECK(mean_of({2, Limits::infinity(), 4, Limits::quiet_NaN()}) == 3);
  CHECK(mean_of({1, -1}) == 0);
}

TEST_CASE("the sum in vector registers has the digits of the sum one value at a time") {
  check_property([] {
    std::mt19937_64 random(pick(0, 1 << 30));
    const int exponent = pick(-1000, 900);
    const int spread = pick(0, 100);
    const double sign = pick(-1, 1);  // all of one sign fill the most bits
    std::vector<double> values(pick(1, 2100));
    for (double& value : values) {
      value = std::ldexp(std::uniform_real_distribution(sign - 1, sign + 1)(random),
                         exponent + static_cast<int>(random() % (spread + 1)));
    }
    Statistics found;
    found.add(values, {});
    ExactSum slow;
    slow.add(values);
    RC_ASSERT(found.sum == slow);
    RC_ASSERT(found.min == std::ranges::min(values) && found.max == std::ranges::max(values));
  });
}

TEST_CASE("any division of the values, in any order, gives the same bits") {
  check_property([] {
    std::mt19937_64 random(pick(0, 1 << 30));
    const int exponent = pick(-290, 290);
    const int spread = pick(0, 15);
    std::vector<double> values(pick(1, 3000));
    long double sum = 0;
    long double size = 0;
    for (double& value : values) {
      value = std::normal_distribution()(random) * std::pow(10., exponent + static_cast<int>(random() % (spread + 1)));
      sum += value;
      size += std::abs(value);
    }
    const Histogram histogram{7, -std::pow(10., exponent), std::pow(10., exponent + 1)};
    Statistics whole;
    whole.add(values, histogram);
    RC_ASSERT(std::abs(whole.mean() * static_cast<long double>(values.size()) - sum) <= 1e-15L * size);

    std::ranges::shuffle(values, random);
    Statistics merged;
    for (std::span<const double> left = values; !left.empty();) {
      const std::size_t count = 1 + random() % left.size();
      Statistics part;
      part.add(left.first(count), histogram);
      merged.merge(part);
      left = left.subspan(count);
    }
    RC_ASSERT(merged == whole);
  });
}

}  // namespace
}  // namespace steer::redistribution
