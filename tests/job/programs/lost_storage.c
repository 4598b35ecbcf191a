/* Its array moves in the third turn, and the old one is unmapped. Usage: lost_storage DESCRIPTION MODE, where the mode
   is `unmapped`, `followed` (it publishes on access) or `local` (that, and a local variable is published too). */
#include <steer/steer.h>
#include <string.h>
#include <sys/mman.h>

enum { cells = 4096 };
static double* u = NULL;

static double* allocate(void) {
  return mmap(NULL, cells * sizeof *u, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

static int publish(const char* argument, void* user) {
  (void)argument, (void)user;
  const int64_t shape[] = {cells};
  const steer_block block = {.first = u, .shape = {cells}};
  return steer_publish_field("u", STEER_FLOAT64, shape, &block, 1);
}

__attribute__((noinline)) static void publish_a_local(void) {
  double total = 1;
  steer_publish_scalar("total", STEER_FLOAT64, &total);
}

int main(int argc, char** argv) {
  if (argc != 3 || steer_init(argv[1], 0, 1) != 0) return 2;
  u = allocate();
  double* const next = allocate();
  strcmp(argv[2], "unmapped") == 0 ? publish("", NULL) : steer_on_access(publish, NULL);
  if (strcmp(argv[2], "local") == 0) publish_a_local();
  steer_task_begin("time");
  for (int turn = 1; turn <= 20; ++turn) {
    steer_loop_iterate("time");
    steer_task_begin("solve");
    if (turn == 3) {
      munmap(u, cells * sizeof *u);
      u = next;
    }
    u[0] = turn;
    steer_task_end("solve");
    steer_task_begin("other");
    steer_task_end("other");
  }
  steer_task_end("time");
  munmap(u, cells * sizeof *u);
  return steer_exit();
}
