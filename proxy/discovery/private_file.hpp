// STEER_DIR, and files in it that only their owner can read. Any thread may call these.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/files.hpp"

namespace steer::discovery {

// The path is absolute, so that it stays valid if the program changes its working folder.
base::Path steer_folder();
void make_private_folder(const base::Path& folder);

// The file appears whole or not at all. Throws an Error.
void write_private_file(const base::Path& path, std::string_view bytes);
// Empty if there is no such file, or if it is another user's or too large.
std::optional<std::string> read_private_file(const base::Path& path, std::size_t largest = std::size_t{1} << 30);
// For a file that the caller would otherwise write again. The result is empty only if the file surely does not exist.
// Throws an Error if the file may exist and cannot be read.
std::optional<std::string> read_kept_file(const base::Path& path);

}  // namespace steer::discovery
