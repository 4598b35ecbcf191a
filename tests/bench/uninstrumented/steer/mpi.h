/* Stands in for <steer/mpi.h>, so that a program compiles as if it had never been instrumented. */
#pragma once

#include <steer/steer.h>

#define steer_init(description, rank, size) ((void)(description))
#define steer_init_mpi(description, comm) ((void)0)
#define steer_exit() ((void)0)
#define steer_task_begin(id) ((void)0)
#define steer_task_end(id) ((void)0)
#define steer_loop_iterate(id) ((void)0)
#define steer_breakpoint(id) ((void)0)
#define steer_publish_scalar(id, type, value) ((void)(value))
#define steer_publish_field(id, type, shape, blocks, count) ((void)(shape), (void)(blocks))
#define steer_on_access(callback, user) ((void)(callback))
#define steer_on_action(id, callback, user) ((void)0)
#define steer_action_error(message) 1
