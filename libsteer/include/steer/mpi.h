/* Start-up under MPI. Your compiler builds this glue against your MPI, so one libsteer serves them all. */
#ifndef STEER_MPI_H
#define STEER_MPI_H

#include <limits.h>
#include <mpi.h>
#include <stdlib.h>
#include <steer/steer.h>
#include <string.h>

/* Everything but steer_init_mpi is private to this header. MPI cannot cancel a collective, so one that times out stays
   pending for ever. Each therefore uses its own memory, which is then never freed, and a duplicate of the communicator,
   where it cannot match the program's calls. */
struct steer_mpi_link {
  MPI_Comm given;
  MPI_Comm own;
  int size;
  int stuck;
};

/* NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker,clang-analyzer-unix.Malloc) */
static inline int steer_mpi_finish(struct steer_mpi_link* link, int started, MPI_Request* request, double seconds) {
  const double deadline = MPI_Wtime() + seconds;
  int done = 0;
  while (started == MPI_SUCCESS && !done && MPI_Wtime() < deadline) {
    started = MPI_Test(request, &done, MPI_STATUS_IGNORE);
  }
  link->stuck = started != MPI_SUCCESS || !done;
  return link->stuck;
}

static inline int steer_mpi_open(struct steer_mpi_link* link, double seconds) {
  MPI_Request request;
  if (link->stuck || link->own != MPI_COMM_NULL) return link->stuck;
  MPI_Comm* own = (MPI_Comm*)malloc(sizeof(MPI_Comm));
  if (!own || steer_mpi_finish(link, MPI_Comm_idup(link->given, own, &request), &request, seconds)) return 1;
  link->own = *own;
  free((void*)own);
  return 0;
}

static inline int steer_mpi_gather(const void* part, void* all, size_t part_bytes, double seconds, void* user) {
  struct steer_mpi_link* link = (struct steer_mpi_link*)user;
  const size_t all_bytes = all ? part_bytes * (size_t)link->size : 0;
  const int count = (int)part_bytes;
  MPI_Request request;
  if (steer_mpi_open(link, seconds)) return 1;
  char* copy = (char*)malloc(part_bytes + all_bytes);
  if (!copy) return 1;
  memcpy(copy, part, part_bytes);
  const int started = MPI_Igather(copy, count, MPI_BYTE, copy + part_bytes, count, MPI_BYTE, 0, link->own, &request);
  if (steer_mpi_finish(link, started, &request, seconds)) return 1;
  if (all) memcpy(all, copy + part_bytes, all_bytes);
  free(copy);
  return 0;
}

static inline int steer_mpi_broadcast(void* bytes, size_t count, double seconds, void* user) {
  struct steer_mpi_link* link = (struct steer_mpi_link*)user;
  MPI_Request request;
  if (count > INT_MAX || steer_mpi_open(link, seconds)) return 1;
  void* copy = malloc(count);
  if (!copy) return 1;
  memcpy(copy, bytes, count);
  if (steer_mpi_finish(link, MPI_Ibcast(copy, (int)count, MPI_BYTE, 0, link->own, &request), &request, seconds))
    return 1;
  memcpy(bytes, copy, count);
  free(copy);
  return 0;
}
/* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker,clang-analyzer-unix.Malloc) */

/* Collective over `comm`, whose processes form the job. Call it after MPI_Init; any thread level will do. */
static inline int steer_init_mpi(const char* description, MPI_Comm comm) {
  struct steer_mpi_link link = {comm, MPI_COMM_NULL, 0, 0};
  const steer_collectives collectives = {steer_mpi_gather, steer_mpi_broadcast, &link};
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &link.size);
  const int result = steer_init_collective(description, rank, link.size, &collectives);
  if (!link.stuck && link.own != MPI_COMM_NULL) MPI_Comm_free(&link.own);
  return result;
}

#endif
