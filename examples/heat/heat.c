/* Heat spreading through a square plate of 1 m cells, in steps of 1 s, with its edge held at 20 degrees.
   Usage, in the folder of heat.xml: mpirun -n 4 ./heat [STEPS [CELLS_ON_A_SIDE]] */
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <steer/mpi.h>

/* This rank's tile: nx by ny cells from (x0, y0), with a ring of ghost cells. */
typedef struct {
  MPI_Comm grid;
  MPI_Datatype column;
  int side, x0, y0, nx, ny;
  double *u, *next;
  double mean;
} Plate;

static double* cell(const Plate* p, double* array, int i, int j) {
  return &array[(ptrdiff_t)(j + 1) * (p->nx + 2) + i + 1];
}

/* Steer calls this just before it reads or writes, so it finds `u` wherever the swaps have left it. */
static int publish_temperature(const char* argument, void* plate) {
  (void)argument;
  const Plate* p = plate;
  const int64_t shape[] = {p->side, p->side};
  const steer_block block = {.first = cell(p, p->u, 0, 0),
                             .offset = {p->x0, p->y0},
                             .shape = {p->nx, p->ny},
                             .stride = {sizeof(double), (p->nx + 2) * (int64_t)sizeof(double)}};
  steer_publish_field("temperature", STEER_FLOAT64, shape, &block, 1);
  return 0;
}

static void update_mean(Plate* p, double sum) {
  MPI_Reduce(&sum, &p->mean, 1, MPI_DOUBLE, MPI_SUM, 0, p->grid);
  p->mean /= (double)p->side * p->side;
}

/* The action: heats a ring and a spot to the argument's temperature, or to 100 degrees. */
static int reheat(const char* argument, void* user) {
  Plate* p = user;
  char* end = NULL;
  const double hot = *argument ? strtod(argument, &end) : 100;
  if ((end && *end) || !isfinite(hot)) return steer_action_error("give a temperature, such as 250");
  double sum = 0;
  for (int j = 0; j < p->ny; ++j) {
    for (int i = 0; i < p->nx; ++i) {
      const double x = (p->x0 + i + 0.5) / p->side;
      const double y = (p->y0 + j + 0.5) / p->side;
      if (fabs(hypot(x - 0.42, y - 0.42) - 0.24) < 0.03 || hypot(x - 0.78, y - 0.76) < 0.08) *cell(p, p->u, i, j) = hot;
      sum += *cell(p, p->u, i, j);
    }
  }
  update_mean(p, sum);
  return 0;
}

static void set_up(Plate* p) {
  int size = 0;
  int dims[2] = {0, 0};
  int periodic[2] = {0, 0};
  int at[2];
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Dims_create(size, 2, dims);
  MPI_Cart_create(MPI_COMM_WORLD, 2, dims, periodic, 0, &p->grid);
  MPI_Cart_get(p->grid, 2, dims, periodic, at);
  p->x0 = p->side * at[0] / dims[0];
  p->y0 = p->side * at[1] / dims[1];
  p->nx = p->side * (at[0] + 1) / dims[0] - p->x0;
  p->ny = p->side * (at[1] + 1) / dims[1] - p->y0;
  MPI_Type_vector(p->ny, 1, p->nx + 2, MPI_DOUBLE, &p->column);
  MPI_Type_commit(&p->column);

  const size_t cells = (size_t)(p->nx + 2) * (p->ny + 2);
  p->u = calloc(cells, sizeof(double));
  p->next = calloc(cells, sizeof(double));
  if (!p->u || !p->next) exit(EXIT_FAILURE);
  for (size_t k = 0; k < cells; ++k) p->u[k] = p->next[k] = 20;
  reheat("", p);
}

static void shift(const Plate* p, int axis, int way, const double* send, double* receive) {
  const int count = axis == 0 ? 1 : p->nx;
  MPI_Datatype type = axis == 0 ? p->column : MPI_DOUBLE;
  int from = 0;
  int to = 0;
  MPI_Cart_shift(p->grid, axis, way, &from, &to);
  MPI_Sendrecv(send, count, type, to, 0, receive, count, type, from, 0, p->grid, MPI_STATUS_IGNORE);
}

/* Only ghost cells change here. They are not published. */
static void exchange_halo(const Plate* p) {
  shift(p, 0, +1, cell(p, p->u, p->nx - 1, 0), cell(p, p->u, -1, 0));
  shift(p, 0, -1, cell(p, p->u, 0, 0), cell(p, p->u, p->nx, 0));
  shift(p, 1, +1, cell(p, p->u, 0, p->ny - 1), cell(p, p->u, 0, -1));
  shift(p, 1, -1, cell(p, p->u, 0, 0), cell(p, p->u, 0, p->ny));
}

static void solve(Plate* p, double diffusivity) {
  const int row = p->nx + 2;
  double sum = 0;
  for (int j = 0; j < p->ny; ++j) {
    const double* u = cell(p, p->u, 0, j);
    double* next = cell(p, p->next, 0, j);
    for (int i = 0; i < p->nx; ++i) {
      next[i] = u[i] + diffusivity * (u[i - 1] + u[i + 1] + u[i - row] + u[i + row] - 4 * u[i]);
      sum += next[i];
    }
  }
  double* old = p->u;
  p->u = p->next;
  p->next = old;
  update_mean(p, sum);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int64_t steps = argc > 1 ? atoll(argv[1]) : 100000000;
  Plate plate = {.side = argc > 2 ? atoi(argv[2]) : 512};
  double diffusivity = 0.001;
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (steps < 1 || plate.side < 32) {
    if (rank == 0) fprintf(stderr, "usage: heat [STEPS [CELLS_ON_A_SIDE]], with at least 1 step and 32 cells\n");
    MPI_Finalize();
    return 2;
  }

  steer_init_mpi("heat.xml", MPI_COMM_WORLD);
  steer_task_begin("setup");
  set_up(&plate);
  steer_on_access(publish_temperature, &plate);
  steer_publish_scalar("mean", STEER_FLOAT64, &plate.mean);
  steer_publish_scalar("diffusivity", STEER_FLOAT64, &diffusivity);
  steer_publish_scalar("steps", STEER_INT64, &steps);
  steer_on_action("reheat", reheat, &plate);
  steer_task_end("setup");

  int64_t step = 0;
  steer_task_begin("time");
  for (; step < steps; ++step) {
    steer_loop_iterate("time");
    steer_task_begin("halo");
    exchange_halo(&plate);
    steer_task_end("halo");
    steer_task_begin("solve");
    solve(&plate, diffusivity);
    steer_task_end("solve");
    steer_breakpoint("checked");
  }
  steer_task_end("time");
  steer_exit();

  if (rank == 0) printf("heat: the mean is %.17g after %lld steps\n", plate.mean, (long long)step);
  free(plate.u);
  free(plate.next);
  MPI_Finalize();
  return 0;
}
