/* Preloaded, it makes reading fail as a bad disk does, for each file whose path has the text of "unreadable" in it.
   That is a symbolic link in the working folder. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int fails(int descriptor) {
  const int before = errno;
  char link[32];
  char part[256] = "";
  char path[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  const int is_named = readlink("unreadable", part, sizeof part - 1) > 0 && readlink(link, path, sizeof path - 1) > 0 &&
                       strstr(path, part) != NULL;
  errno = is_named ? EIO : before;
  return is_named;
}

ssize_t read(int descriptor, void* bytes, size_t count) {
  return fails(descriptor) ? -1 : syscall(SYS_read, descriptor, bytes, count);
}

ssize_t pread(int descriptor, void* bytes, size_t count, off_t offset) {
  return fails(descriptor) ? -1 : syscall(SYS_pread64, descriptor, bytes, count, offset);
}
