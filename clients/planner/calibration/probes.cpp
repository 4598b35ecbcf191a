#include "clients/planner/calibration/probes.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <random>

namespace steer::planner {
namespace {

constexpr std::size_t mebibyte = 1 << 20;

// So that the compiler cannot drop the work that filled it.
void keep(const void* memory) {
  asm volatile("" : : "r"(memory) : "memory");
}

}  // namespace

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

double measure_copy(std::size_t cores) {
  const std::size_t bytes = std::clamp(512 * mebibyte / cores, 16 * mebibyte, 128 * mebibyte);
  const std::vector<char> from(bytes, 1);
  std::vector<char> to(bytes, 2);
  return static_cast<double>(bytes) / seconds_of(0.5, [&] { keep(std::memcpy(to.data(), from.data(), bytes)); });
}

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

}  // namespace steer::planner
