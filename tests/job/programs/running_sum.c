/* A filter that turns each message of doubles into the sum of all so far, from its argument up to 1,000. */
#include <stdlib.h>
#include <steer/filter.h>

typedef struct {
  double sent;
  double latest;
} Sums;

static const char* add(const steer_message* message, steer_emit emit, void* next, void* state) {
  Sums* sums = state;
  for (size_t i = 0; i < message->count; ++i) {
    const double value = ((const double*)message->values)[i];
    if (value < 0) return "it was given a negative number.";
    sums->latest += value;
  }
  if (sums->latest > 1000) return "its sum is too large.";
  emit(&(steer_message){message->time, STEER_FLOAT64, 1, &sums->latest}, next);
  return NULL;
}

static void finish(int is_sent, void* state) {
  Sums* sums = state;
  sums->sent = sums->latest = is_sent ? sums->latest : sums->sent;
}

const char* steer_filter_open(const char* argument, steer_filter* filter) {
  Sums* sums = malloc(sizeof *sums);
  if (sums == NULL) return "there is no memory.";
  sums->sent = sums->latest = atof(argument);
  *filter = (steer_filter){.apply = add, .close = free, .state = sums, .finish = finish};
  return NULL;
}
