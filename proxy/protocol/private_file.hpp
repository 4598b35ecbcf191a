// STEER_DIR, and files in it that only their owner can read. Any thread may call these.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace steer::protocol {

using Path = std::filesystem::path;

class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  int number() const { return number_; }
  explicit operator bool() const { return number_ >= 0; }

 private:
  int number_;
};

// Empty if the variable is unset or empty.
std::string environment(const char* name);

// Absolute, so that it holds if the host changes its working folder.
Path steer_folder();
void make_private_folder(const Path& folder);

// Any text as a part of one file name. Different texts give different names.
std::string file_name_for(std::string_view text);

// False, with errno set, unless all was written.
bool write_all(const Descriptor& file, std::string_view bytes);
// A network file system reports a full disk only here.
bool is_flushed(const Descriptor& file);
// The file appears whole or not at all. Throws an Error.
void write_private_file(const Path& path, std::string_view bytes);
// Empty if there is no such file, or if it is another user's or too large.
std::optional<std::string> read_private_file(const Path& path, std::size_t largest = std::size_t{1} << 30);
// True for the one caller that removed it.
bool remove_file(const Path& path);

std::vector<Path> files_in(const Path& folder, std::string_view prefix, std::string_view suffix);

}  // namespace steer::protocol
