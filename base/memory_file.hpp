// Memory that the processes of one host share: files that live in memory, and mappings. Any thread may call these, but
// only one thread at a time may change an object.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "base/files.hpp"

namespace steer::base {

// What another process on this host needs to open a memory file.
struct MemoryFileId {
  std::int64_t pid = 0;
  int descriptor = -1;  // in that process, or -1 if there is no file
  std::uint64_t inode = 0;
  std::uint64_t bytes = 0;

  static MemoryFileId of(int descriptor);
  // Whether that process still has the file open.
  bool is_open() const;
};

// The file is sealed so that it cannot shrink. So no process can cause a fault in another one that has mapped it.
class MemoryFile {
 public:
  // The result is false, with errno set, if the system refuses.
  static MemoryFile make(const char* name, std::uint64_t bytes, bool may_grow = false);
  // The result is false unless `id` is a sealed memory file with that name, in a process of this user.
  static MemoryFile open(const MemoryFileId& id, const char* name, bool is_writable);

  // Returns false, with errno set, if the system refuses.
  bool grow_to(std::uint64_t bytes);
  // Takes memory for a range now. If the system refused a page later, the process would get a signal.
  bool allocate(std::uint64_t offset, std::uint64_t bytes) const;

  explicit operator bool() const { return bool(file_); }
  const MemoryFileId& id() const { return id_; }

 private:
  Descriptor file_;
  MemoryFileId id_;
};

struct MappingOptions {
  bool is_writable = true;
  bool is_inherited = false;  // by a child, after fork
  bool is_in_core_dumps = true;
  bool is_own = true;  // see overlaps_an_own_mapping
};

class Mapping {
 public:
  Mapping() = default;
  // Maps a range of the file, or private memory if the file is false. The mapping is empty if the system refuses.
  Mapping(const MemoryFile& file, std::uint64_t offset, std::size_t bytes, MappingOptions options = {});

  std::span<std::byte> bytes() const { return {first_.get(), first_.get_deleter().bytes}; }

 private:
  struct Unmap {
    std::size_t bytes;
    bool is_own;
    void operator()(std::byte* first) const;
  };

  std::unique_ptr<std::byte, Unmap> first_;
};

// Own mappings hold this library's copies, and never the program's data. The system may put one where the program has
// just freed an array, and that array would then seem to be mapped still.
bool overlaps_an_own_mapping(std::uintptr_t begin, std::uintptr_t end);

// Puts the pages in place now, so that the first access to them is fast. `first` is the start of a page. Returns false
// if the pages do not allow that access, and always before Linux 5.14.
bool populate_pages(void* first, std::size_t bytes, bool for_writing = true);

}  // namespace steer::base
