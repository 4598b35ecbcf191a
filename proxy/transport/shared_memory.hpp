// Memory that processes of one host share: a client's frames, which the ranks write into, and a rank's pool of parcels,
// which clients read. Neither can shrink, so nothing that one side does can fault the other. Any thread may call these.
#pragma once

#include <memory>
#include <span>

#include "base/files.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::transport {

class SharedMemory {
 public:
  // Zeroed, with its pages in place. It is private if it need not be shared, or cannot be. Throws std::bad_alloc.
  static std::unique_ptr<SharedMemory> make(std::size_t bytes, bool shared);
  // Null unless it is sealed memory of a process of this user on this host.
  static std::unique_ptr<SharedMemory> open_frame(const wire::MemoryT& offer);
  static std::unique_ptr<SharedMemory> open_pool(const wire::MemoryT& offer);

  SharedMemory(const SharedMemory&) = delete;
  SharedMemory& operator=(const SharedMemory&) = delete;
  ~SharedMemory();

  std::span<std::byte> bytes() const { return bytes_; }
  // Null if it cannot be shared.
  std::unique_ptr<wire::MemoryT> offer() const;
  bool is(const wire::MemoryT& offer) const { return offer.inode == inode_ && offer.bytes <= bytes_.size(); }
  // Of memory that was opened: whether its maker still has it.
  bool is_still_offered() const;

 private:
  static std::unique_ptr<SharedMemory> open(const wire::MemoryT& offer, const char* name, bool writable);
  SharedMemory(std::span<std::byte> bytes, base::Descriptor file, std::uint64_t inode)
      : bytes_(bytes), file_(std::move(file)), inode_(inode) {}

  std::span<std::byte> bytes_;
  base::Descriptor file_;
  std::uint64_t inode_;
  std::string path_;  // of its maker's descriptor
};

const std::string& this_kernel();
// None unless it is a sealed memory file of that name, of a process of this user on this host.
base::Descriptor open_offered(const wire::MemoryT& offer, const char* name, bool writable);
// Of a memory file of this process. Null if there is no such file.
std::unique_ptr<wire::MemoryT> offer_of(int descriptor);

}  // namespace steer::transport
