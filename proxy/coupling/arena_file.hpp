// The memory file that the components of one host share. Any thread may call it.
#pragma once

#include <optional>

#include "base/files.hpp"
#include "proxy/protocol/items.hpp"

namespace steer::proxy {

// The file of an arena. It is sparse, far larger than any memory, and cannot shrink.
class ArenaFile {
 public:
  // Throws an Error.
  ArenaFile();
  // Empty unless it is an arena of a live process of this user on this host.
  static std::optional<ArenaFile> open(const post::Arena& offer);

  int descriptor() const { return file_.number(); }
  std::uint64_t size() const { return size_; }
  post::Arena offer() const;

 private:
  explicit ArenaFile(base::Descriptor file);

  base::Descriptor file_;
  std::uint64_t size_ = 0;
  std::uint64_t inode_ = 0;
};

}  // namespace steer::proxy
