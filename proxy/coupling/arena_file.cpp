#include "proxy/coupling/arena_file.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "base/text.hpp"
#include "proxy/transport/shared_memory.hpp"

namespace steer::proxy {

constexpr const char* arena_name = "steer-arena";

ArenaFile::ArenaFile()
    : file_(base::MemoryFile::make(arena_name, std::min(base::file_size_limit(), std::uint64_t{1} << 46))) {
  // Under a very low `ulimit -f` the version does not fit, and no other process opens the arena.
  const bool has_room = file_.id().bytes >= version_offset + sizeof layout_version;
  if (!file_ || (has_room && pwrite(file_.id().descriptor, &layout_version, sizeof layout_version, version_offset) < 0))
    throw base::Error("cannot make shared memory: {}. Raise `ulimit -n`.", base::system_message(errno));
}

std::optional<ArenaFile> ArenaFile::open(const post::ArenaOffer& offer) {
  if (offer.kernel() != base::digest_of(transport::this_kernel())) return std::nullopt;
  auto file = base::MemoryFile::open({offer.pid(), offer.descriptor(), offer.inode()}, arena_name, true);
  std::uint64_t version = 0;
  if (!file || pread(file.id().descriptor, &version, sizeof version, version_offset) != sizeof version)
    return std::nullopt;
  if (version == layout_version) return ArenaFile(std::move(file));
  throw base::Error(
      "the model's shared memory has version {}, and this component's libsteer uses version {}. Upgrade {}, or set "
      "STEER_TRANSPORT=tcp.",
      version, layout_version,
      version > layout_version ? "this component's libsteer" : "`steer run` and the libsteer of the other components");
}

post::ArenaOffer ArenaFile::offer() const {
  return {base::digest_of(transport::this_kernel()), file_.id().pid, file_.id().inode, file_.id().descriptor};
}

}  // namespace steer::proxy
