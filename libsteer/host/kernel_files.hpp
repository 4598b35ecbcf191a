// Reads the kernel's files in /proc and in the folders of cgroups. Any thread may call these.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/files.hpp"

namespace steer::runtime {

// Returns a line feed and then the file's text, if the file exists. So every key in the result follows a line feed.
std::string text_of(const base::Path& path);
// Returns the number on the first line that starts with `key`.
std::optional<std::int64_t> number_after(const std::string& text, const std::string& key = "");

struct CgroupFolder {
  base::Path path;
  std::string name;  // as /proc/self/cgroup gives it
  bool is_version_1 = false;
};

// Returns the cgroups of this process that may have the controller, the innermost first. A container may see only the
// root of its hierarchy, which comes last.
std::vector<CgroupFolder> cgroup_folders(std::string_view controller);

}  // namespace steer::runtime
