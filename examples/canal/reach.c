/* A section of a canal. Each of its ends is joined to another section, or is given a flow, or else is a wall upstream
   and a weir downstream. It does not know which until it looks at its conduits. */
#include <stdio.h>
#include <stdlib.h>
#include <steer/ports.h>
#include <time.h>

#include "water.h"

static void check(int result) {
  if (result == 0) return;
  fprintf(stderr, "%s\n", result > 0 ? steer_last_error() : "a neighbour has ended before this reach.");
  exit(1);
}

static double seconds(void) {
  struct timespec now;
  timespec_get(&now, TIME_UTC);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static const double* receive_if_connected(const char* port) {
  size_t conduits = 0;
  steer_message message;
  check(steer_count_conduits(port, &conduits));
  if (conduits == 0) return NULL;
  const int result = steer_receive(port, &message);
  if (result < 0 && steer_should_stop()) exit(0);
  check(result);
  return message.values;
}

/* A neighbour that has had its last step needs no more. */
static void send(const char* port, double time, const void* values, size_t count) {
  const int result = steer_send(port, time, STEER_FLOAT64, values, count);
  if (result != STEER_ERROR_GONE) check(result);
}

static Flux upper_flux(Water own) {
  const double* cell = receive_if_connected("upper_cell");
  if (cell != NULL) return flux_between((Water){cell[0], cell[1]}, own);
  const double* flow = receive_if_connected("inflow");
  return flux_of_flow(flow == NULL ? 0 : *flow, own);
}

static Flux lower_flux(Water own) {
  const double* cell = receive_if_connected("lower_cell");
  if (cell != NULL) return flux_between(own, (Water){cell[0], cell[1]});
  const double* flow = receive_if_connected("outflow");
  return flux_of_flow(flow == NULL ? weir_flow(own.depth) : *flow, own);
}

int main(void) {
  long cells = 100;
  double length = 1000;
  double start_depth = 2;
  double time = 0;
  check(steer_init("reach.xml", 0, 1));
  steer_publish_scalar("cells", STEER_INT64, &cells); /* a setting arrives as its scalar is published */
  steer_publish_scalar("length", STEER_FLOAT64, &length);
  steer_publish_scalar("start_depth", STEER_FLOAT64, &start_depth);
  steer_publish_scalar("time", STEER_FLOAT64, &time);
  Water* water = fill_canal(cells, start_depth);
  if (water == NULL) return 1;
  const int64_t shape[] = {cells};
  steer_publish_field("depth", STEER_FLOAT64, shape,
                      &(steer_block){.first = &water->depth, .shape = {cells}, .stride = {sizeof *water}}, 1);
  steer_publish_field("flow", STEER_FLOAT64, shape,
                      &(steer_block){.first = &water->flow, .shape = {cells}, .stride = {sizeof *water}}, 1);

  check(steer_submodel_begin(NULL, NULL));
  const double dx = length / (double)cells;
  const double dt = steer_this_component()->step;
  Water* last = &water[cells - 1];
  long steps = 0;
  double first_ended = 0;
  steer_task_begin("steps");
  for (double now = 0; steer_submodel_step(&now) == 0;) {
    steer_loop_iterate("steps");
    /* The ends go out first, so that the answers are there when the inside is done. */
    send("first_cell", now, water, 2);
    send("last_cell", now, last, 2);
    send("first_depth", now, &water->depth, 1);
    send("last_depth", now, &last->depth, 1);
    steer_task_begin("solve");
    Flux inner[2];
    step_inside(water, cells, dx, dt, inner);
    step_cell(water, upper_flux(*water), inner[0], dx, dt);
    step_cell(last, inner[1], lower_flux(*last), dx, dt);
    time = now + dt;
    steer_task_end("solve");
    if (++steps == 1) first_ended = seconds(); /* it has waited for the others to start */
  }
  steer_task_end("steps");
  char line[64];
  snprintf(line, sizeof line, "%.4g s a step", (seconds() - first_ended) / (double)(steps - 1));
  if (steps > 1) steer_log(line);
  send("profile", time, water, 2 * (size_t)cells);
  steer_exit();
  free(water);
  return 0;
}
