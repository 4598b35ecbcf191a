/* Calls for language bindings: to check an array against the description before passing its address on, and to end a
   loop that the program has left without a call. A simulation does not need them. Make them on the simulation's thread.
   The calls about a job change nothing, and never give STEER_ERROR_MISFIT. */
#ifndef STEER_OUTLINE_H
#define STEER_OUTLINE_H

#include <steer/ports.h>
#include <steer/steer.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { STEER_SCALAR, STEER_FIELD, STEER_PARTICLES, STEER_MESH, STEER_COLUMN };

/* Describes a datum or a column. Members are only ever added, at the end. */
typedef struct steer_outline {
  const char* id;
  int kind;
  int type; /* a steer_type, or 0 for `real`, particles and a mesh */
  int dimension;
  int components;
  int is_writable;
  int is_on_cells;
  const struct steer_outline* const* columns; /* of a datum, up to a null */
} steer_outline;

/* Null for an unknown id, and outside a job. Valid until steer_exit. */
const steer_outline* steer_outline_of(const char* id);

/* Returns how many of the innermost open loops must end before this node can begin. Returns 0 if the node can begin
   now, or if ending loops would not help. */
int steer_loops_to_end(const char* id);

/* steer_port_type gives a name such as "double", "uint8", "real", "string" or "bytes". steer_refuse_type sets the error
   for a message that is read as another type, and returns its code. */
int steer_port_type(const char* port, const char** name);
int steer_refuse_type(const char* port, steer_type given, steer_type wanted);

/* The variable that a message is to go into. */
typedef struct steer_variable {
  steer_type type;
  int ignores_sign; /* it also takes the other integer of its size */
  size_t count;     /* SIZE_MAX for any */
} steer_variable;

enum { STEER_AS_RECEIVE, STEER_AS_TRY_RECEIVE, STEER_AS_SUBMODEL_BEGIN };

/* Makes the receive that `call` names. A message that does not fit the variable is an error, and stays unread. */
int steer_receive_for(const steer_variable* variable, int call, const char* port, steer_message* message);

#ifdef __cplusplus
}
#endif
#endif
