#include "libsteer/host/limits.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <climits>
#include <optional>

#include "base/setting.hpp"
#include "base/text.hpp"
#include "libsteer/host/kernel_files.hpp"
#include "libsteer/host/thread_start.hpp"

namespace steer::runtime {
namespace {

using base::Error;

constexpr std::size_t mib = std::size_t{1} << 20;
// glibc's malloc reserves this much address space for each thread, at an unknown time, and may leave none for others.
constexpr std::size_t heap_of_a_thread = 64 * mib;
constexpr std::size_t working_memory = 16 * mib;

std::optional<rlim_t> limit_on(int resource) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return std::nullopt;
  return limit.rlim_cur;
}

int descriptor_limit() {
  return static_cast<int>(std::min<rlim_t>(limit_on(RLIMIT_NOFILE).value_or(INT_MAX), INT_MAX));
}

std::size_t count_free_descriptors(std::size_t enough) {
  std::size_t count = 0;
  for (int number = descriptor_limit() - 1; number >= 0 && count < enough; --number)
    count += fcntl(number, F_GETFD) < 0 ? 1 : 0;
  return count;
}

bool can_map(std::size_t bytes, int protection) {
  void* first = mmap(nullptr, bytes, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return first != MAP_FAILED && munmap(first, bytes) == 0;
}

std::optional<std::uint64_t> count_in(const base::Path& file) {
  return number_after(text_of(file));
}

// /proc/loadavg reads like "0.20 0.18 0.12 1/80 11206", for 80 threads.
std::optional<std::uint64_t> count_threads_of_the_machine() {
  const std::string line = text_of("/proc/loadavg");
  const std::vector<std::string_view> halves = base::split(line, '/');
  if (halves.size() != 2) return std::nullopt;
  return base::parse_count(halves[1].substr(0, halves[1].find(' ')));
}

// Describes the innermost cgroup of this process that can start at most `room` more tasks, if there is one.
std::optional<std::string> explain_full_cgroup(std::uint64_t room) {
  for (const CgroupFolder& folder : cgroup_folders("pids")) {
    if (const auto most = count_in(folder.path / "pids.max");
        most && count_in(folder.path / "pids.current").value_or(0) + room >= *most)
      return base::format("The cgroup {} has a pids.max of {}. Raise that", base::quote(folder.name), *most);
  }
  return std::nullopt;
}

}  // namespace

bool has_descriptors(std::size_t count) {
  return count_free_descriptors(count) == count;
}

void check_descriptors(std::size_t count) {
  const std::size_t left = count_free_descriptors(count);
  if (left == count) return;
  throw Error("Steer needs {} descriptors, and a `ulimit -n` of {} leaves {}. Raise it to {} or more.", count,
              descriptor_limit(), left, descriptor_limit() + count - left);
}

void check_addresses(std::size_t threads) {
  const std::size_t arenas = base::parse_count(base::environment("MALLOC_ARENA_MAX")).value_or(0);
  const std::size_t heaps = (arenas == 0 ? threads : std::min(threads, arenas - 1)) * heap_of_a_thread;
  const std::size_t writable = threads * stack_bytes() + working_memory;
  if (!can_map(writable, PROT_READ | PROT_WRITE) && (!limit_on(RLIMIT_AS) || can_map(writable, PROT_NONE)))
    throw Error("Steer needs {} MiB of memory for {} threads. {}", writable / mib, threads, explain_address_limit());
  if (can_map(writable + heaps, PROT_NONE)) return;
  throw Error("Steer needs {} MiB of addresses for {} threads{}. {}", (writable + heaps) / mib, threads,
              heaps == 0 ? "" : base::format(", or {} MiB with MALLOC_ARENA_MAX=1", writable / mib),
              explain_address_limit());
}

bool has_room_for_threads(std::size_t count) {
  const std::uint64_t most = std::min<std::uint64_t>({limit_on(RLIMIT_NPROC).value_or(RLIM_INFINITY),
                                                      count_in("/proc/sys/kernel/threads-max").value_or(0),
                                                      count_in("/proc/sys/kernel/pid_max").value_or(0)});
  return count_threads_of_the_machine().value_or(most) + count < most && !explain_full_cgroup(count);
}

std::string explain_thread_limit() {
  constexpr std::uint64_t just_ended = 2;  // tasks of other processes may have ended since the limit was reached
  const auto most = limit_on(RLIMIT_NPROC);
  return explain_full_cgroup(just_ended)
             .value_or(most ? base::format("`ulimit -u` is {}, for all the threads of this user. Raise it", *most)
                            : "The machine has all that kernel.threads-max and kernel.pid_max allow. Raise those") +
         ", or run fewer ranks or threads on this host.";
}

std::string explain_address_limit() {
  std::string limits;
  for (const auto& [resource, option] : {std::pair(RLIMIT_AS, "-v"), {RLIMIT_DATA, "-d"}}) {
    if (const auto most = limit_on(resource))
      limits += base::format("{}`ulimit {}` of {}", limits.empty() ? "" : " or the ", option, *most >> 10);
  }
  if (limits.empty()) return "The machine has too little left. Run fewer ranks on this host.";
  return base::format("The {} leaves too little. Raise it.", limits);
}

std::string explain_failed_thread() {
  const std::size_t stack = stack_bytes(ThreadStart::For::component);
  if (can_map(stack, PROT_READ | PROT_WRITE)) return explain_thread_limit();
  return base::format("A stack takes {} MiB, by `ulimit -s`. {}", stack / mib, explain_address_limit());
}

}  // namespace steer::runtime
