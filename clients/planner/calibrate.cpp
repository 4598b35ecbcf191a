// `steer plan --calibrate`: measures this machine, or the MPI allocation in which it is started.
// Usage: steer-calibrate [FILE]
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <future>
#include <optional>
#include <random>
#include <set>

#include "base/clock.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/cli/program/output_file.hpp"

#ifdef STEER_CALIBRATE_WITH_MPI
#include <mpi.h>
#endif

namespace steer::planner {
namespace {

constexpr std::size_t mebibyte = 1 << 20;

// Stops the compiler from dropping the work that filled `memory`.
void keep(const void* memory) {
  asm volatile("" : : "r"(memory) : "memory");
}

double median_of(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

// Returns the median time of at least five calls, which together take at least `budget` seconds.
template <typename Work>
double seconds_of(double budget, Work work) {
  std::vector<double> times;
  double spent = 0;
  while (spent < budget || times.size() < 5) {
    const base::Clock::time_point start = base::Clock::now();
    work();
    spent += times.emplace_back(std::chrono::duration<double>(base::Clock::now() - start).count());
  }
  return median_of(times);
}

// These probes measure the calling thread's core. On all cores at once, they include the effect of contention.
// The speed is in flops a second, for a stencil whose data stays in the cache.
double measure_speed() {
  constexpr std::size_t cells = 1024;
  constexpr int sweeps = 1000;
  std::vector<double> now(cells + 2, 1);
  std::vector<double> next = now;
  return 4.0 * cells * sweeps / seconds_of(0.3, [&] {
           for (int sweep = 0; sweep < sweeps; ++sweep) {
             const double* from = now.data();
             double* to = next.data();
             for (std::size_t cell = 1; cell <= cells; ++cell)
               to[cell] = 0.5 * from[cell] + 0.25 * (from[cell - 1] + from[cell + 1]);
             keep(to);
             now.swap(next);
           }
         });
}

// Bytes a second, between buffers that together with the other cores' are far larger than the cache.
double measure_copy(std::size_t cores) {
  const std::size_t bytes = std::clamp(512 * mebibyte / cores, 16 * mebibyte, 128 * mebibyte);
  const std::vector<char> from(bytes, 1);
  std::vector<char> to(bytes, 2);
  return static_cast<double>(bytes) / seconds_of(0.5, [&] { keep(std::memcpy(to.data(), from.data(), bytes)); });
}

// Bytes a second to the working folder's disk, or 0 if that cannot be written.
double measure_disk() {
  char name[] = ".steer-calibrate-XXXXXX";
  const int file = mkstemp(name);
  if (file < 0) return 0;
  unlink(name);
  std::vector<std::uint64_t> noise(4 * mebibyte);  // which no file system can compress
  std::ranges::generate(noise, std::mt19937_64());
  const auto bytes = static_cast<ssize_t>(noise.size() * sizeof noise[0]);
  bool is_written = true;
  const double seconds = seconds_of(
      0, [&] { is_written = is_written && pwrite(file, noise.data(), bytes, 0) == bytes && fdatasync(file) == 0; });
  close(file);
  return is_written ? static_cast<double>(bytes) / seconds : 0;
}

// 0 stands for what was not measured.
struct Figures {
  int nodes = 1;
  int cores = 1;
  double speed = 0;
  double memory_bandwidth = 0;
  double memory_latency = 0;
  double bandwidth = 0;
  double latency = 0;
};

// Counts the cores that this process may use. The hardware threads of a core count as one.
int count_cores() {
  cpu_set_t allowed{};
  sched_getaffinity(0, sizeof allowed, &allowed);
  std::set<std::string> cores;
  for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (!CPU_ISSET(cpu, &allowed)) continue;
    std::string siblings = std::to_string(cpu);
    std::ifstream(base::format("/sys/devices/system/cpu/cpu{}/topology/thread_siblings_list", cpu)) >> siblings;
    cores.insert(siblings);
  }
  return std::max(1, static_cast<int>(cores.size()));
}

Figures measure_this_machine() {
  Figures figures{.cores = count_cores()};
  const auto on_all_cores = [&](auto measure) {
    std::vector<std::future<double>> threads(figures.cores);
    for (auto& thread : threads) thread = std::async(std::launch::async, measure);
    std::vector<double> values(threads.size());
    std::ranges::transform(threads, values.begin(), [](auto& thread) { return thread.get(); });
    return median_of(values);
  };
  figures.speed = on_all_cores(measure_speed);
  figures.memory_bandwidth = on_all_cores([&] { return measure_copy(figures.cores); });
  return figures;
}

#ifdef STEER_CALIBRATE_WITH_MPI
// Returns the seconds that a message takes one way, between the first two ranks of `comm`.
double time_message(MPI_Comm comm, int bytes, int trips) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  if (rank > 1) return 0;
  std::vector<char> buffer(bytes);
  std::vector<double> times(trips);
  for (double& seconds : times) {
    const double start = MPI_Wtime();
    if (rank == 0) MPI_Send(buffer.data(), bytes, MPI_BYTE, 1, 0, comm);
    MPI_Recv(buffer.data(), bytes, MPI_BYTE, 1 - rank, 0, comm, MPI_STATUS_IGNORE);
    if (rank == 1) MPI_Send(buffer.data(), bytes, MPI_BYTE, 0, 0, comm);
    seconds = (MPI_Wtime() - start) / 2;
  }
  return median_of(times);
}

// The result is empty except on rank 0.
std::optional<Figures> measure_allocation() {
  MPI_Init(nullptr, nullptr);
  int rank = 0;
  int size = 0;
  int place = 0;
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm leaders = MPI_COMM_NULL;
  Figures figures;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank, MPI_INFO_NULL, &node);
  MPI_Comm_rank(node, &place);
  MPI_Comm_size(node, &figures.cores);
  MPI_Comm_split(MPI_COMM_WORLD, place, rank, &leaders);
  MPI_Comm_size(leaders, &figures.nodes);

  const auto on_all_ranks = [&](auto measure) {
    std::vector<double> values(size);
    MPI_Barrier(MPI_COMM_WORLD);
    const double own = measure();
    MPI_Allgather(&own, 1, MPI_DOUBLE, values.data(), 1, MPI_DOUBLE, MPI_COMM_WORLD);
    return median_of(values);
  };
  figures.speed = on_all_ranks(measure_speed);
  figures.memory_bandwidth = on_all_ranks([&] { return measure_copy(figures.cores); });
  if (figures.cores > 1) figures.memory_latency = time_message(node, 1, 200);
  MPI_Barrier(MPI_COMM_WORLD);
  if (place == 0 && figures.nodes > 1) {
    constexpr int large = 16 << 20;
    figures.latency = time_message(leaders, 1, 200);
    figures.bandwidth = large / std::max(1e-9, time_message(leaders, large, 7) - figures.latency);
  }
  MPI_Allreduce(MPI_IN_PLACE, &figures.cores, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  MPI_Finalize();
  return rank == 0 ? std::optional(figures) : std::nullopt;
}
#else
std::optional<Figures> measure_allocation() {
  throw base::Error("this Steer was built without MPI, so it can measure only one machine. Start it without mpirun.");
}
#endif

bool is_launched() {
  return std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMI_RANK", "PMIX_RANK"},
                             [](const char* name) { return std::getenv(name) != nullptr; });
}

std::string to_xml(const Figures& figures, double disk_bandwidth) {
  std::string text = base::format(R"(<platform nodes="{}" cores="{}")", figures.nodes, figures.cores);
  const auto add = [&](const char* name, double value, const char* unit) {
    if (value > 0) text += base::format(R"( {}="{:.4g}{}")", name, value, unit);
  };
  add("speed", figures.speed / 1e9, "Gf");
  add("bandwidth", figures.bandwidth * 8 / 1e9, "Gbps");
  add("latency", figures.latency * 1e6, "us");
  add("memory-bandwidth", figures.memory_bandwidth / 1e9, "GBps");
  add("memory-latency", figures.memory_latency * 1e6, "us");
  add("disk-bandwidth", disk_bandwidth / 1e6, "MBps");
  return text + "/>";
}

void calibrate(const char* name) {
  const std::optional<Figures> figures = is_launched() ? measure_allocation() : measure_this_machine();
  if (!figures) return;
  const std::string element = to_xml(*figures, measure_disk());
  cli::print(element);
  if (figures->nodes == 1)
    cli::complain(
        "note: one node shows no network. Give bandwidth and latency, or start this with mpirun on two nodes.");
  if (name == nullptr) return;
  cli::OutputFile output(name);
  output.write(base::format("<platform version=\"1\"{}\n", element.substr(element.find(' '))));
  output.commit();
}

}  // namespace
}  // namespace steer::planner

int main(int argc, char** argv) {
  try {
    steer::planner::calibrate(argc > 1 ? argv[1] : nullptr);
    return 0;
  } catch (const std::exception& failure) {
    steer::cli::complain(failure.what());
    return 1;
  }
}
