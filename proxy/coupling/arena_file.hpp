// The memory file that the components of one host share. Any thread may call it.
#pragma once

#include <optional>

#include "base/memory_file.hpp"
#include "proxy/protocol/items.hpp"

namespace steer::proxy {

// The file is sparse, and far larger than any memory.
class ArenaFile {
 public:
  // Components may be linked with different releases of libsteer. Raise the version with any change to the layout or
  // the meaning of what libsteer/coupling/arena.hpp stores. Every release keeps the version at the same offset.
  static constexpr std::uint64_t layout_version = 1;
  static constexpr std::size_t version_offset = 376;

  // Throws an Error.
  ArenaFile();
  // Empty unless the offer is an arena of a live process of this user on this host. Throws an Error if that arena has
  // another version.
  static std::optional<ArenaFile> open(const post::ArenaOffer& offer);

  const base::MemoryFile& memory() const { return file_; }
  post::ArenaOffer offer() const;

 private:
  explicit ArenaFile(base::MemoryFile file) : file_(std::move(file)) {}

  base::MemoryFile file_;
};

}  // namespace steer::proxy
