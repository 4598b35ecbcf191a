// A job that holds a cube of doubles, in slabs across z, and changes it at every step. It leaves the processors to the
// transfer, and a snapshot no time to copy in the background. Usage: cube cube.xml SIDE
#include <pthread.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <numeric>
#include <steer/steer.hpp>
#include <thread>

#include "tests/bench/pairs.hpp"

namespace {

// It keeps the two ranks in step as a halo exchange would, and sleeps where MPI would spin.
pthread_barrier_t* make_barrier() {
  auto* barrier = static_cast<pthread_barrier_t*>(
      mmap(nullptr, sizeof(pthread_barrier_t), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
  pthread_barrierattr_t shared;
  pthread_barrierattr_init(&shared);
  pthread_barrierattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
  pthread_barrier_init(barrier, &shared, 2);
  return barrier;
}

}  // namespace

int main(int argc, char** argv) {
  using namespace steer;
  if (argc != 3) return 2;
  const std::int64_t n = std::atoi(argv[2]);
  pthread_barrier_t* barrier = make_barrier();
  const int size = 2;
  const int rank = fork() == 0 ? 1 : 0;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  const std::int64_t depth = n / size;
  const std::int64_t wide = n + 2;
  std::vector<double> cells(wide * wide * (depth + 2));
  std::iota(cells.begin(), cells.end(), 0);
  std::vector<double> copy;
  double lost = 0;
  double memcpy_seconds = 0;
  bool stop = false;

  const Session session(argv[1], rank, size);
  const auto publish_as = [&](const char* id, std::int64_t first, const Index& stride) {
    publish(id, {n, n, n}, Block<double>{&cells[first], {0, 0, depth * rank}, {n, n, depth}, stride});
  };
  publish_as("dense", 0, {});
  publish_as("ghosts", 1 + wide + wide * wide, {1, wide, wide * wide});
  publish_as("transposed", 0, {n * depth, depth, 1});
  publish("lost", lost);
  publish("memcpy", memcpy_seconds);
  publish("stop", stop);
  const Action action("memcpy", [&] {
    copy.resize(n * n * depth);
    memcpy_seconds = bench::seconds_each(
        CLOCK_MONOTONIC, 1, [&](int) { std::memcpy(copy.data(), cells.data(), copy.size() * sizeof(double)); });
  });
  for (const Loop time("time"); !stop;) {
    const double start = bench::seconds_on(CLOCK_MONOTONIC);
    time.iterate();
    const Task change("change");
    lost += bench::seconds_on(CLOCK_MONOTONIC) - start;
    std::this_thread::sleep_for(std::chrono::microseconds(200));
    pthread_barrier_wait(barrier);
  }
  return session.error();
}
