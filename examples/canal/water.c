#include "water.h"

#include <math.h>
#include <stdlib.h>

static const double gravity = 9.81;
static const double slope = 1e-4;
static const double manning = 0.015;
static const double contraction = 0.61;
static const double weir_height = 1.5;

static Flux own_flux(Water water) {
  return (Flux){water.flow, water.flow * water.flow / water.depth + 0.5 * gravity * water.depth * water.depth};
}

Flux flux_between(Water upper, Water lower) {
  const double upper_wave = sqrt(gravity * upper.depth);
  const double lower_wave = sqrt(gravity * lower.depth);
  const double back = fmin(0, fmin(upper.flow / upper.depth - upper_wave, lower.flow / lower.depth - lower_wave));
  const double forth = fmax(0, fmax(upper.flow / upper.depth + upper_wave, lower.flow / lower.depth + lower_wave));
  const Flux from = own_flux(upper);
  const Flux to = own_flux(lower);
  return (Flux){(forth * from.depth - back * to.depth + back * forth * (lower.depth - upper.depth)) / (forth - back),
                (forth * from.flow - back * to.flow + back * forth * (lower.flow - upper.flow)) / (forth - back)};
}

Flux flux_of_flow(double flow, Water beside) {
  return own_flux((Water){beside.depth, flow});
}

/* The law of an orifice, which is made linear in the last centimetre of head so that it is stable there. */
double gate_flow(double upper_depth, double lower_depth, double opening) {
  const double head = upper_depth - lower_depth;
  const double gap = fmin(opening, fmax(upper_depth, lower_depth));
  return contraction * gap * sqrt(2 * gravity) * head / sqrt(fmax(fabs(head), 0.01));
}

double weir_flow(double depth) {
  const double head = fmax(depth - weir_height, 0);
  return 2.0 / 3 * contraction * sqrt(2 * gravity * head) * head;
}

Water* fill_canal(long cells, double depth) {
  Water* water = malloc((size_t)cells * sizeof *water);
  for (long i = 0; water != NULL && i < cells; ++i) water[i] = (Water){depth, 0};
  return water;
}

/* Friction is implicit, so it never turns the flow round. */
void step_cell(Water* cell, Flux upper, Flux lower, double dx, double dt) {
  const double depth = cell->depth - dt / dx * (lower.depth - upper.depth);
  const double flow = cell->flow - dt / dx * (lower.flow - upper.flow) + dt * gravity * cell->depth * slope;
  *cell = (Water){depth, flow / (1 + dt * gravity * manning * manning * fabs(flow) / (depth * depth * cbrt(depth)))};
}

void step_inside(Water* cells, long count, double dx, double dt, Flux inner[2]) {
  Flux upper = inner[0] = flux_between(cells[0], cells[1]);
  for (long i = 1; i < count - 1; ++i) {
    const Flux lower = flux_between(cells[i], cells[i + 1]);
    step_cell(&cells[i], upper, lower, dx, dt);
    upper = lower;
  }
  inner[1] = upper;
}
