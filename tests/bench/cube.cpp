// A job that holds a cube of doubles, in slabs across z, and changes it at every step. It leaves the processors to the
// transfer, and a snapshot no time to copy in the background. Usage: cube cube.xml SIDE
// With BUSY set, each rank and its threads are bound to one core, which the steps never leave idle.
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cmath>
#include <csignal>
#include <cstring>
#include <numeric>
#include <steer/steer.hpp>
#include <thread>

#include "tests/bench/pairs.hpp"

namespace {

// They keep the two ranks in step as a halo exchange would. The first sleeps, and the second spins as MPI does.
struct Barriers {
  pthread_barrier_t barrier;
  std::atomic<std::int64_t> arrivals;
};

Barriers* make_barriers() {
  auto* barriers = static_cast<Barriers*>(
      mmap(nullptr, sizeof(Barriers), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
  pthread_barrierattr_t shared;
  pthread_barrierattr_init(&shared);
  pthread_barrierattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
  pthread_barrier_init(&barriers->barrier, &shared, 2);
  return barriers;
}

void bind_to_core(int rank) {
  cpu_set_t cores{};
  sched_getaffinity(0, sizeof cores, &cores);
  for (int core = 0, seen = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &cores) && seen++ != rank) CPU_CLR(core, &cores);
  }
  sched_setaffinity(0, sizeof cores, &cores);
}

// The same bytes as a block-cyclic matrix, as particles in arrays and in structs, and as tetrahedra. Returns the last
// one's connectivity.
std::vector<std::int64_t> publish_others(double* cells, std::int64_t count, int rank) {
  const int side = static_cast<int>(std::sqrt(2.0 * static_cast<double>(count))) / 128 * 128;
  const std::array descriptor{1, 0, side, side, 64, 64, 0, 0, side / 2};
  steer_publish_block_cyclic("cyclic", STEER_FLOAT64, cells, descriptor.data(), 2, 1, rank, 0);
  const std::int64_t rows = count / 4;
  const std::array<steer_column, 2> arrays{
      {{"position", STEER_FLOAT64, cells}, {"mass", STEER_FLOAT64, cells + 3 * rows}}};
  const std::array<steer_column, 2> structs{
      {{"position", STEER_FLOAT64, cells, 32}, {"mass", STEER_FLOAT64, cells + 3, 32}}};
  const std::array<steer_rows, 2> bins{{{rows, arrays.data(), 2}, {rows, structs.data(), 2}}};
  steer_publish_particles("arrays", bins.data(), 1);
  steer_publish_particles("structs", &bins[1], 1);
  const std::int64_t points = count / 23;  // with five tetrahedra for each
  std::vector<std::int64_t> links(20 * points);
  for (std::int64_t i = 0; i < std::ssize(links); ++i) links[i] = (i / 20 + i % 4) % points;
  const steer_mesh mesh{.points = {points, arrays.data(), 1},
                        .cells = {5 * points},
                        .connectivity = {nullptr, STEER_INT64, links.data()},
                        .connectivity_count = std::ssize(links),
                        .cell_type = STEER_TETRAHEDRON};
  steer_publish_mesh("mesh", &mesh);
  return links;
}

}  // namespace

int main(int argc, char** argv) {
  using namespace steer;
  if (argc != 3) return 2;
  const std::int64_t n = std::atoi(argv[2]);
  Barriers* shared = make_barriers();
  const int size = 2;
  const int rank = fork() == 0 ? 1 : 0;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  const bool is_busy = std::getenv("BUSY") != nullptr;
  if (is_busy) bind_to_core(rank);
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
  const std::vector<std::int64_t> links = publish_others(cells.data(), n * n * depth, rank);
  publish("lost", lost);
  publish("memcpy", memcpy_seconds);
  publish("stop", stop);
  const Action action("memcpy", [&] {
    copy.resize(n * n * depth);
    memcpy_seconds = bench::seconds_each(
        CLOCK_MONOTONIC, 1, [&](int) { std::memcpy(copy.data(), cells.data(), copy.size() * sizeof(double)); });
  });
  // The least that a slice across x can cost: its cells, fetched ahead, by a loop with nothing around it.
  const Action gather("gather", [&] {
    copy.resize(n * n * depth);
    memcpy_seconds = bench::seconds_each(CLOCK_MONOTONIC, 1, [&](int) {
      for (std::int64_t row = 0; row < n * depth; ++row) {
        __builtin_prefetch(&cells[100 + (row + 32) * n], 0, 0);
        copy[row] = cells[100 + row * n];
      }
    });
  });
  for (const Loop time("time"); !stop;) {  // NOLINT(bugprone-infinite-loop): a client writes it
    const double start = bench::seconds_on(CLOCK_MONOTONIC);
    time.iterate();
    const Task change("change");
    lost += bench::seconds_on(CLOCK_MONOTONIC) - start;
    if (is_busy) {
      while (bench::seconds_on(CLOCK_MONOTONIC) < start + 1e-3) continue;
      for (const std::int64_t all = (shared->arrivals++ / size + 1) * size; shared->arrivals < all;) continue;
    } else {
      std::this_thread::sleep_for(std::chrono::microseconds(200));
      pthread_barrier_wait(&shared->barrier);
    }
  }
  return session.error();
}
