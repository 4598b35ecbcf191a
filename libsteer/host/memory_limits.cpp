#include "libsteer/host/memory_limits.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "proxy/protocol/private_file.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using protocol::Path;

constexpr std::int64_t kib = 1024;
constexpr std::int64_t no_limit = std::int64_t{1} << 60;

// Empty if there is no such file. It starts with a line feed, so that each key follows one.
std::string text_of(const Path& path) {
  const protocol::Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string text = "\n";
  std::array<char, 4096> block{};
  for (ssize_t got = 0; (got = read(file.number(), block.data(), block.size())) > 0;) text.append(block.data(), got);
  return text;
}

std::optional<std::int64_t> number_after(const std::string& text, const std::string& key = "") {
  const std::size_t line = text.find("\n" + key);
  if (line == std::string::npos) return std::nullopt;
  const std::size_t start = std::min(text.find_first_not_of(" \t", line + 1 + key.size()), text.size());
  std::int64_t number = 0;
  const bool is_number = std::from_chars(text.data() + start, text.data() + text.size(), number).ec == std::errc();
  return is_number ? std::optional(number) : std::nullopt;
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

// The innermost first. A container may see only the root of its hierarchy, which the walk upwards also reaches.
std::vector<Cgroup> limiting_cgroups() {
  std::vector<Cgroup> found;
  const std::string memberships = text_of("/proc/self/cgroup");
  for (const std::string_view line : schema::split(memberships, '\n')) {
    const std::vector<std::string_view> parts = schema::split(line, ':');
    if (parts.size() < 3) continue;
    const bool is_version_1 = std::ranges::count(schema::split(parts[1], ','), "memory") != 0;
    if (!is_version_1 && !parts[1].empty()) continue;
    const Path root = is_version_1 ? "/sys/fs/cgroup/memory" : "/sys/fs/cgroup";
    for (Path inner = Path(line.substr(parts[0].size() + parts[1].size() + 2)).relative_path();;
         inner = inner.parent_path()) {
      const auto limit_in = [&](const char* file) {
        return number_after(text_of(root / inner / file)).value_or(no_limit);
      };
      const std::int64_t limit =
          is_version_1 ? limit_in("memory.limit_in_bytes") : std::min(limit_in("memory.max"), limit_in("memory.high"));
      if (limit < no_limit) found.push_back({root / inner, limit, is_version_1});
      if (inner.empty()) break;
    }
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

Headroom measure_headroom(Neighbours neighbours) {
  Headroom room{free_on_the_host() / neighbours.on_host};
  std::uint32_t sharers = neighbours.in_cgroup;
  for (const Cgroup& cgroup : limiting_cgroups())
    room.memory = std::min(room.memory, cgroup.free_bytes() / std::exchange(sharers, neighbours.on_host));

  for (const auto& [resource, key] : {std::pair(RLIMIT_AS, "VmSize:"), {RLIMIT_DATA, "VmData:"}}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur >= no_limit) continue;
    const std::string status = text_of("/proc/self/status");
    const auto bytes_at = [&](const char* name) { return number_after(status, name).value_or(0) * kib; };
    room.addresses = std::min(room.addresses, static_cast<std::int64_t>(limit.rlim_cur) - bytes_at(key));
    room.below_peak = bytes_at("VmPeak:") - bytes_at("VmSize:");
  }
  return room;
}

std::string limiting_cgroup() {
  const std::vector<Cgroup> cgroups = limiting_cgroups();
  return cgroups.empty() ? "" : cgroups.front().folder.string();
}

}  // namespace steer::runtime
