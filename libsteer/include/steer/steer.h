/* Steer's C API. One thread at a time makes the calls. They return 0, or an error code with a message in
   steer_last_error(). Outside a job (before steer_init, after steer_exit or a failed steer_init, and under
   STEER_DISABLE) they do nothing and return 0. steer_init warns if something was published before it. */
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
  STEER_ERROR_MISFIT = 2,  /* the call does not match the description */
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

/* One column of particles, points or cells. Strides cover arrays of structs and structs of arrays alike. */
typedef struct steer_column {
  const char* id; /* from the description */
  steer_type type;
  const void* first;        /* component 0 of row 0 */
  int64_t stride;           /* bytes from a row to the next; 0: dense */
  int64_t component_stride; /* bytes; 0: interleaved */
} steer_column;

typedef struct steer_rows {
  int64_t count;
  const steer_column* columns; /* all of the description's, in any order */
  size_t column_count;
  steer_column ghost; /* optional, with no id: integers or bools. A row where it is not 0 is left out */
} steer_rows;

/* Numbered as in VTK, with the points of a cell in VTK's order. Its other linear and quadratic cells work too. */
enum {
  STEER_VERTEX = 1,
  STEER_LINE = 3,
  STEER_TRIANGLE = 5,
  STEER_POLYGON = 7,
  STEER_QUADRILATERAL = 9,
  STEER_TETRAHEDRON = 10,
  STEER_HEXAHEDRON = 12,
  STEER_WEDGE = 13,
  STEER_PYRAMID = 14,
  STEER_POLYHEDRON = 42, /* its connectivity is the number of its faces, and then each face's count and points */
  STEER_LAGRANGE_CURVE = 68,
  STEER_LAGRANGE_TRIANGLE = 69,
  STEER_LAGRANGE_QUADRILATERAL = 70,
  STEER_LAGRANGE_TETRAHEDRON = 71,
  STEER_LAGRANGE_HEXAHEDRON = 72,
  STEER_LAGRANGE_WEDGE = 73,
  STEER_LAGRANGE_PYRAMID = 74
};

/* This process's part of an unstructured mesh. The three columns here have no id, and any integer type. */
typedef struct steer_mesh {
  steer_rows points; /* its `ghost` marks the points that this process does not own. Only statistics leave them out */
  steer_rows cells;
  steer_column connectivity; /* each cell's points in turn, as rows of `points` */
  int64_t connectivity_count;
  steer_column offsets; /* where each cell starts in it, and then where the last ends; optional if all are alike */
  steer_column types;   /* of each cell; optional */
  int cell_type;        /* of all cells, if there is no `types` */
  int index_base;       /* of the connectivity and the offsets: 0, or 1 as in Fortran */
} steer_mesh;

/* Runs on the simulation's own thread, so it may call MPI. `argument` is never null. Non-zero means that it failed. */
typedef int (*steer_action)(const char* argument, void* user);

/* Call these two before steer_init. They apply to every later steer_init. Null or "" undoes them. */
int steer_join_group(const char* id);        /* this process's group in the description's <process-partition> */
int steer_join_ensemble(const char* member); /* the job is called NAME.member, and has a journal of its own */

/* `description` is the XML file's path, or the XML itself. Without MPI the processes meet in STEER_DIR, under
   STEER_JOB. */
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
/* Replaces a loop's steer_task_begin after a restart. The next steer_loop_iterate starts `first_turn`, from 1. */
int steer_loop_begin(const char* id, int64_t first_turn);
/* Call it just after a task's begin. Returns 1 if `steer plan` has sampled the task enough, so that the program should
   skip its work. In a real job it always returns 0. */
int steer_task_is_skipped(const char* id);

/* Never collective. The shape and the blocks are copied; the storage is not. Publishing again replaces the storage,
   after a pointer swap, a reallocation or a load balance. steer_on_access does that at the right times. */
int steer_publish_scalar(const char* id, steer_type type, void* value);
int steer_publish_field(const char* id, steer_type type, const int64_t* global_shape, const steer_block* blocks,
                        size_t block_count);
/* A ScaLAPACK matrix, with rows on axis 0. The last four are as blacs_gridinfo gives them. */
int steer_publish_block_cyclic(const char* id, steer_type type, void* local, const int descriptor[9], int process_rows,
                               int process_columns, int my_row, int my_column);
int steer_publish_particles(const char* id, const steer_rows* bins, size_t bin_count);
int steer_publish_mesh(const char* id, const steer_mesh* mesh);
/* Says where a field lies, in place of the description. Both arrays have one number for each axis. */
int steer_publish_grid(const char* id, const double* origin, const double* spacing);
int steer_unpublish(const char* id); /* waits for a copy under way, so the storage may be freed anywhere after it */

/* The safe way to publish storage that moves, by a swap or a reallocation. The callback makes the publishing calls. It
   runs once now, and then just before Steer reads or writes any data: never while nobody steers. It is not collective,
   and must change nothing else. Its argument is "". */
int steer_on_access(steer_action callback, void* user);
/* The same for one datum, whose id is the argument. Any other publishing of that datum, or steer_unpublish, ends it. */
int steer_publish_with(const char* id, steer_action callback, void* user);

/* Here and above, a null callback removes the one before. */
int steer_on_action(const char* id, steer_action callback, void* user);
/* Hooks run as actions do, with the datum's id as the argument. The first computes derived data just before a client
   reads it, and must change nothing else. The second runs after a write. */
int steer_on_read(const char* id, steer_action callback, void* user);
int steer_on_write(const char* id, steer_action callback, void* user);
/* Tells the client why the running action fails: `return steer_action_error("no such file");`. Always returns 1. */
int steer_action_error(const char* message);

/* Says that this process cannot go on, just before it aborts. Never collective, and allowed anywhere. With STEER_HOLD
   it returns only after that long, so that a client can look at the data as it is. Nothing can be steered after it. */
int steer_fail(const char* message);

/* Returns the message of the calling thread's last failed call, or "". Valid until that thread's next failed call. */
const char* steer_last_error(void);

/* The version of the library that is running, such as "0.1.0". Any thread may call it, at any time. */
const char* steer_version(void);

#ifdef __cplusplus
}
#endif
#endif
