#include "proxy/transport/shared_memory.hpp"

#include <sys/mman.h>

#include "base/buffer_pool.hpp"
#include "base/process_identity.hpp"

namespace steer::transport {

constexpr const char* frame_name = "steer-frame";

const std::string& this_kernel() {
  static const auto* kernel =
      new std::string(base::this_process().kernel);  // never destroyed: threads may outlive main
  return *kernel;
}

std::unique_ptr<wire::MemoryOfferT> offer_of(int descriptor) {
  const auto id = base::MemoryFileId::of(descriptor);
  if (id.descriptor < 0) return nullptr;
  return std::make_unique<wire::MemoryOfferT>(
      wire::MemoryOfferT{{}, this_kernel(), id.pid, descriptor, id.inode, id.bytes});
}

std::unique_ptr<SharedMemory> SharedMemory::make(std::size_t bytes, bool shared) {
  bytes = std::max<std::size_t>(bytes, 1);
  std::unique_ptr<SharedMemory> made(new SharedMemory);
  if (shared) made->file_ = base::MemoryFile::make(frame_name, bytes);
  made->id_ = made->file_.id();
  made->mapping_ = base::Mapping(made->file_, 0, bytes, {.is_inherited = true});
  if (made->bytes().empty()) throw std::bad_alloc();
  madvise(made->bytes().data(), bytes, MADV_HUGEPAGE);
  // The client takes the time to get new pages, so that the ranks do not lose it at their first write.
  if (made->file_ && !base::populate_pages(made->bytes().data(), bytes)) made->file_.allocate(0, bytes);
  return made;
}

std::unique_ptr<SharedMemory> SharedMemory::open_frame(const wire::MemoryOfferT& offer) {
  return open(offer, frame_name, true);
}

std::unique_ptr<SharedMemory> SharedMemory::open_pool(const wire::MemoryOfferT& offer) {
  return open(offer, base::BufferPool::file_name, false);
}

std::unique_ptr<SharedMemory> SharedMemory::open(const wire::MemoryOfferT& offer, const char* name, bool is_writable) {
  if (offer.kernel != this_kernel() || offer.bytes == 0) return nullptr;
  std::unique_ptr<SharedMemory> opened(new SharedMemory);
  opened->id_ = {offer.pid, offer.descriptor, offer.inode, offer.bytes};
  if (const auto file = base::MemoryFile::open(opened->id_, name, is_writable))
    opened->mapping_ = base::Mapping(file, 0, offer.bytes, {.is_writable = is_writable, .is_in_core_dumps = false});
  return opened->bytes().empty() ? nullptr : std::move(opened);
}

std::unique_ptr<wire::MemoryOfferT> SharedMemory::offer() const {
  return offer_of(file_.id().descriptor);
}

}  // namespace steer::transport
