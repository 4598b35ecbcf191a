/* For SMPI, where a sleep is simulated and exact. A step takes 10 ms, or if it is uneven 10 ms times the rank plus one.
   Rank 0 adds a byte to the file "passes" for each that it really takes. Usage: sleeper STEPS MANNER */
#include <mpi.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <steer/mpi.h>
#include <string.h>
#include <unistd.h>

static int sees_what_another_rank_wrote(int rank) {
  volatile char* large = calloc(8, 1 << 20);
  MPI_Barrier(MPI_COMM_WORLD);
  if (rank == 0) large[4 << 20] = 7;
  MPI_Barrier(MPI_COMM_WORLD);
  const int sees = large[4 << 20] == 7;
  free((void*)large);
  return sees;
}

static void go_wrong(const char* manner) {
  if (strcmp(manner, "crash") == 0) raise(SIGSEGV);
  if (strcmp(manner, "hang") == 0) MPI_Recv(NULL, 0, MPI_INT, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  if (strcmp(manner, "fail") == 0) steer_fail("no convergence");
  if (strcmp(manner, "abort") != 0) return;
  fputs("out of luck\n", stderr);
  MPI_Abort(MPI_COMM_WORLD, 3);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  const char* manner = argv[2];
  const int status = strcmp(manner, "shared") == 0 && !sees_what_another_rank_wrote(rank) ? 4 : 0;

  steer_init_mpi("sleeper.xml", MPI_COMM_WORLD);
  static float u[3000];
  static double v[37 * 23];
  steer_publish_field("u", STEER_FLOAT32, &(int64_t){1000L * size}, &(steer_block){u, {1000L * rank}, {1000}}, 1);
  steer_publish_block_cyclic("v", STEER_FLOAT64, v, (int[]){1, 0, 37, 23, 4, 2, 1, 0, 37}, 2, size / 2, rank % 2,
                             rank / 2);
  steer_task_begin("time");
  for (int step = 0; step < atoi(argv[1]); ++step) {
    steer_loop_iterate("time");
    if (rank == 1) go_wrong(manner);
    steer_task_begin("work");
    if (!steer_task_is_skipped("work")) {
      usleep(10000 * (strcmp(manner, "uneven") == 0 ? rank + 1 : 1));
      FILE* passes = rank == 0 ? fopen("passes", "a") : NULL;
      if (passes) fputc('.', passes), fclose(passes);
    }
    steer_task_end("work");
    MPI_Barrier(MPI_COMM_WORLD);
  }
  steer_task_end("time");
  steer_exit();
  MPI_Finalize();
  return status;
}
