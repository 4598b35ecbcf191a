#include "base/memory_file.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <map>
#include <mutex>

#include "base/error.hpp"

namespace steer::base {
namespace {

struct OwnMappings {
  std::mutex mutex;
  std::map<std::uintptr_t, std::uintptr_t> ends;  // the key is the first address
};

OwnMappings& own_mappings() {
  static auto* const all = new OwnMappings;  // never destroyed: threads may outlive main
  return *all;
}

std::string path_of(const MemoryFileId& id) {
  return base::format("/proc/{}/fd/{}", id.pid, id.descriptor);
}

}  // namespace

MemoryFileId MemoryFileId::of(int descriptor) {
  struct stat status{};
  if (fstat(descriptor, &status) != 0) return {};
  return {getpid(), descriptor, status.st_ino, static_cast<std::uint64_t>(status.st_size)};
}

bool MemoryFileId::is_open() const {
  struct stat status{};
  return stat(path_of(*this).c_str(), &status) == 0 && status.st_ino == inode;
}

MemoryFile MemoryFile::make(const char* name, std::uint64_t bytes, bool may_grow) {
  const int seals = F_SEAL_SHRINK | (may_grow ? 0 : F_SEAL_GROW | F_SEAL_SEAL);
  MemoryFile made;
  made.file_ = Descriptor(memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING));
  if (!made || !made.grow_to(bytes) || fcntl(made.file_.number(), F_ADD_SEALS, seals) != 0) return {};
  return made;
}

MemoryFile MemoryFile::open(const MemoryFileId& id, const char* name, bool is_writable) {
  // The process may have ended. Its numbers may then stand for another file, such as a device that is unsafe to open.
  const std::string path = path_of(id);
  std::error_code ignored;
  if (!std::filesystem::read_symlink(path, ignored).string().starts_with(base::format("/memfd:{}", name))) return {};
  MemoryFile opened;
  opened.file_ =
      Descriptor(::open(path.c_str(), (is_writable ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
  opened.id_ = MemoryFileId::of(opened.file_.number());
  const int seals = fcntl(opened.file_.number(), F_GET_SEALS);
  if (seals < 0 || (seals & F_SEAL_SHRINK) == 0 || opened.id_.inode != id.inode || opened.id_.bytes < id.bytes)
    return {};
  return opened;
}

bool MemoryFile::grow_to(std::uint64_t bytes) {
  errno = EFBIG;
  if (bytes > file_size_limit() || ftruncate(file_.number(), static_cast<off_t>(bytes)) != 0) return false;
  id_ = MemoryFileId::of(file_.number());
  return true;
}

bool MemoryFile::allocate(std::uint64_t offset, std::uint64_t bytes) const {
  while (fallocate(file_.number(), 0, static_cast<off_t>(offset), static_cast<off_t>(bytes)) != 0) {
    if (errno != EINTR) return false;  // the program may handle signals on this thread
  }
  return true;
}

Mapping::Mapping(const MemoryFile& file, std::uint64_t offset, std::size_t bytes, MappingOptions options) {
  void* first = mmap(nullptr, bytes, options.is_writable ? PROT_READ | PROT_WRITE : PROT_READ,
                     file ? MAP_SHARED | MAP_NORESERVE : MAP_PRIVATE | MAP_ANONYMOUS, file.id().descriptor,
                     static_cast<off_t>(offset));
  if (first == MAP_FAILED) return;
  first_ = {static_cast<std::byte*>(first), Unmap{bytes, options.is_own}};
  if (!options.is_inherited) madvise(first, bytes, MADV_DONTFORK);
  if (!options.is_in_core_dumps) madvise(first, bytes, MADV_DONTDUMP);
  if (!options.is_own) return;
  const auto begin = reinterpret_cast<std::uintptr_t>(first);
  const std::lock_guard lock(own_mappings().mutex);
  own_mappings().ends[begin] = begin + bytes;
}

void Mapping::Unmap::operator()(std::byte* first) const {
  if (is_own) {
    const std::lock_guard lock(own_mappings().mutex);
    own_mappings().ends.erase(reinterpret_cast<std::uintptr_t>(first));
  }
  munmap(first, bytes);
}

bool overlaps_an_own_mapping(std::uintptr_t begin, std::uintptr_t end) {
  const std::lock_guard lock(own_mappings().mutex);
  const auto above = own_mappings().ends.lower_bound(end);
  return above != own_mappings().ends.begin() && std::prev(above)->second > begin;
}

bool populate_pages(void* first, std::size_t bytes, bool for_writing) {
  // These are MADV_POPULATE_READ and MADV_POPULATE_WRITE, which glibc defines only from version 2.35.
  constexpr int populate_read = 22;
  constexpr int populate_write = 23;
  return madvise(first, bytes, for_writing ? populate_write : populate_read) == 0;
}

}  // namespace steer::base
