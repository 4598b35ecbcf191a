/* Steer's coupling API. Rank 0 makes these calls, one thread at a time, unless a call says otherwise. They return 0, an
   outcome, or an error code with a message in steer_last_error(). Outside a model they return an error, unless they
   say otherwise. */
#ifndef STEER_PORTS_H
#define STEER_PORTS_H

#include <steer/steer.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Outcomes are negative, and errors are positive. Once a component has been told to stop, a receive or an advance
   returns STEER_STOPPED in place of waiting. */
enum { STEER_CLOSED = -1, STEER_EMPTY = -2, STEER_STOPPED = -3 };

enum {
  STEER_ERROR_NO_MODEL = 4, /* the program is not a component of a running model */
  STEER_ERROR_TIME = 5,     /* the call does not fit the component's clock */
  STEER_ERROR_GONE = 6      /* the peer has exited, or has died */
};

typedef struct steer_message {
  double time;
  steer_type type;
  size_t count;
  const void* values; /* valid until the next receive on that port. A zero byte follows, as in a C string */
} steer_message;

/* Copies the values and returns. It waits only while the conduit's bounded buffer is full. Strings and bytes are
   STEER_UINT8 or STEER_INT8. */
int steer_send(const char* port, double time, steer_type type, const void* values, size_t count);
int steer_send_string(const char* port, double time, const char* text);

/* STEER_CLOSED once the sender has exited and all that it sent has been read. */
int steer_receive(const char* port, steer_message* message);
int steer_try_receive(const char* port, steer_message* message); /* STEER_EMPTY in place of waiting */
/* Gives the stamp of the message that steer_try_receive would give, and leaves the message unread. */
int steer_peek(const char* port, double* time);

/* A port may have several conduits. steer_send sends to all, and steer_receive takes the earliest message of any. These
   calls use one conduit. Conduits are numbered from 0, in the order in which they were first connected. */
int steer_count_conduits(const char* port, size_t* count);
int steer_send_to(const char* port, size_t conduit, double time, steer_type type, const void* values, size_t count);
int steer_receive_from(const char* port, size_t conduit, steer_message* message);
int steer_try_receive_from(const char* port, size_t conduit, steer_message* message);

/* Every rank makes these two calls, for a port that has a field. They move the rank's published cells straight to or
   from the ranks of the peer. `time` may be null in steer_receive_field. */
int steer_send_field(const char* port, double time);
int steer_receive_field(const char* port, double* time);

/* Moves this component's clock to `time`. A regulating component then sends nothing stamped before time + lookahead.
   A constrained one returns once every message stamped up to `time` has arrived, and receives none later than its
   clock: steer_receive is then an error, and steer_try_receive gives STEER_EMPTY. */
int steer_advance(double time);
/* The same, to the stamp of the next message on any port, or to `limit` if that is earlier. `time` may be null. */
int steer_advance_to_next(double limit, double* time);

/* Members are only ever added, in place of the reserved ones. */
typedef struct steer_clock {
  double time;
  double earliest; /* the earliest stamp that it may send: -INFINITY unless it regulates */
  double lookahead;
  int is_regulating;
  int is_constrained;
  int64_t reserved[4];
} steer_clock;

int steer_read_clock(steer_clock* clock);
/* 1 once `steer model stop` has named this component, and otherwise 0. It costs one load. */
int steer_should_stop(void);

/* The submodel loop. steer_submodel_begin starts a run for each message on the port, at its stamp, or one run at 0 if
   the port is null. steer_submodel_step gives the start of each step of the time scale, and advances to it. After the
   last step it returns STEER_CLOSED, and gives the end of the run. */
int steer_submodel_begin(const char* port, steer_message* message);
int steer_submodel_step(double* time);

/* Members are only ever added, at the end. */
typedef struct steer_component {
  const char* id; /* such as "cell[3]" */
  int index;      /* in its set, from 0 */
  int instances;
  double step; /* its time scale; 0 where none is given */
  double duration;
  const char* folder; /* its working folder */
} steer_component;

/* Any rank may call these three. The first two give null outside a model, and are valid until steer_exit. */
const steer_component* steer_this_component(void);
const char* steer_setting(const char* id); /* as the model has written it; null if it has none */
int steer_log(const char* text);           /* one line of the component's log, with its id and its clock */

/* The main function of a process that several light components share. It runs `component` on one thread for each, and
   Steer's calls on a thread apply to that thread's component. To be watched and steered, a component calls steer_init
   there, with rank 0 and size 1. Returns 0 when all have returned 0, or at once the first other result. */
int steer_host(int (*component)(const char* id, void* user), void* user);

#ifdef __cplusplus
}
#endif
#endif
