/* The shallow-water equations in a rectangular canal, for each metre of its width: finite volumes with HLL fluxes, a
   bed of even slope, and Manning's friction. */
#ifndef CANAL_WATER_H
#define CANAL_WATER_H

typedef struct {
  double depth; /* m */
  double flow;  /* m2/s */
} Water;

/* What crosses a face in a second, in the units of Water times m/s. */
typedef Water Flux;

Flux flux_between(Water upper, Water lower);
/* At a face where the flow is given. */
Flux flux_of_flow(double flow, Water beside);
/* Under a sluice gate, whose opening is in metres. It is negative where the lower side is higher. */
double gate_flow(double upper_depth, double lower_depth, double opening);
/* Over the weir at the canal's end. */
double weir_flow(double depth);

/* At rest. Returns null if there is no memory. */
Water* fill_canal(long cells, double depth);
/* A step is done in two parts, so that the ends can wait for other processes. The first leaves cells 0 and count - 1 as
   they are, and gives the fluxes at their inner faces. */
void step_inside(Water* cells, long count, double dx, double dt, Flux inner[2]);
void step_cell(Water* cell, Flux upper, Flux lower, double dx, double dt);

#endif
