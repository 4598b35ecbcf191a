/* Preloaded into a rank, it makes the faults of a cluster. Files in the working folder say which are present.
   SIGUSR1        resets each of its TCP connections.
   "cut.PID"      it can make no new connection.
   "stalled"      each use of a file whose path has "journal" in it waits. It makes "waiting" to show that. */
#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

static char resetting[32]; /* a file that the test makes, and that is removed once the reset is done */

static void reset_connections(int signal_number) {
  (void)signal_number;
  const int before = errno;
  for (int descriptor = 0; descriptor < 1024; ++descriptor) {
    struct sockaddr_in peer = {0};
    socklen_t size = sizeof peer;
    const struct sockaddr nowhere = {.sa_family = AF_UNSPEC};
    if (getpeername(descriptor, (struct sockaddr*)&peer, &size) == 0 && peer.sin_family == AF_INET)
      syscall(SYS_connect, descriptor, &nowhere, sizeof nowhere);
  }
  unlink(resetting);
  errno = before;
}

__attribute__((constructor)) static void start(void) {
  const struct sigaction action = {.sa_handler = reset_connections, .sa_flags = SA_RESTART};
  snprintf(resetting, sizeof resetting, "resetting.%d", getpid());
  sigaction(SIGUSR1, &action, NULL);
}

int connect(int descriptor, const struct sockaddr* address, socklen_t size) {
  char name[32];
  snprintf(name, sizeof name, "cut.%d", getpid());
  if (access(name, F_OK) != 0) return (int)syscall(SYS_connect, descriptor, address, size);
  errno = EHOSTUNREACH;
  return -1;
}

static void wait_for_the_disk(int descriptor) {
  char link[32];
  char path[4096] = "";
  if (access("stalled", F_OK) != 0) return;
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  if (readlink(link, path, sizeof path - 1) < 0 || strstr(path, "/journal") == NULL) return;
  close(creat("waiting", 0600));
  while (access("stalled", F_OK) == 0) usleep(5000);
}

ssize_t write(int descriptor, const void* bytes, size_t count) {
  wait_for_the_disk(descriptor);
  return syscall(SYS_write, descriptor, bytes, count);
}

ssize_t pread(int descriptor, void* bytes, size_t count, off_t offset) {
  wait_for_the_disk(descriptor);
  return syscall(SYS_pread64, descriptor, bytes, count, offset);
}

int fallocate(int descriptor, int mode, off_t offset, off_t count) {
  wait_for_the_disk(descriptor);
  return (int)syscall(SYS_fallocate, descriptor, mode, offset, count);
}

int fsync(int descriptor) {
  wait_for_the_disk(descriptor);
  return (int)syscall(SYS_fsync, descriptor);
}
