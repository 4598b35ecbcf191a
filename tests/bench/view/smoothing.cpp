// A job that smooths a cube without rest, so that a snapshot never has time to copy in the background. For each step it
// prints when that ended, how long it was inside Steer's calls, and the processor time that all its threads have spent
// so far on anything but smoothing. Usage: smoothing smoothing.xml SIDE
#include <steer/steer.hpp>

#include "tests/bench/pairs.hpp"

int main(int argc, char** argv) {
  using namespace steer;
  if (argc != 3) return 2;
  const std::int64_t n = std::atoi(argv[2]);
  std::vector<double> u(n * n * n);
  for (std::int64_t i = 0; i < std::ssize(u); ++i) u[i] = static_cast<double>(i * i % 1009);
  std::vector<double> next = u;
  double centre = 0;
  double smoothing = 0;
  const auto now = [] { return bench::seconds_on(CLOCK_MONOTONIC); };

  const Session session(argv[1]);
  publish("u", {n, n, n}, u.data());
  publish("centre", centre);
  for (const Loop time("time"); session.error() == 0;) {
    const double start = now();
    double working = 0;
    time.iterate();
    {
      const Task sweep("sweep");
      working -= now();
      smoothing -= bench::seconds_on(CLOCK_THREAD_CPUTIME_ID);
      for (std::int64_t i = n * n; i < std::ssize(u) - n * n; ++i)
        next[i] = (u[i - 1] + u[i + 1] + u[i - n] + u[i + n] + u[i - n * n] + u[i + n * n]) / 6;
      u.swap(next);
      centre = u[u.size() / 2 + n / 2];
      smoothing += bench::seconds_on(CLOCK_THREAD_CPUTIME_ID);
      working += now();
      publish("u", {n, n, n}, u.data());
    }
    const double end = now();
    std::printf("%.7f %.7f %.7f\n", end, end - start - working,
                bench::seconds_on(CLOCK_PROCESS_CPUTIME_ID) - smoothing);
    std::fflush(stdout);
  }
  return 1;
}
