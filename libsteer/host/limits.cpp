#include "libsteer/host/limits.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <climits>
#include <optional>
#include <utility>

#include "base/files.hpp"
#include "base/setting.hpp"
#include "base/text.hpp"
#include "libsteer/host/thread_start.hpp"

namespace steer::runtime {
namespace {

using base::Error;
using base::Path;

constexpr std::int64_t kib = 1024;
constexpr std::int64_t no_limit = std::int64_t{1} << 60;
constexpr std::size_t mib = std::size_t{1} << 20;
// glibc's malloc reserves this much address space for each thread, at an unknown time, and may leave none for others.
constexpr std::size_t heap_of_a_thread = 64 * mib;
constexpr std::size_t working_memory = 16 * mib;

// Returns a line feed and then the file's text, if the file exists. So every key in the result follows a line feed.
std::string text_of(const Path& path) {
  const base::Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string text = "\n";
  std::array<char, 4096> block{};
  for (ssize_t got = 0; (got = read(file.number(), block.data(), block.size())) > 0;) text.append(block.data(), got);
  return text;
}

// Returns the number on the first line that starts with `key`.
std::optional<std::int64_t> number_after(const std::string& text, const std::string& key = "") {
  const std::size_t line = text.find("\n" + key);
  if (line == std::string::npos) return std::nullopt;
  const std::size_t start = std::min(text.find_first_not_of(" \t", line + 1 + key.size()), text.size());
  std::int64_t number = 0;
  const bool is_number = std::from_chars(text.data() + start, text.data() + text.size(), number).ec == std::errc();
  return is_number ? std::optional(number) : std::nullopt;
}

struct CgroupFolder {
  Path path;
  std::string name;  // as /proc/self/cgroup gives it
  bool is_version_1 = false;
};

// Returns the cgroups of this process that may have the controller, the innermost first. A container may see only the
// root of its hierarchy, which comes last.
std::vector<CgroupFolder> cgroup_folders(std::string_view controller) {
  std::vector<CgroupFolder> found;
  const std::string memberships = text_of("/proc/self/cgroup");
  for (const std::string_view line : base::split(memberships, '\n')) {
    const std::vector<std::string_view> parts = base::split(line, ':');
    if (parts.size() < 3) continue;
    const bool is_version_1 = std::ranges::count(base::split(parts[1], ','), controller) != 0;
    if (!is_version_1 && !parts[1].empty()) continue;
    const Path root = is_version_1 ? Path("/sys/fs/cgroup") / controller : "/sys/fs/cgroup";
    for (Path inner = Path(line.substr(parts[0].size() + parts[1].size() + 2)).relative_path();;
         inner = inner.parent_path()) {
      found.push_back({root / inner, "/" + inner.string(), is_version_1});
      if (inner.empty()) break;
    }
  }
  return found;
}

std::optional<rlim_t> limit_on(int resource) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return std::nullopt;
  return limit.rlim_cur;
}

bool can_map(std::size_t bytes, int protection) {
  void* first = mmap(nullptr, bytes, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return first != MAP_FAILED && munmap(first, bytes) == 0;
}

std::optional<std::uint64_t> count_in(const Path& file) {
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

struct Cgroup {
  Path folder;
  std::int64_t limit = 0;
  bool is_version_1 = false;

  // Cached files count as free, since the kernel drops them before it kills anything.
  std::int64_t free_bytes() const {
    const std::string statistics = text_of(folder / "memory.stat");
    const std::string prefix = is_version_1 ? "total_" : "";
    return limit -
           number_after(text_of(folder / (is_version_1 ? "memory.usage_in_bytes" : "memory.current"))).value_or(0) +
           number_after(statistics, prefix + "inactive_file ").value_or(0) +
           number_after(statistics, prefix + "active_file ").value_or(0);
  }
};

// The innermost first.
std::vector<Cgroup> limiting_cgroups() {
  std::vector<Cgroup> found;
  for (const CgroupFolder& folder : cgroup_folders("memory")) {
    const auto limit_in = [&](const char* file) {
      return number_after(text_of(folder.path / file)).value_or(no_limit);
    };
    const std::int64_t limit = folder.is_version_1 ? limit_in("memory.limit_in_bytes")
                                                   : std::min(limit_in("memory.max"), limit_in("memory.high"));
    if (limit < no_limit) found.push_back({folder.path, limit, folder.is_version_1});
  }
  return found;
}

std::int64_t free_on_the_host() {
  constexpr int strict_accounting = 2;
  const std::string table = text_of("/proc/meminfo");
  std::int64_t available = number_after(table, "MemAvailable:").value_or(no_limit / kib);
  if (number_after(text_of("/proc/sys/vm/overcommit_memory")) == strict_accounting) {
    available = std::min(available, number_after(table, "CommitLimit:").value_or(available) -
                                        number_after(table, "Committed_AS:").value_or(0));
  }
  return available * kib;
}

}  // namespace

bool has_descriptors(std::size_t count) {
  return base::count_free_descriptors(count) == count;
}

void check_descriptors(std::size_t count) {
  const std::size_t left = base::count_free_descriptors(count);
  if (left == count) return;
  throw Error("Steer needs {} descriptors, and a `ulimit -n` of {} leaves {}. Raise it to {} or more.", count,
              base::descriptor_limit(), left, base::descriptor_limit() + count - left);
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

FreeMemory measure_free_memory(MemorySharers sharers) {
  FreeMemory available{free_on_the_host() / sharers.on_host};
  std::uint32_t ranks = sharers.in_cgroup;
  for (const Cgroup& cgroup : limiting_cgroups())
    available.memory = std::min(available.memory, cgroup.free_bytes() / std::exchange(ranks, sharers.on_host));

  for (const auto& [resource, key] : {std::pair(RLIMIT_AS, "VmSize:"), {RLIMIT_DATA, "VmData:"}}) {
    const rlim_t limit = limit_on(resource).value_or(no_limit);
    if (limit >= no_limit) continue;
    const std::string status = text_of("/proc/self/status");
    const auto bytes_at = [&](const char* name) { return number_after(status, name).value_or(0) * kib; };
    available.addresses = std::min(available.addresses, static_cast<std::int64_t>(limit) - bytes_at(key));
    available.below_peak = bytes_at("VmPeak:") - bytes_at("VmSize:");
  }
  return available;
}

std::string limiting_cgroup() {
  const std::vector<Cgroup> cgroups = limiting_cgroups();
  return cgroups.empty() ? "" : cgroups.front().folder.string();
}

}  // namespace steer::runtime
