/* The canal of canal.xml as one MPI program with no Steer in it, on 1, 2 or 4 ranks. It prints what the model's sink
   writes. Usage: whole [CELLS_OF_A_REACH LENGTH_OF_A_REACH STEPS [quiet]] */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

#include "water.h"

enum { reaches = 4, most_rows = 100 };
static const double dt = 0.5;
static const double opening = 0.5;

/* Linear between the rows of inflow.csv, which has litres. */
static double inflow_at(double time) {
  static double rows[most_rows][2];
  static int count = 0;
  if (count == 0) {
    FILE* file = fopen("inflow.csv", "r");
    if (file == NULL || fscanf(file, "%*[^\n]") != 0) MPI_Abort(MPI_COMM_WORLD, 1);
    while (count < most_rows && fscanf(file, "%lf,%lf", &rows[count][0], &rows[count][1]) == 2) ++count;
    fclose(file);
  }
  int row = 1;
  while (row < count - 1 && rows[row][0] < time) ++row;
  const double weight = (time - rows[row - 1][0]) / (rows[row][0] - rows[row - 1][0]);
  return (rows[row - 1][1] + weight * (rows[row][1] - rows[row - 1][1])) / 1000;
}

/* Of the face above cell number `face` of the whole canal, for the cell on one side of it. The gate is in the middle.
 */
static Flux flux_at(long face, long all, Water upper, Water lower, int is_for_upper, double time) {
  if (face == 0) return flux_of_flow(inflow_at(time), lower);
  if (face == all) return flux_of_flow(weir_flow(upper.depth), upper);
  if (face == all / 2) return flux_of_flow(gate_flow(upper.depth, lower.depth, opening), is_for_upper ? upper : lower);
  return flux_between(upper, lower);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int size = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  const long of_a_reach = argc > 3 ? atol(argv[1]) : 100;
  const double dx = (argc > 3 ? atof(argv[2]) : 1000) / (double)of_a_reach;
  const long steps = argc > 3 ? atol(argv[3]) : 7200;
  if (reaches % size != 0 || of_a_reach < 3) MPI_Abort(MPI_COMM_WORLD, 2);
  const long all = reaches * of_a_reach;
  const long own = all / size;
  const long run = size == 1 ? all / 2 : own; /* of cells with no gate among them */
  Water* water = fill_canal(rank == 0 ? all : own, 2);
  for (long i = 0; i < own; ++i) water[i].depth = rank * own + i < all / 2 ? 2.5 : 1.6;
  const int above = rank == 0 ? MPI_PROC_NULL : rank - 1;
  const int below = rank == size - 1 ? MPI_PROC_NULL : rank + 1;

  double first_ended = 0;
  for (long step = 0; step < steps; ++step) {
    if (step == 1) first_ended = MPI_Wtime();
    const double time = (double)step * dt;
    const Water ends[2] = {water[0], water[own - 1]};
    const Water middle[2] = {water[run - 1], water[run % own]};
    Water ghosts[2] = {ends[0], ends[1]};
    MPI_Request requests[4];
    MPI_Irecv(&ghosts[0], 2, MPI_DOUBLE, above, 0, MPI_COMM_WORLD, &requests[0]);
    MPI_Irecv(&ghosts[1], 2, MPI_DOUBLE, below, 0, MPI_COMM_WORLD, &requests[1]);
    MPI_Isend(&ends[0], 2, MPI_DOUBLE, above, 0, MPI_COMM_WORLD, &requests[2]);
    MPI_Isend(&ends[1], 2, MPI_DOUBLE, below, 0, MPI_COMM_WORLD, &requests[3]);
    Flux inner[2][2];
    for (long first = 0; first < own; first += run) step_inside(water + first, run, dx, dt, inner[first / run]);
    MPI_Waitall(4, requests, MPI_STATUSES_IGNORE);
    for (long first = 0; first < own; first += run) {
      Water* top = &water[first];
      Water* bottom = &water[first + run - 1];
      const Water upper = first == 0 ? ghosts[0] : middle[0];
      const Water lower = first + run == own ? ghosts[1] : middle[1];
      const long face = rank * own + first;
      step_cell(top, flux_at(face, all, upper, *top, 0, time), inner[first / run][0], dx, dt);
      step_cell(bottom, inner[first / run][1], flux_at(face + run, all, *bottom, lower, 1, time), dx, dt);
    }
  }

  if (steps > 1) fprintf(stderr, "%.4g s a step\n", (MPI_Wtime() - first_ended) / (double)(steps - 1));
  if (argc <= 4) {
    MPI_Gather(rank == 0 ? MPI_IN_PLACE : water, 2 * (int)own, MPI_DOUBLE, water, 2 * (int)own, MPI_DOUBLE, 0,
               MPI_COMM_WORLD);
    if (rank == 0) printf("%.17g", (double)steps * dt);
    for (long i = 0; rank == 0 && i < all; ++i) printf(",%.17g,%.17g", water[i].depth, water[i].flow);
    if (rank == 0) printf("\n");
  }
  free(water);
  MPI_Finalize();
  return 0;
}
