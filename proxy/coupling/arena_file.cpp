#include "proxy/coupling/arena_file.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.hpp"
#include "proxy/transport/shared_memory.hpp"

namespace steer::proxy {

namespace {

constexpr const char* arena_name = "steer-arena";

base::Descriptor make_arena_file() {
  rlimit limit{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_FSIZE, &limit);
  base::Descriptor file(memfd_create(arena_name, MFD_CLOEXEC | MFD_ALLOW_SEALING));
  if (!file || ftruncate(file.number(), static_cast<off_t>(std::min<rlim_t>(limit.rlim_cur, rlim_t{1} << 46))) != 0 ||
      fcntl(file.number(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) != 0)
    throw base::Error("cannot make shared memory: {}. Raise `ulimit -n`.", base::system_message(errno));
  return file;
}

}  // namespace

ArenaFile::ArenaFile() : ArenaFile(make_arena_file()) {}

ArenaFile::ArenaFile(base::Descriptor file) : file_(std::move(file)) {
  struct stat status{};
  fstat(file_.number(), &status);
  size_ = static_cast<std::uint64_t>(status.st_size);
  inode_ = status.st_ino;
}

std::optional<ArenaFile> ArenaFile::open(const post::Arena& offer) {
  if (offer.kernel() != base::digest_of(transport::this_kernel())) return std::nullopt;
  base::Descriptor file = transport::open_offered(
      {{}, transport::this_kernel(), offer.pid(), offer.descriptor(), offer.inode(), 1}, arena_name, true);
  return file ? std::optional(ArenaFile(std::move(file))) : std::nullopt;
}

post::Arena ArenaFile::offer() const {
  return {base::digest_of(transport::this_kernel()), getpid(), inode_, file_.number()};
}

}  // namespace steer::proxy
