/* A conduit's filter of your own: a shared library that defines steer_filter_open. It runs on the sender's thread,
   inside steer_send, and makes none of Steer's calls. */
#ifndef STEER_FILTER_H
#define STEER_FILTER_H

#include <steer/ports.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Copies a message and passes it on. The message must have the type of the incoming one, and no earlier stamp. */
typedef void (*steer_emit)(const steer_message* message, void* next);

typedef struct steer_filter {
  /* Calls `emit` any number of times. Returns null, or the reason for a failure: steer_send then sends nothing. */
  const char* (*apply)(const steer_message* message, steer_emit emit, void* next, void* state);
  void (*close)(void* state); /* may be null */
  void* state;
  /* May be null. Runs after the calls of `apply` for one send. If `is_sent` is 0 the send has failed, perhaps on
     another conduit, and a filter that keeps messages must drop those that came since the last `finish`. */
  void (*finish)(int is_sent, void* state);
  int64_t reserved[3];
} steer_filter;

/* Called once for each conduit, with a zeroed filter to fill in. It returns null, or why it has failed. */
__attribute__((visibility("default"))) const char* steer_filter_open(const char* argument, steer_filter* filter);

#ifdef __cplusplus
}
#endif
#endif
