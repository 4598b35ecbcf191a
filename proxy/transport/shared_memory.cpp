#include "proxy/transport/shared_memory.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/buffer_pool.hpp"
#include "base/own_mappings.hpp"
#include "base/process_identity.hpp"
#include "base/text.hpp"

namespace steer::transport {
namespace {

using base::Descriptor;

constexpr int seals = F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL;

constexpr const char* frame_name = "steer-frame";

std::string path_of(const wire::MemoryT& offer) {
  return base::format("/proc/{}/fd/{}", offer.pid, offer.descriptor);
}

std::span<std::byte> map(std::size_t bytes, int flags, const Descriptor& file, bool writable = true) {
  void* first = mmap(nullptr, bytes, writable ? PROT_READ | PROT_WRITE : PROT_READ, flags, file.number(), 0);
  if (first == MAP_FAILED) return {};
  base::add_own_mapping(first, bytes);
  return {static_cast<std::byte*>(first), bytes};
}

}  // namespace

const std::string& this_kernel() {
  static const auto* kernel =
      new std::string(base::this_process().kernel);  // never destroyed: threads may outlive main
  return *kernel;
}

std::unique_ptr<wire::MemoryT> offer_of(int descriptor) {
  struct stat status{};
  if (fstat(descriptor, &status) != 0) return nullptr;
  return std::make_unique<wire::MemoryT>(wire::MemoryT{
      {}, this_kernel(), getpid(), descriptor, status.st_ino, static_cast<std::uint64_t>(status.st_size)});
}

std::unique_ptr<SharedMemory> SharedMemory::make(std::size_t bytes, bool shared) {
  bytes = std::max<std::size_t>(bytes, 1);
  Descriptor file(shared ? memfd_create(frame_name, MFD_CLOEXEC | MFD_ALLOW_SEALING) : -1);
  struct stat status{};
  if (file && (ftruncate(file.number(), static_cast<off_t>(bytes)) != 0 ||
               fcntl(file.number(), F_ADD_SEALS, seals) != 0 || fstat(file.number(), &status) != 0)) {
    file = Descriptor();
  }
  const std::span<std::byte> mapped = map(bytes, file ? MAP_SHARED : MAP_PRIVATE | MAP_ANONYMOUS, file);
  if (mapped.empty()) throw std::bad_alloc();
  madvise(mapped.data(), bytes, MADV_HUGEPAGE);
  // The client pays for new pages, and not the ranks that would touch them first.
  if (file && madvise(mapped.data(), bytes, MADV_POPULATE_WRITE) != 0)
    fallocate(file.number(), 0, 0, static_cast<off_t>(bytes));
  return std::unique_ptr<SharedMemory>(new SharedMemory(mapped, std::move(file), status.st_ino));
}

std::unique_ptr<SharedMemory> SharedMemory::open_frame(const wire::MemoryT& offer) {
  return open(offer, frame_name, true);
}

std::unique_ptr<SharedMemory> SharedMemory::open_pool(const wire::MemoryT& offer) {
  return open(offer, base::BufferPool::file_name, false);
}

Descriptor open_offered(const wire::MemoryT& offer, const char* name, bool writable) {
  if (offer.kernel != this_kernel() || offer.bytes == 0) return Descriptor();
  const std::string path = path_of(offer);
  // Its maker may have gone, and its numbers may now stand for something that must not even be opened.
  std::error_code ignored;
  if (!std::filesystem::read_symlink(path, ignored).string().starts_with(base::format("/memfd:{}", name)))
    return Descriptor();
  Descriptor file(::open(path.c_str(), (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
  struct stat status{};
  const int sealed = fcntl(file.number(), F_GET_SEALS);
  if (sealed < 0 || (sealed & F_SEAL_SHRINK) == 0 || fstat(file.number(), &status) != 0) return Descriptor();
  if (status.st_ino != offer.inode || static_cast<std::uint64_t>(status.st_size) < offer.bytes) return Descriptor();
  return file;
}

std::unique_ptr<SharedMemory> SharedMemory::open(const wire::MemoryT& offer, const char* name, bool writable) {
  const Descriptor file = open_offered(offer, name, writable);
  if (!file) return nullptr;
  const std::span<std::byte> mapped = map(offer.bytes, MAP_SHARED, file, writable);
  if (mapped.empty()) return nullptr;
  madvise(mapped.data(), mapped.size(), MADV_DONTFORK);
  madvise(mapped.data(), mapped.size(), MADV_DONTDUMP);
  std::unique_ptr<SharedMemory> memory(new SharedMemory(mapped, Descriptor(), offer.inode));
  memory->path_ = path_of(offer);
  return memory;
}

bool SharedMemory::is_still_offered() const {
  struct stat status{};
  return stat(path_.c_str(), &status) == 0 && status.st_ino == inode_;
}

SharedMemory::~SharedMemory() {
  base::remove_own_mapping(bytes_.data());
  munmap(bytes_.data(), bytes_.size());
}

std::unique_ptr<wire::MemoryT> SharedMemory::offer() const {
  return offer_of(file_.number());
}

}  // namespace steer::transport
