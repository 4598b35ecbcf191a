// One of two ranks that hold the three components of a velocity, in slabs across z. Its steps do nothing.
// Usage: velocity SIDE RANK
#include <algorithm>
#include <cmath>
#include <random>
#include <steer/steer.hpp>

namespace {

constexpr const char* description = R"(<simulation id="velocity"><data>
  <field id="u" type="double" dimension="3"/><field id="v" type="double" dimension="3"/>
  <field id="w" type="double" dimension="3"/>
  <scalar id="first" type="double" distribution="located" rank="0"/>
  <scalar id="second" type="double" distribution="located" rank="1"/></data>
  <htg><loop id="time"/></htg>
  <interaction><action id="loop"><point node="time" position="iterate"/></action></interaction></simulation>)";

}  // namespace

int main(int argc, char** argv) {
  using namespace steer;
  if (argc != 3) return 2;
  const std::int64_t n = std::atoi(argv[1]);
  const int rank = std::atoi(argv[2]);
  const Session session(description, rank, 2);
  std::mt19937_64 random(rank);
  const auto component = [&](const char* id) {
    std::vector<double> values(n * n * (n / 2));
    std::ranges::generate(values, [&] { return std::normal_distribution()(random); });
    publish(id, {n, n, n}, Block<double>{values.data(), {0, 0, n / 2 * rank}, {n, n, n / 2}});
    return values;
  };
  const std::vector<double> u = component("u");
  const std::vector<double> v = component("v");
  const std::vector<double> w = component("w");
  double fastest = 0;
  publish(rank == 0 ? "first" : "second", fastest);
  const Action loop("loop", [&] {
    double most = 0;
    for (std::size_t i = 0; i < u.size(); ++i)
      most = std::max(most, std::sqrt(u[i] * u[i] + v[i] * v[i] + w[i] * w[i]));
    fastest = most;
  });
  for (const Loop time("time"); session.error() == 0;) time.iterate();
  return 1;
}
