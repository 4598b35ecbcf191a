/* The smallest C host. It prints its peak resident memory in KiB. Usage: footprint heat.xml */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef UNINSTRUMENTED
#include <steer/mpi.h>
#else
#include <steer/steer.h>
#endif

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  steer_init(argv[1], 0, 1);
  steer_task_begin("time");
  for (int turn = 0; turn < 10000000; ++turn) steer_loop_iterate("time");
  FILE* status = fopen("/proc/self/status", "r");
  if (!status) return 1;
  for (char line[256]; fgets(line, sizeof line, status);) {
    if (strncmp(line, "VmHWM:", 6) == 0) printf("%ld\n", atol(line + 6));
  }
  fclose(status);
  steer_exit();
  return 0;
}
