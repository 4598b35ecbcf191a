#include "base/process_identity.hpp"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <filesystem>

#include "base/files.hpp"
#include "base/text.hpp"

namespace steer::base {
namespace {

std::string read_or_nothing(const std::string& path) {
  try {
    return std::string(trim(read_file(path, 4096)));
  } catch (const Error&) {
    return "";
  }
}

struct Stat {
  char state = 0;
  std::uint64_t parent = 0;
  std::uint64_t birth = 0;  // 0 where there is no /proc
};

// See proc(5). The fields are counted from after the program's name, which may hold spaces and brackets.
Stat stat_of(std::int64_t pid) {
  constexpr std::size_t state = 1;
  constexpr std::size_t parent = 2;
  constexpr std::size_t start_time = 20;
  const std::string text = read_or_nothing(base::format("/proc/{}/stat", pid));
  const auto fields = split(std::string_view(text).substr(text.rfind(')') + 1), ' ');
  if (fields.size() <= start_time) return {};
  return {fields[state].front(), parse_count(fields[parent]).value_or(0), parse_count(fields[start_time]).value_or(0)};
}

}  // namespace

ProcessIdentity this_process() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  std::error_code ignored;
  const std::string name_space = std::filesystem::read_symlink("/proc/self/ns/pid", ignored);
  return {printable(host.data()), read_or_nothing("/proc/sys/kernel/random/boot_id") + " " + name_space, getpid(),
          stat_of(getpid()).birth};
}

std::int64_t parent_of(std::int64_t pid) {
  return static_cast<std::int64_t>(stat_of(pid).parent);
}

bool is_stopped(std::int64_t pid) {
  const char state = stat_of(pid).state;
  return state == 'T' || state == 't';
}

Liveness liveness_of(const ProcessIdentity& process) {
  const ProcessIdentity self = this_process();
  if (process.host != self.host) return Liveness::unknown;
  if (process.kernel != self.kernel) {
    const bool rebooted = split(process.kernel, ' ').front() != split(self.kernel, ' ').front();
    return rebooted ? Liveness::dead : Liveness::unknown;
  }
  if (process.pid <= 0 || (kill(static_cast<pid_t>(process.pid), 0) != 0 && errno == ESRCH)) return Liveness::dead;
  const Stat now = stat_of(process.pid);
  return now.state == 'Z' || (now.birth != 0 && now.birth != process.birth) ? Liveness::dead : Liveness::alive;
}

}  // namespace steer::base
