// A file that only grows, by whole records. One thread at a time may call it.
#pragma once

#include <cstdint>
#include <string_view>

#include "base/files.hpp"

namespace steer::base {

struct AppendOptions {
  // Each append waits until a network file system has accepted the bytes, and so learns of a full disk at once.
  bool flushes = false;
  // Returns how many of the bytes that a failed append has written are whole records. Without it, none are kept.
  std::size_t (*whole_bytes)(std::string_view written) = nullptr;
};

class AppendLog {
 public:
  AppendLog() = default;
  // `file` was opened with O_APPEND and has `size` bytes. It may be a pipe or a terminal, which cannot be cut.
  AppendLog(Descriptor file, std::uint64_t size, AppendOptions options = {})
      : file_(std::move(file)), size_(size), options_(options) {}

  // These two return 0, or the system's error number. After a failure, the file ends with a whole record.
  [[nodiscard]] int append(std::string_view records);
  [[nodiscard]] int sync() const { return sync_descriptor(file_.number()); }
  // If the file cannot be cut now, each append tries again first, and fails until the cut is made.
  void cut_to(std::uint64_t size);

  const Descriptor& file() const { return file_; }
  std::uint64_t size() const { return size_; }

 private:
  Descriptor file_;
  std::uint64_t size_ = 0;
  AppendOptions options_;
  bool needs_a_cut_ = false;
};

}  // namespace steer::base
