// Waits until a file, or the names in a folder, would outlast a crash of the machine. For any thread.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

namespace steer::disk {

// Each returns 0, or the system's error number. A file system that cannot sync is no error.
inline int sync_descriptor(int descriptor) {
  return fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
}

inline int sync_path(const std::filesystem::path& path) {
  const int descriptor = open(path.empty() ? "." : path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  const int cause = sync_descriptor(descriptor);
  close(descriptor);
  return cause;
}

// That `file` is in. A folder that may be written to and not read cannot be synced.
inline int sync_folder_of(const std::filesystem::path& file) {
  const int cause = sync_path(file.parent_path());
  return cause == EACCES ? 0 : cause;
}

}  // namespace steer::disk
