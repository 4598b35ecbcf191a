/* Preloaded into a client, it writes each sync and rename to "disk.log" in the working folder. Files there make faults.
   "stalled"   each sync waits.
   "broken"    each sync fails. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

static void note(const char* what, const char* path) {
  const int log = open("disk.log", O_WRONLY | O_APPEND | O_CREAT, 0600);
  dprintf(log, "%s %s\n", what, path);
  close(log);
}

int fsync(int descriptor) {
  char link[32];
  char path[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  if (readlink(link, path, sizeof path - 1) < 0) return -1;
  while (access("stalled", F_OK) == 0) usleep(5000);
  if (access("broken", F_OK) == 0) {
    errno = EIO;
    return -1;
  }
  note("sync", path);
  return (int)syscall(SYS_fsync, descriptor);
}

int renameat2(int from_folder, const char* from, int to_folder, const char* to, unsigned flags) {
  note("rename", from);
  return (int)syscall(SYS_renameat2, from_folder, from, to_folder, to, flags);
}

int rename(const char* from, const char* to) {
  return renameat2(AT_FDCWD, from, AT_FDCWD, to, 0);
}
