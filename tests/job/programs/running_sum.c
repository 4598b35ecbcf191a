/* A filter that turns each message of doubles into the sum of all so far, starting from its argument. */
#include <stdlib.h>
#include <steer/filter.h>

static const char* add(const steer_message* message, steer_emit emit, void* next, void* state) {
  double sum = *(double*)state;
  for (size_t i = 0; i < message->count; ++i) {
    const double value = ((const double*)message->values)[i];
    if (value < 0) return "it was given a negative number.";
    sum += value;
  }
  *(double*)state = sum;
  emit(&(steer_message){message->time, STEER_FLOAT64, 1, state}, next);
  return NULL;
}

const char* steer_filter_open(const char* argument, steer_filter* filter) {
  double* sum = malloc(sizeof *sum);
  if (sum == NULL) return "there is no memory.";
  *sum = atof(argument);
  *filter = (steer_filter){.apply = add, .close = free, .state = sum};
  return NULL;
}
