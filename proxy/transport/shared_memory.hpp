// Memory that processes of one host share: a client's frames, which the ranks write into, and a rank's pool of
// buffers, which clients read. Any thread may call these.
#pragma once

#include <memory>
#include <span>

#include "base/memory_file.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::transport {

class SharedMemory {
 public:
  // The memory is zeroed and its pages are in place. It is private if it cannot be shared. Throws std::bad_alloc.
  static std::unique_ptr<SharedMemory> make(std::size_t bytes, bool shared);
  // These return null unless the offer is sealed memory of a process of this user on this host.
  static std::unique_ptr<SharedMemory> open_frame(const wire::MemoryOfferT& offer);
  static std::unique_ptr<SharedMemory> open_pool(const wire::MemoryOfferT& offer);

  std::span<std::byte> bytes() const { return mapping_.bytes(); }
  // Returns null if the memory is private.
  std::unique_ptr<wire::MemoryOfferT> offer() const;
  bool is(const wire::MemoryOfferT& offer) const { return offer.inode == id_.inode && offer.bytes <= bytes().size(); }
  // Whether the process that made the memory still has it.
  bool is_still_offered() const { return id_.is_open(); }

 private:
  static std::unique_ptr<SharedMemory> open(const wire::MemoryOfferT& offer, const char* name, bool is_writable);
  SharedMemory() = default;

  base::MemoryFile file_;  // only the process that made the file keeps it open
  base::MemoryFileId id_;  // in that process
  base::Mapping mapping_;
};

const std::string& this_kernel();
// Describes a memory file of this process. Returns null if there is no such file.
std::unique_ptr<wire::MemoryOfferT> offer_of(int descriptor);

}  // namespace steer::transport
