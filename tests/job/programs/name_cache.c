/* Preloaded, it remembers the last name that was missing, as NFS does, until a folder is opened. It makes the file
   "remembered" in the working folder when it first keeps a name. */
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static _Thread_local char missing[4096];

int open(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const int mode = (flags & O_CREAT) != 0 ? va_arg(rest, int) : 0;
  va_end(rest);
  if ((flags & O_DIRECTORY) != 0) missing[0] = 0;
  const int is_remembered = (flags & O_CREAT) == 0 && strcmp(path, missing) == 0;
  const int opened = is_remembered ? -1 : (int)syscall(SYS_openat, AT_FDCWD, path, flags, mode);
  if (opened >= 0 || (!is_remembered && (errno != ENOENT || strstr(path, ".letter") == NULL))) return opened;
  snprintf(missing, sizeof missing, "%s", path);
  close((int)syscall(SYS_openat, AT_FDCWD, "remembered", O_CREAT | O_WRONLY, 0600));
  errno = ENOENT;
  return -1;
}
