/* A host with habits that a library could disturb. It prints what it finds, for comparison with STEER_DISABLE=1.
   Usage: fussy_host DESCRIPTION exit|no-exit. It runs until its standard input ends. */
#include <errno.h>
#include <fenv.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <steer/steer.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static volatile sig_atomic_t signals = 0;

static void count_signal(int number) {
  (void)number;
  ++signals;
}

/* With the signal blocked on this thread, only a thread of the library could take it. */
static void check_signals(void) {
  sigset_t user;
  sigemptyset(&user);
  sigaddset(&user, SIGUSR1);
  signal(SIGUSR1, count_signal);
  pthread_sigmask(SIG_BLOCK, &user, NULL);
  kill(getpid(), SIGUSR1);
  const struct timespec second = {1, 0};
  printf("the signal waited for its thread: %d\n", sigtimedwait(&user, NULL, &second) == SIGUSR1 && signals == 0);
}

static void check_children(void) {
  fflush(stdout);
  if (fork() == 0) exit(steer_task_begin("nonsense") + steer_exit() + 5);
  int status = 0;
  wait(&status);
  printf("a forked child ended with %d, and a new program has these descriptors:\n", status);
  fflush(stdout);
  if (fork() == 0) execlp("ls", "ls", "/proc/self/fd", (char*)NULL);
  wait(&status);
}

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW);
  fesetround(FE_UPWARD);
  float x = 0;
  steer_init(argv[1], 0, 1);
  steer_publish_scalar("x", STEER_FLOAT32, &x);
  check_signals();
  check_children();
  errno = 0;
  steer_task_begin("time");
  for (struct pollfd input = {STDIN_FILENO, POLLIN, 0}; poll(&input, 1, 1) == 0;) steer_loop_iterate("time");
  printf("errno %d, traps %d, rounding %d, flags %d\n", errno, fegetexcept(), fegetround(),
         fetestexcept(FE_ALL_EXCEPT));
  if (strcmp(argv[2], "exit") == 0) steer_exit();
  return 42;
}
