/* A job of many processes that do nothing but annotate. They meet through shared memory, as under MPI on one host.
   Rank 0 prints the seconds that they took to be forked, and then those of steer_init. Usage: throng SIZE */
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <steer/steer.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

static const char description[] =
    "<simulation id='throng'><data><scalar id='x' type='double'/><field id='u' type='double' dimension='1'/></data>"
    "<htg><loop id='time'/></htg>"
    "<interaction><writing data='x'><point node='time' position='iterate'/></writing></interaction></simulation>";

static struct {
  pthread_barrier_t barrier;
  char bytes[1 << 20];
}* shared;
static int rank;
static int size;

static double meet(void) {
  pthread_barrier_wait(&shared->barrier);
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static int gather(const void* part, void* all, size_t bytes, double seconds, void* user) {
  (void)seconds, (void)user;
  if (bytes * size > sizeof shared->bytes) return 1;
  memcpy(shared->bytes + bytes * rank, part, bytes);
  meet();
  if (rank == 0) memcpy(all, shared->bytes, bytes * size);
  meet();
  return 0;
}

static int broadcast(void* data, size_t bytes, double seconds, void* user) {
  (void)seconds, (void)user;
  if (bytes > sizeof shared->bytes) return 1;
  if (rank == 0) memcpy(shared->bytes, data, bytes);
  meet();
  memcpy(data, shared->bytes, bytes);
  meet();
  return 0;
}

int main(int argc, char** argv) {
  size = argc == 2 ? atoi(argv[1]) : 0;
  shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  pthread_barrierattr_t across;
  pthread_barrierattr_init(&across);
  pthread_barrierattr_setpshared(&across, PTHREAD_PROCESS_SHARED);
  if (size < 1 || pthread_barrier_init(&shared->barrier, &across, size) != 0) return 2;
  struct timespec start;
  clock_gettime(CLOCK_MONOTONIC, &start);
  for (int next = 1; next < size && rank == 0; ++next) {
    if (fork() == 0) rank = next;
  }
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  const double forked = meet();
  const steer_collectives collectives = {.gather = gather, .broadcast = broadcast};
  if (steer_init_collective(description, rank, size, &collectives) != 0) return 1;
  const double started = meet();
  if (rank == 0) printf("%f %f\n", forked - (double)start.tv_sec - 1e-9 * (double)start.tv_nsec, started - forked);
  fflush(stdout);

  static double x;
  static double u[1000];
  const int64_t shape[] = {(int64_t)size * 1000};
  const steer_block block = {.first = u, .offset = {(int64_t)rank * 1000}, .shape = {1000}};
  steer_publish_scalar("x", STEER_FLOAT64, &x);
  steer_publish_field("u", STEER_FLOAT64, shape, &block, 1);
  steer_task_begin("time");
  while (steer_loop_iterate("time") == 0) meet();
  return 1;
}
