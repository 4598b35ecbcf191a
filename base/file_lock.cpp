#include "base/file_lock.hpp"

#include <fcntl.h>
#include <mntent.h>

#include <algorithm>
#include <array>
#include <memory>

namespace steer::base {
namespace {

// A file system that is not named here may accept a lock, and keep it on the one host.
bool shares_locks(const mntent& mount) {
  constexpr std::array local_options{"nolock", "local_lock=all", "local_lock=posix", "localflock", "noflock"};
  constexpr auto types = std::to_array<std::string_view>(
      {"nfs", "nfs4", "lustre", "gpfs", "ceph", "ext4", "xfs", "btrfs", "zfs", "tmpfs", "overlay"});
  return std::ranges::count(types, mount.mnt_type) != 0 &&
         std::ranges::none_of(local_options, [&](const char* option) { return hasmntopt(&mount, option) != nullptr; });
}

bool is_on_a_mount_that_shares_locks(const Path& file) {
  std::error_code error;
  const std::string path = std::filesystem::canonical(file, error);
  const std::unique_ptr<FILE, int (*)(FILE*)> mounts(setmntent("/proc/self/mounts", "re"), endmntent);
  if (error || !mounts) return false;
  bool shares = false;
  std::size_t longest = 0;
  mntent mount{};
  for (std::array<char, 8192> line{}; getmntent_r(mounts.get(), &mount, line.data(), line.size()) != nullptr;) {
    const std::string folder = Path(mount.mnt_dir) / "";
    if (!path.starts_with(folder) || folder.size() < longest) continue;
    longest = folder.size();
    shares = shares_locks(mount);
  }
  return shares;
}

}  // namespace

// This is a lock of fcntl, since GPFS keeps those of flock on the one host. It belongs to the open file, so it stays
// when the process opens and closes the file again.
Descriptor lock_for_all_hosts(const Path& file) {
  if (!is_on_a_mount_that_shares_locks(file)) return Descriptor();
  Descriptor opened(open(file.c_str(), O_RDWR | O_CLOEXEC));
  struct flock whole{.l_type = F_WRLCK};
  return opened && fcntl(opened.number(), F_OFD_SETLK, &whole) == 0 ? std::move(opened) : Descriptor();
}

LockState lock_state_of(const Path& file) {
  const Descriptor opened(open(file.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct flock whole{.l_type = F_RDLCK};
  if (!opened || fcntl(opened.number(), F_OFD_GETLK, &whole) != 0) return LockState::unknown;
  if (whole.l_type != F_UNLCK) return LockState::held;
  return is_on_a_mount_that_shares_locks(file) ? LockState::free : LockState::unknown;
}

}  // namespace steer::base
