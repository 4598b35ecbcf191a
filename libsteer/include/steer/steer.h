/* Steer's C API. One thread at a time makes the calls. They return 0, or an error code with a message in
   steer_last_error(). Outside a job (before steer_init, after steer_exit or a failed steer_init, and under
   STEER_DISABLE) they do nothing and return 0. */
#ifndef STEER_STEER_H
#define STEER_STEER_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define STEER_MAX_AXES 8

enum {
  STEER_ERROR_INIT = 1,    /* the job did not start */
  STEER_ERROR_MISFIT = 2,  /* the call does not fit the description */
  STEER_ERROR_INTERNAL = 3 /* the system refused something, such as memory */
};

/* What the storage holds. It is checked against the description, so a float is never read as a double. */
typedef enum steer_type {
  STEER_INT8 = 1,
  STEER_INT16,
  STEER_INT32,
  STEER_INT64,
  STEER_UINT8,
  STEER_UINT16,
  STEER_UINT32,
  STEER_UINT64,
  STEER_FLOAT32,
  STEER_FLOAT64,
  STEER_COMPLEX64,
  STEER_COMPLEX128,
  STEER_BOOL
} steer_type;

/* A box of a field that this process owns. Strides cover ghost cells, either array order and arrays of structs. */
typedef struct steer_block {
  void* first;                    /* the element at `offset` */
  int64_t offset[STEER_MAX_AXES]; /* global index of that element, from 0 */
  int64_t shape[STEER_MAX_AXES];
  int64_t stride[STEER_MAX_AXES]; /* bytes; all 0: dense, axis 0 fastest */
  int64_t component_stride;       /* bytes; 0: interleaved */
  int64_t reserved[4];            /* 0 */
} steer_block;

/* Runs on the simulation's own thread, so it may call MPI. `argument` is never null. Non-zero means that it failed. */
typedef int (*steer_action)(const char* argument, void* user);

/* `description` is the XML file's path. Without MPI the processes meet in STEER_DIR, under STEER_JOB. */
int steer_init(const char* description, int rank, int size);
int steer_exit(void);

/* How the processes talk during start-up, and only then. The root is rank 0, and `all` is null elsewhere. Each call
   returns 0, or non-zero if it has not finished within `seconds`; after that it must not touch the buffers. */
typedef struct steer_collectives {
  int (*gather)(const void* part, void* all, size_t part_bytes, double seconds, void* user);
  int (*broadcast)(void* bytes, size_t count, double seconds, void* user);
  void* user;
} steer_collectives;

/* steer_init for processes that can already talk to each other. <steer/mpi.h> is written over it. */
int steer_init_collective(const char* description, int rank, int size, const steer_collectives* collectives);

/* Begin and end serve tasks, loops and switches alike. */
int steer_task_begin(const char* id);
int steer_task_end(const char* id);
int steer_loop_iterate(const char* id);     /* at the top of each iteration */
int steer_switch_case(const char* case_id); /* on entering a branch */
int steer_breakpoint(const char* id);

/* Never collective. The shape and the blocks are copied; the storage is not. Publishing again replaces the storage,
   after a pointer swap, a reallocation or a load balance: do it while the data is protected, or in an action. */
int steer_publish_scalar(const char* id, steer_type type, void* value);
int steer_publish_field(const char* id, steer_type type, const int64_t* global_shape, const steer_block* blocks,
                        size_t block_count);
int steer_unpublish(const char* id); /* waits for a copy under way, so the storage may be freed anywhere after it */

/* A null callback removes the one before. */
int steer_on_action(const char* id, steer_action callback, void* user);
/* Tells the client why the running action fails: `return steer_action_error("no such file");`. Always returns 1. */
int steer_action_error(const char* message);

/* Of the calling thread's last failed call, or "". Valid until that thread's next failed call. */
const char* steer_last_error(void);

#ifdef __cplusplus
}
#endif
#endif
