// What the kernel tells in /proc and in the folders of cgroups. Any thread may call these.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/files.hpp"

namespace steer::runtime {

// It starts with a line feed, so that each key follows one. It has nothing else if there is no such file.
std::string text_of(const base::Path& path);
// From the first line that starts with the key.
std::optional<std::int64_t> number_after(const std::string& text, const std::string& key = "");

struct CgroupFolder {
  base::Path path;
  std::string name;  // as /proc/self/cgroup gives it
  bool is_version_1 = false;
};

// Those around this process that may have the controller, the innermost first. A container may see only the root of its
// hierarchy, which is the last.
std::vector<CgroupFolder> cgroup_folders(std::string_view controller);

}  // namespace steer::runtime
