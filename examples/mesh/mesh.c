/* Ripples in a shallow tank, 2 m square, spread from a plunger and scatter off a round pillar. The linear shallow-water
   equations are solved by finite elements with lumped masses, on quadrilaterals near the pillar and triangles beyond.
   Usage, in the folder of mesh.xml: mpirun -n 2 ./mesh [STEPS [CELLS_ALONG_A_WALL]] */
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <steer/mpi.h>

static const double pi = 3.14159265358979323846;
static const double gravity = 9.81, density = 1000, pillar_radius = 0.25;
static const double greatest_depth = 0.04; /* the most that mesh.xml lets anybody write */

typedef struct {
  double position[2];
  double height;    /* above the water at rest */
  double potential; /* its gradient is the current */
  double plunger;   /* how much of the plunger's stroke is felt here */
  int is_ghost;     /* the next sector owns it */
} Point;

typedef struct {
  double stiffness[4][4];
  double current[2];
  double area;
} Cell;

/* This rank's part of the mesh: a sector, whose first and last `seam` points are also its neighbours'. */
typedef struct {
  int point_count, cell_count, seam, before, after;
  Point* points;
  Cell* cells;
  int *connectivity, *offsets;
  unsigned char* types;
  double *own_area, *area, *inflow; /* of each point. The first counts this rank's cells only */
  double* received;
  double depth, damping, stroke, frequency;
  double dt, t, phase, energy, volume;
} Tank;

static void* allocate(size_t count, size_t size) {
  void* memory = calloc(count, size);
  if (memory) return memory;
  fprintf(stderr, "mesh: out of memory. Give fewer cells, or more ranks\n");
  exit(EXIT_FAILURE);
}

static int corner_count(const Tank* tank, int cell) {
  return tank->offsets[cell + 1] - tank->offsets[cell];
}

static const int* corners_of(const Tank* tank, int cell) {
  return &tank->connectivity[tank->offsets[cell]];
}

static double bump(const Point* point, double x, double y) {
  return exp(-pow(hypot(point->position[0] - x, point->position[1] - y) / 0.06, 2));
}

static void add_cell(Tank* tank, int count, const int* corners) {
  const int cell = tank->cell_count++;
  for (int k = 0; k < count; ++k) tank->connectivity[tank->offsets[cell] + k] = corners[k];
  tank->offsets[cell + 1] = tank->offsets[cell] + count;
  tank->types[cell] = count == 3 ? STEER_TRIANGLE : STEER_QUADRILATERAL;
}

/* Spokes run from the pillar to the walls. Only this function knows that: the solver sees a list of cells. */
static void make_mesh(Tank* tank, int cells_along_wall, int rank, int ranks) {
  const int spokes = 4 * cells_along_wall, rings = 2 * cells_along_wall / 3;
  const int first = (int)((int64_t)spokes * rank / ranks);
  const int own = (int)((int64_t)spokes * (rank + 1) / ranks) - first;
  const size_t most_cells = (size_t)2 * own * rings;
  tank->seam = rings + 1;
  tank->before = (rank + ranks - 1) % ranks;
  tank->after = (rank + 1) % ranks;
  tank->point_count = (own + 1) * tank->seam;
  tank->points = allocate(tank->point_count, sizeof(Point));
  tank->cells = allocate(most_cells, sizeof(Cell));
  tank->connectivity = allocate(3 * most_cells, sizeof(int));
  tank->offsets = allocate(most_cells + 1, sizeof(int));
  tank->types = allocate(most_cells, 1);

  for (int p = 0; p < tank->point_count; ++p) {
    const int spoke = p / tank->seam, ring = p % tank->seam;
    const double angle = 2 * pi * ((first + spoke) % spokes) / spokes + pi / 4;
    const double wall = 1 / fmax(fabs(cos(angle)), fabs(sin(angle))), out = (double)ring / rings;
    const double radius = pillar_radius + (1 - pillar_radius) * out + (wall - 1) * out * out;
    tank->points[p] = (Point){.position = {radius * cos(angle), radius * sin(angle)}, .is_ghost = spoke == own};
    tank->points[p].plunger = bump(&tank->points[p], -0.65, 0);
    if (spoke == own || ring == rings) continue;
    const int a = p, b = p + 1, c = p + 1 + tank->seam, d = p + tank->seam;
    if (ring < rings / 3) {
      add_cell(tank, 4, (int[]){a, b, c, d});
    } else { /* cut along the shorter diagonal */
      const int widens = 2 * ((first + spoke) % cells_along_wall) >= cells_along_wall;
      add_cell(tank, 3, (int[]){a, b, widens ? d : c});
      add_cell(tank, 3, (int[]){widens ? b : a, c, d});
    }
  }
}

/* Completes a sum over the cells around each point, with the cells of the neighbouring ranks. */
static void sum_across_seams(const Tank* tank, double* values) {
  const int n = tank->seam;
  double* last = values + tank->point_count - n;
  MPI_Sendrecv(last, n, MPI_DOUBLE, tank->after, 0, tank->received, n, MPI_DOUBLE, tank->before, 0, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
  MPI_Sendrecv(values, n, MPI_DOUBLE, tank->before, 1, tank->received + n, n, MPI_DOUBLE, tank->after, 1,
               MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int k = 0; k < n; ++k) {
    values[k] += tank->received[k];
    last[k] += tank->received[n + k];
  }
}

/* Adds a share of the linear triangle on three corners of a cell, from `first` on. */
static void add_triangle(Tank* tank, int cell, int first, double share) {
  const int count = corner_count(tank, cell);
  double edges[3][2]; /* each lies opposite its corner */
  for (int k = 0; k < 3; ++k) {
    const double* from = tank->points[corners_of(tank, cell)[(first + (k + 1) % 3) % count]].position;
    const double* to = tank->points[corners_of(tank, cell)[(first + (k + 2) % 3) % count]].position;
    for (int axis = 0; axis < 2; ++axis) edges[k][axis] = to[axis] - from[axis];
  }
  const double area = (edges[0][0] * edges[1][1] - edges[0][1] * edges[1][0]) / 2;
  tank->cells[cell].area += share * area;
  for (int k = 0; k < 3; ++k) {
    for (int l = 0; l < 3; ++l) {
      tank->cells[cell].stiffness[(first + k) % count][(first + l) % count] +=
          share * (edges[k][0] * edges[l][0] + edges[k][1] * edges[l][1]) / (4 * area);
    }
  }
}

/* A quadrilateral is the mean of its two cuts into triangles. The step is stable at any depth, by Gershgorin's bound.
 */
static void assemble(Tank* tank) {
  tank->own_area = allocate(tank->point_count, sizeof(double));
  tank->area = allocate(tank->point_count, sizeof(double));
  tank->inflow = allocate(tank->point_count, sizeof(double));
  tank->received = allocate(tank->seam, 2 * sizeof(double));
  double stiffest = 0;
  for (int c = 0; c < tank->cell_count; ++c) {
    const int count = corner_count(tank, c);
    for (int k = 0; k < (count == 3 ? 1 : 4); ++k) add_triangle(tank, c, k, count == 3 ? 1 : 0.5);
    for (int k = 0; k < count; ++k) {
      const double share = tank->cells[c].area / count;
      double row = 0;
      for (int l = 0; l < count; ++l) row += fabs(tank->cells[c].stiffness[k][l]);
      stiffest = fmax(stiffest, row / share);
      tank->own_area[corners_of(tank, c)[k]] += share;
      tank->area[corners_of(tank, c)[k]] += share;
    }
  }
  sum_across_seams(tank, tank->area);
  MPI_Allreduce(MPI_IN_PLACE, &stiffest, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  tank->dt = 1.8 / sqrt(gravity * greatest_depth * stiffest);
}

/* The water that flows from a cell to one of its corners, for each metre of depth. */
static double flow_to(const Tank* tank, int cell, int corner) {
  double sum = 0;
  for (int l = 0; l < corner_count(tank, cell); ++l)
    sum += tank->cells[cell].stiffness[corner][l] * tank->points[corners_of(tank, cell)[l]].potential;
  return sum;
}

static void accelerate(Tank* tank, double dt) {
  const double kept = exp(-tank->damping * dt);
  for (Point* p = tank->points; p < tank->points + tank->point_count; ++p)
    p->potential = kept * p->potential - dt * gravity * p->height;
}

/* One step of leapfrog. */
static void solve(Tank* tank) {
  accelerate(tank, tank->dt / 2);
  for (int p = 0; p < tank->point_count; ++p) tank->inflow[p] = 0;
  for (int c = 0; c < tank->cell_count; ++c) {
    for (int k = 0; k < corner_count(tank, c); ++k) tank->inflow[corners_of(tank, c)[k]] += flow_to(tank, c, k);
  }
  sum_across_seams(tank, tank->inflow);
  const double phase = tank->phase + 2 * pi * tank->frequency * tank->dt;
  const double lift = tank->stroke * (sin(phase) - sin(tank->phase));
  for (int p = 0; p < tank->point_count; ++p)
    tank->points[p].height += tank->dt * tank->depth * tank->inflow[p] / tank->area[p] + lift * tank->points[p].plunger;
  accelerate(tank, tank->dt / 2);
  tank->phase = phase;
  tank->t += tank->dt;
}

/* Finds the current in each cell, by Green's theorem, and the energy and the volume of the waves. */
static void measure(Tank* tank) {
  double energy = 0, volume = 0;
  for (int c = 0; c < tank->cell_count; ++c) {
    const int count = corner_count(tank, c);
    double u = 0, v = 0;
    for (int k = 0, before = count - 1; k < count; before = k++) {
      const Point *from = &tank->points[corners_of(tank, c)[before]], *to = &tank->points[corners_of(tank, c)[k]];
      u += (from->potential + to->potential) * (to->position[1] - from->position[1]);
      v -= (from->potential + to->potential) * (to->position[0] - from->position[0]);
      energy += density * tank->depth * to->potential * flow_to(tank, c, k) / 2;
    }
    tank->cells[c].current[0] = u / (2 * tank->cells[c].area);
    tank->cells[c].current[1] = v / (2 * tank->cells[c].area);
  }
  for (int p = 0; p < tank->point_count; ++p) {
    energy += density * gravity * tank->own_area[p] * pow(tank->points[p].height, 2) / 2;
    volume += tank->own_area[p] * tank->points[p].height;
  }
  MPI_Allreduce(&energy, &tank->energy, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  MPI_Allreduce(&volume, &tank->volume, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

/* An action: a drop falls at the argument's "X Y", or else north-east of the pillar. */
static int drop(const char* argument, void* user) {
  Tank* tank = user;
  double x = 0.5, y = 0.55;
  char more = 0;
  if (*argument && (sscanf(argument, "%lf %lf %c", &x, &y, &more) != 2 || !(fabs(x) <= 1 && fabs(y) <= 1)))
    return steer_action_error("give x and y from -1 to 1, such as \"0.5 -0.3\"");
  for (Point* p = tank->points; p < tank->points + tank->point_count; ++p) p->height += 0.004 * bump(p, x, y);
  measure(tank);
  return 0;
}

/* An action: the water comes to rest. */
static int calm(const char* argument, void* user) {
  Tank* tank = user;
  (void)argument;
  for (Point* p = tank->points; p < tank->points + tank->point_count; ++p) p->height = p->potential = 0;
  tank->phase = 0;
  measure(tank);
  return 0;
}

/* Once is enough, since the arrays never move. */
static void publish_water(const Tank* tank) {
  const steer_column on_points[] = {{"position", STEER_FLOAT64, tank->points->position, sizeof(Point)},
                                    {"height", STEER_FLOAT64, &tank->points->height, sizeof(Point)}};
  const steer_column on_cells[] = {{"current", STEER_FLOAT64, tank->cells->current, sizeof(Cell)},
                                   {"area", STEER_FLOAT64, &tank->cells->area, sizeof(Cell)}};
  const steer_column ghost = {NULL, STEER_INT32, &tank->points->is_ghost, sizeof(Point)};
  const steer_mesh mesh = {.points = {tank->point_count, on_points, 2, ghost},
                           .cells = {tank->cell_count, on_cells, 2},
                           .connectivity = {.type = STEER_INT32, .first = tank->connectivity},
                           .connectivity_count = tank->offsets[tank->cell_count],
                           .offsets = {.type = STEER_INT32, .first = tank->offsets},
                           .types = {.type = STEER_UINT8, .first = tank->types}};
  steer_publish_mesh("water", &mesh);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int64_t steps = argc > 1 ? atoll(argv[1]) : 100000000;
  const int cells_along_wall = argc > 2 ? atoi(argv[2]) : 144;
  Tank tank = {.depth = 0.02, .damping = 0.4, .stroke = 0.002, .frequency = 2};
  int rank = 0, ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (steps < 1 || cells_along_wall < 8 || cells_along_wall > 10000 || 4 * cells_along_wall < ranks) {
    if (rank == 0)
      fputs(
          "usage: mesh [STEPS [CELLS_ALONG_A_WALL]], with at least 1 step, 8 to 10000 cells, "
          "and at most 4 times as many ranks as cells\n",
          stderr);
    MPI_Finalize();
    return 2;
  }

  steer_init_mpi("mesh.xml", MPI_COMM_WORLD);
  steer_task_begin("setup");
  make_mesh(&tank, cells_along_wall, rank, ranks);
  assemble(&tank);
  publish_water(&tank);
  steer_publish_scalar("depth", STEER_FLOAT64, &tank.depth);
  steer_publish_scalar("damping", STEER_FLOAT64, &tank.damping);
  steer_publish_scalar("stroke", STEER_FLOAT64, &tank.stroke);
  steer_publish_scalar("frequency", STEER_FLOAT64, &tank.frequency);
  steer_publish_scalar("energy", STEER_FLOAT64, &tank.energy);
  steer_publish_scalar("volume", STEER_FLOAT64, &tank.volume);
  steer_publish_scalar("t", STEER_FLOAT64, &tank.t);
  steer_publish_scalar("steps", STEER_INT64, &steps);
  steer_on_action("drop", drop, &tank);
  steer_on_action("calm", calm, &tank);
  steer_task_end("setup");

  int64_t step = 0;
  steer_task_begin("time");
  for (; step < steps; ++step) {
    steer_loop_iterate("time");
    steer_task_begin("advance");
    steer_task_begin("solve");
    solve(&tank);
    steer_task_end("solve");
    steer_task_begin("measure");
    measure(&tank);
    steer_task_end("measure");
    steer_task_end("advance");
  }
  steer_task_end("time");
  steer_exit();

  if (rank == 0) printf("mesh: the energy is %.12g J after %lld steps\n", tank.energy, (long long)step);
  void* arrays[] = {tank.points,   tank.cells, tank.connectivity, tank.offsets, tank.types,
                    tank.own_area, tank.area,  tank.inflow,       tank.received};
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; ++k) free(arrays[k]);
  MPI_Finalize();
  return 0;
}
