#include "layer.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <steer/mpi.h>
#include <string.h>

static const struct {
  const char *group, *field, *mean;
  double heat_capacity;
} models[] = {{"ocean", "sea", "sea-mean", 20}, {"atmosphere", "air", "air-mean", 1}};

void open_layer(Layer* layer, int model, int argc, char** argv) {
  MPI_Init(&argc, &argv);
  layer->model = model;
  layer->steps = argc > 1 ? atoll(argv[1]) : 100000000;
  layer->exchange = 0.05;
  MPI_Comm_split(MPI_COMM_WORLD, model, 0, &layer->comm);
  MPI_Comm_rank(layer->comm, &layer->rank);
  MPI_Comm_size(layer->comm, &layer->size);
  layer->first_row = HEIGHT * layer->rank / layer->size;
  layer->rows = HEIGHT * (layer->rank + 1) / layer->size - layer->first_row;

  /* Either program may be given the steps. */
  int64_t ranks = layer->size;
  int all_ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &all_ranks);
  MPI_Allreduce(MPI_IN_PLACE, &layer->steps, 1, MPI_INT64_T, MPI_MIN, MPI_COMM_WORLD);
  MPI_Allreduce(MPI_IN_PLACE, &ranks, 1, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD);
  if (layer->steps < 1 || ranks > HEIGHT || ranks == all_ranks) {
    if (layer->rank == 0)
      fprintf(stderr, "usage: mpirun -n N ./ocean [STEPS] : -n M ./atmosphere, with N and M up to %d\n", HEIGHT);
    MPI_Finalize();
    exit(2);
  }

  steer_join_group(models[model].group);
  steer_init_mpi("climate.xml", MPI_COMM_WORLD);
  steer_task_begin("setup");
  const int64_t shape[] = {WIDTH, HEIGHT};
  const steer_block slab = {.first = layer->cells[1], .offset = {0, layer->first_row}, .shape = {WIDTH, layer->rows}};
  steer_publish_field(models[model].field, STEER_FLOAT64, shape, &slab, 1);
  steer_publish_scalar(models[model].mean, STEER_FLOAT64, &layer->mean);
  steer_publish_scalar("steps", STEER_INT64, &layer->steps);
  steer_publish_scalar("exchange", STEER_FLOAT64, &layer->exchange);
}

void close_layer(Layer* layer, int64_t steps_done) {
  steer_exit();
  if (layer->rank == 0)
    printf("%s: the mean is %.17g after %lld steps\n", models[layer->model].group, layer->mean, (long long)steps_done);
  MPI_Finalize();
}

void add_blob(Layer* layer, double x, double y, double degrees) {
  for (int j = 1; j <= layer->rows; ++j) {
    for (int i = 0; i < WIDTH; ++i) {
      const double distance = hypot(i + 0.5 - x * WIDTH, layer->first_row + j - 0.5 - y * HEIGHT) / 6;
      layer->cells[j][i] += degrees * exp(-distance * distance);
    }
  }
  update_mean(layer);
}

void update_mean(Layer* layer) {
  double sum = 0;
  for (int j = 1; j <= layer->rows; ++j) {
    for (int i = 0; i < WIDTH; ++i) sum += layer->cells[j][i] / (WIDTH * HEIGHT);
  }
  MPI_Reduce(&sum, &layer->mean, 1, MPI_DOUBLE, MPI_SUM, 0, layer->comm);
}

/* A routine: described once, and called by both programs. At a wall the ghost row mirrors its neighbour. */
void exchange_halo(Layer* layer) {
  const int below = layer->rank > 0 ? layer->rank - 1 : MPI_PROC_NULL;
  const int above = layer->rank + 1 < layer->size ? layer->rank + 1 : MPI_PROC_NULL;
  double(*row)[WIDTH] = layer->cells;
  const int last = layer->rows;
  steer_task_begin("halo");
  memcpy(row[0], row[1], sizeof *row);
  memcpy(row[last + 1], row[last], sizeof *row);
  MPI_Sendrecv(row[last], WIDTH, MPI_DOUBLE, above, 0, row[0], WIDTH, MPI_DOUBLE, below, 0, layer->comm,
               MPI_STATUS_IGNORE);
  MPI_Sendrecv(row[1], WIDTH, MPI_DOUBLE, below, 0, row[last + 1], WIDTH, MPI_DOUBLE, above, 0, layer->comm,
               MPI_STATUS_IGNORE);
  steer_task_end("halo");
}

/* What a cell gains through one face, upwind. */
static double gain(double inflow, double mixing, double own, double other) {
  return inflow * (inflow > 0 ? other : own) + mixing * (other - own);
}

void transport(Layer* layer, Stream stream, double speed, double mixing) {
  static double next[HEIGHT][WIDTH];
  static double corners[HEIGHT + 1][WIDTH + 1];
  for (int j = 0; j <= layer->rows; ++j) {
    const int y = layer->first_row + j;
    for (int i = 0; i <= WIDTH; ++i) corners[j][i] = speed * stream(i % WIDTH, y);
  }
  for (int j = 0; j < layer->rows; ++j) {
    const double *south = layer->cells[j], *row = layer->cells[j + 1], *north = layer->cells[j + 2];
    const double *low = corners[j], *high = corners[j + 1];
    for (int i = 0; i < WIDTH; ++i) {
      next[j][i] = row[i] + gain(high[i] - low[i], mixing, row[i], row[(i + WIDTH - 1) % WIDTH]) +
                   gain(low[i + 1] - high[i + 1], mixing, row[i], row[(i + 1) % WIDTH]) +
                   gain(low[i] - low[i + 1], mixing, row[i], south[i]) +
                   gain(high[i + 1] - high[i], mixing, row[i], north[i]);
    }
  }
  memcpy(layer->cells[1], next, sizeof next[0] * layer->rows);
}

/* The grid is small, so every rank gets the whole of sea minus air, however each program is cut. */
void couple(Layer* layer) {
  static double difference[HEIGHT][WIDTH];
  const double sign = layer->model == OCEAN ? 1 : -1;
  steer_task_begin("couple");
  memset(difference, 0, sizeof difference);
  for (int j = 0; j < layer->rows; ++j) {
    for (int i = 0; i < WIDTH; ++i) difference[layer->first_row + j][i] = sign * layer->cells[j + 1][i];
  }
  MPI_Allreduce(MPI_IN_PLACE, difference, WIDTH * HEIGHT, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  const double share = sign * layer->exchange / models[layer->model].heat_capacity;
  for (int j = 0; j < layer->rows; ++j) {
    for (int i = 0; i < WIDTH; ++i) layer->cells[j + 1][i] -= share * difference[layer->first_row + j][i];
  }
  update_mean(layer);
  steer_task_end("couple");
}
