#include "libsteer/host/kernel_files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "base/text.hpp"

namespace steer::runtime {

std::string text_of(const base::Path& path) {
  const base::Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string text = "\n";
  std::array<char, 4096> block{};
  for (ssize_t got = 0; (got = read(file.number(), block.data(), block.size())) > 0;) text.append(block.data(), got);
  return text;
}

std::optional<std::int64_t> number_after(const std::string& text, const std::string& key) {
  const std::size_t line = text.find("\n" + key);
  if (line == std::string::npos) return std::nullopt;
  const std::size_t start = std::min(text.find_first_not_of(" \t", line + 1 + key.size()), text.size());
  std::int64_t number = 0;
  const bool is_number = std::from_chars(text.data() + start, text.data() + text.size(), number).ec == std::errc();
  return is_number ? std::optional(number) : std::nullopt;
}

std::vector<CgroupFolder> cgroup_folders(std::string_view controller) {
  using base::Path;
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

}  // namespace steer::runtime
