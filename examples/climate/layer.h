/* What the ocean and the atmosphere have in common: a layer of temperatures in a channel that is periodic along x, cut
   into slabs of rows among the ranks of its own program. */
#ifndef CLIMATE_LAYER_H
#define CLIMATE_LAYER_H

#include <mpi.h>
#include <stdint.h>

enum { WIDTH = 128, HEIGHT = 64 };
enum { OCEAN, ATMOSPHERE };

typedef struct {
  int model;
  MPI_Comm comm; /* of this program's ranks */
  int rank, size;
  int first_row, rows;
  double cells[HEIGHT + 2][WIDTH]; /* this rank's rows, between two ghost rows */
  double mean;                     /* on this program's first rank */
  int64_t steps;
  double exchange; /* the share of their difference that the air takes from the sea in a step */
} Layer;

/* The flow, as a stream function at the corner of a cell. So nothing piles up, and heat is conserved. */
typedef double (*Stream)(int x, int y);

/* Starts MPI and the job, and begins the task "setup". */
void open_layer(Layer* layer, int model, int argc, char** argv);
void close_layer(Layer* layer, int64_t steps_done);

void add_blob(Layer* layer, double x, double y, double degrees);
void update_mean(Layer* layer);
void exchange_halo(Layer* layer);
void transport(Layer* layer, Stream stream, double speed, double mixing);
/* Collective over both programs. */
void couple(Layer* layer);

#endif
