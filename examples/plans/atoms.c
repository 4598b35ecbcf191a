/* Lennard-Jones atoms in open space, in reduced units. Each rank moves some, and knows where all are.
   Usage, in the folder of atoms.xml: mpirun -n 4 ./atoms [STEPS [ATOMS]] */
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <steer/mpi.h>

typedef struct {
  double position[3], velocity[3], force[3];
} Atom;

static const double time_step = 0.002;

/* Returns the potential energy that belongs to this atom. */
static double find_force(Atom* atom, const Atom* all, int count) {
  double energy = 0;
  double force[3] = {0, 0, 0};
  for (const Atom* other = all; other < all + count; ++other) {
    if (other == atom) continue;
    double apart[3];
    for (int axis = 0; axis < 3; ++axis) apart[axis] = atom->position[axis] - other->position[axis];
    const double inverse2 = 1 / (apart[0] * apart[0] + apart[1] * apart[1] + apart[2] * apart[2]);
    const double inverse6 = inverse2 * inverse2 * inverse2;
    for (int axis = 0; axis < 3; ++axis) force[axis] += 24 * inverse2 * inverse6 * (2 * inverse6 - 1) * apart[axis];
    energy += 2 * inverse6 * (inverse6 - 1);
  }
  for (int axis = 0; axis < 3; ++axis) atom->force[axis] = force[axis];
  return energy;
}

static double find_forces(Atom* own, int own_count, const Atom* all, int count) {
  double energy = 0;
  for (Atom* atom = own; atom < own + own_count; ++atom) energy += find_force(atom, all, count);
  return energy;
}

/* Half a step of the velocities, and then `drift` of the positions. Returns the kinetic energy. */
static double move(Atom* own, int count, double drift) {
  double energy = 0;
  for (Atom* atom = own; atom < own + count; ++atom) {
    for (int axis = 0; axis < 3; ++axis) {
      atom->velocity[axis] += time_step / 2 * atom->force[axis];
      atom->position[axis] += drift * atom->velocity[axis];
      energy += atom->velocity[axis] * atom->velocity[axis] / 2;
    }
  }
  return energy;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  const int steps = argc > 1 ? atoi(argv[1]) : 1000;
  const int count = argc > 2 ? atoi(argv[2]) : 512;
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  Atom* all = count > 0 && count < 1000000 ? calloc(count, sizeof(Atom)) : NULL;
  int* bytes = calloc(size, sizeof(int));
  int* offsets = calloc(size, sizeof(int));
  if (!all || !bytes || !offsets) exit(EXIT_FAILURE);
  const int side = (int)ceil(cbrt(count));
  for (int i = 0; i < count; ++i) {
    for (int axis = 0, rest = i; axis < 3; ++axis, rest /= side) all[i].position[axis] = 1.1 * (rest % side);
  }
  for (int peer = 0; peer < size; ++peer) {
    offsets[peer] = (int)((long)count * peer / size * sizeof(Atom));
    bytes[peer] = (int)((long)count * (peer + 1) / size * sizeof(Atom)) - offsets[peer];
  }
  Atom* own = all + (long)count * rank / size;
  const int own_count = bytes[rank] / (int)sizeof(Atom);

  steer_init_mpi("atoms.xml", MPI_COMM_WORLD);
  const steer_column position = {"position", STEER_FLOAT64, own->position, sizeof(Atom)};
  steer_publish_particles("atoms", &(steer_rows){own_count, &position, 1}, 1);
  double potential = find_forces(own, own_count, all, count);
  double energies[2] = {potential, potential}; /* at the start, and now */
  steer_task_begin("time");
  for (int step = 0; step < steps; ++step) {
    steer_loop_iterate("time");
    steer_task_begin("drift");
    move(own, own_count, time_step);
    MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_BYTE, all, bytes, offsets, MPI_BYTE, MPI_COMM_WORLD);
    steer_task_end("drift");
    steer_task_begin("forces");
    if (!steer_task_is_skipped("forces")) potential = find_forces(own, own_count, all, count);
    steer_task_end("forces");
    energies[1] = potential + move(own, own_count, 0);
  }
  steer_task_end("time");
  steer_exit();

  MPI_Allreduce(MPI_IN_PLACE, energies, 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  if (rank == 0) printf("atoms: the energy has gone from %.6f to %.6f\n", energies[0], energies[1]);
  free(all);
  free(bytes);
  free(offsets);
  MPI_Finalize();
  return 0;
}
