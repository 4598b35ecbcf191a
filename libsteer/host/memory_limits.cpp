#include "libsteer/host/memory_limits.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <utility>

#include "libsteer/host/kernel_files.hpp"

namespace steer::runtime {
namespace {

using base::Path;

constexpr std::int64_t kib = 1024;
constexpr std::int64_t no_limit = std::int64_t{1} << 60;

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

FreeMemory measure_free_memory(Neighbours sharers) {
  FreeMemory available{free_on_the_host() / sharers.on_host};
  std::uint32_t ranks = sharers.in_cgroup;
  for (const Cgroup& cgroup : limiting_cgroups())
    available.memory = std::min(available.memory, cgroup.free_bytes() / std::exchange(ranks, sharers.on_host));

  for (const auto& [resource, key] : {std::pair(RLIMIT_AS, "VmSize:"), {RLIMIT_DATA, "VmData:"}}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur >= no_limit) continue;
    const std::string status = text_of("/proc/self/status");
    const auto bytes_at = [&](const char* name) { return number_after(status, name).value_or(0) * kib; };
    available.addresses = std::min(available.addresses, static_cast<std::int64_t>(limit.rlim_cur) - bytes_at(key));
    available.below_peak = bytes_at("VmPeak:") - bytes_at("VmSize:");
  }
  return available;
}

std::string limiting_cgroup() {
  const std::vector<Cgroup> cgroups = limiting_cgroups();
  return cgroups.empty() ? "" : cgroups.front().folder.string();
}

}  // namespace steer::runtime
