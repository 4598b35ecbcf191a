// Two round crystals of Lennard-Jones atoms collide, melt and splash, in a box with soft walls. The units are the
// atoms' own: their size, the depth of their potential and their mass are 1. Energies are means over the atoms.
// Usage, in the folder of particles.xml: mpirun -n 2 ./particles [STEPS [RADIUS_OF_A_CRYSTAL]]
#include <steer/mpi.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <numeric>
#include <stdexcept>
#include <steer/steer.hpp>
#include <tuple>
#include <vector>

namespace {

using Vector = std::array<double, 3>;

constexpr double dt = 0.004;
constexpr double cutoff = 2.5;
constexpr double wall_stiffness = 100;
constexpr double usual_speed = 3, top_speed = 5;

struct Atom {
  Vector position, velocity, force;
  std::int64_t number;
  std::int64_t cell;
  float binding;  // the energy that holds it to its neighbours: high inside a crystal, and 0 in the vapour
  std::uint8_t crystal;
  bool is_ghost;  // a copy of another rank's atom, near enough to pull on ours
};

// The box is centred on 0, and each rank owns the atoms in one slab of it, across x.
struct Box {
  // Which of `count` equal slices across an axis holds x. An atom that presses into a wall is in the last.
  int slice(int axis, double x, int count) const {
    return static_cast<int>(std::clamp((x / half[axis] + 1) / 2 * count, 0.0, count - 1.0));
  }
  int owner(double x) const { return slice(0, x, ranks); }
  int cells(int axis) const { return static_cast<int>(2 * half[axis] / cutoff); }
  std::int64_t cell(int i, int j, int k) const { return (std::int64_t{i} * cells(1) + j) * cells(2) + k; }

  std::array<int, 3> cell_of(const Vector& at) const {
    return {slice(0, at[0], cells(0)), slice(1, at[1], cells(1)), slice(2, at[2], cells(2))};
  }

  int radius, rank, ranks;
  Vector half{3.0 * radius, 2.0 * radius, 2.0 * radius};
  std::vector<Atom> atoms{};
  double gravity = 0, bath_temperature = 0.5, bath_coupling = 0;
  double t = 0, kinetic = 0, potential = 0, energy = 0;
};

// Sends each atom to its owner, and a ghost of it to every other rank within its reach, however thin the slabs are.
void migrate(Box& box) {
  std::vector<std::vector<Atom>> parcels(box.ranks);
  for (const Atom& atom : box.atoms) {
    if (atom.is_ghost) continue;
    const double x = atom.position[0];
    for (int rank = box.owner(x - cutoff); rank <= box.owner(x + cutoff); ++rank)
      parcels[rank].emplace_back(atom).is_ghost = rank != box.owner(x);
  }
  std::vector<Atom> sent;
  std::vector<int> sent_counts, sent_starts, counts(box.ranks), starts(box.ranks);
  for (const std::vector<Atom>& parcel : parcels) {
    sent_starts.push_back(static_cast<int>(sent.size()));
    sent_counts.push_back(static_cast<int>(parcel.size()));
    sent.insert(sent.end(), parcel.begin(), parcel.end());
  }
  MPI_Alltoall(sent_counts.data(), 1, MPI_INT, counts.data(), 1, MPI_INT, MPI_COMM_WORLD);
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  box.atoms.resize(starts.back() + counts.back());

  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(sizeof(Atom), MPI_BYTE, &type);
  MPI_Type_commit(&type);
  MPI_Alltoallv(sent.data(), sent_counts.data(), sent_starts.data(), type, box.atoms.data(), counts.data(),
                starts.data(), type, MPI_COMM_WORLD);
  MPI_Type_free(&type);
}

// Sorts the atoms by cell, and returns where each cell starts. Within a cell they go by number, so that forces are
// summed in the same order on any number of ranks.
std::vector<int> sort_into_cells(Box& box) {
  std::vector<int> starts(box.cell(box.cells(0), 0, 0) + 1);
  for (Atom& atom : box.atoms) {
    const auto [i, j, k] = box.cell_of(atom.position);
    atom.cell = box.cell(i, j, k);
    ++starts[atom.cell + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::sort(box.atoms.begin(), box.atoms.end(),
            [](const Atom& a, const Atom& b) { return std::tie(a.cell, a.number) < std::tie(b.cell, b.number); });
  return starts;
}

// The potential of two atoms, from the inverse sixth power of their distance.
constexpr double lennard_jones(double sixth) {
  return 4 * sixth * (sixth - 1);
}

// Adds the forces of the atoms in a range to this one's, and returns its half of their potential.
double add_pairs(Atom& atom, const Atom* begin, const Atom* end) {
  constexpr double reach = cutoff * cutoff, at_cutoff = lennard_jones(1 / (reach * reach * reach));
  double potential = 0;
  for (const Atom* other = begin; other != end; ++other) {
    Vector apart{};
    for (int a = 0; a < 3; ++a) apart[a] = atom.position[a] - other->position[a];
    const double square = apart[0] * apart[0] + apart[1] * apart[1] + apart[2] * apart[2];
    if (square >= reach || other == &atom) continue;
    const double inverse = 1 / square, sixth = inverse * inverse * inverse;
    for (int a = 0; a < 3; ++a) atom.force[a] += 24 * sixth * (2 * sixth - 1) * inverse * apart[a];
    potential += (lennard_jones(sixth) - at_cutoff) / 2;
  }
  return potential;
}

// Adds the forces of gravity and the walls, and returns their potential.
double add_surroundings(const Box& box, Atom& atom) {
  atom.force[2] -= box.gravity;
  double potential = box.gravity * (atom.position[2] + box.half[2]);
  for (int a = 0; a < 3; ++a) {
    const double depth = atom.position[a] - std::clamp(atom.position[a], -box.half[a], box.half[a]);
    atom.force[a] -= wall_stiffness * depth;
    potential += wall_stiffness * depth * depth / 2;
  }
  return potential;
}

// Returns the potential energy of this rank's atoms.
double find_forces(Box& box) {
  const std::vector<int> starts = sort_into_cells(box);
  double potential = 0;
  for (Atom& atom : box.atoms) {
    if (atom.is_ghost) continue;
    const auto [i, j, k] = box.cell_of(atom.position);
    const int lowest = std::max(k - 1, 0), highest = std::min(k + 1, box.cells(2) - 1);
    double pairs = 0;
    atom.force = {};
    for (int x = std::max(i - 1, 0); x <= std::min(i + 1, box.cells(0) - 1); ++x) {
      for (int y = std::max(j - 1, 0); y <= std::min(j + 1, box.cells(1) - 1); ++y) {
        pairs += add_pairs(atom, box.atoms.data() + starts[box.cell(x, y, lowest)],
                           box.atoms.data() + starts[box.cell(x, y, highest) + 1]);
      }
    }
    atom.binding = static_cast<float>(-pairs);
    potential += pairs + add_surroundings(box, atom);
  }
  return potential;
}

// Half of a step of velocity Verlet.
void kick(Box& box) {
  for (Atom& atom : box.atoms) {
    for (int a = 0; a < 3; ++a) atom.velocity[a] += dt / 2 * atom.force[a];
  }
}

// Berendsen's thermostat draws the kinetic energy towards the bath's. With no coupling, energy is conserved.
void move(Box& box) {
  const double shortfall = std::min(1.5 * box.bath_temperature / std::max(box.kinetic, 1e-12) - 1, 10.0);
  const double scale = std::sqrt(1 + dt * box.bath_coupling * shortfall);
  kick(box);
  for (Atom& atom : box.atoms) {
    for (int a = 0; a < 3; ++a) {
      atom.velocity[a] *= scale;
      atom.position[a] += dt * atom.velocity[a];
    }
  }
  box.t += dt;
}

void measure(Box& box, double potential) {
  double sums[] = {0, 0, potential};
  auto& [count, kinetic, all_potential] = sums;
  for (const Atom& atom : box.atoms) {
    if (atom.is_ghost) continue;
    ++count;
    for (const double speed : atom.velocity) kinetic += speed * speed / 2;
  }
  MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  box.kinetic = kinetic / count;
  box.potential = all_potential / count;
  box.energy = box.kinetic + box.potential;
}

// Straight from the vector of structs, which Steer follows as atoms come and go. The ghosts lie among our own atoms,
// and Steer leaves them out.
void publish_atoms(const std::vector<Atom>& atoms) {
  steer::publish_particles("atoms",
                           {{"position", atoms, &Atom::position},
                            {"velocity", atoms, &Atom::velocity},
                            {"binding", atoms, &Atom::binding},
                            {"crystal", atoms, &Atom::crystal},
                            {"number", atoms, &Atom::number}},
                           {atoms, &Atom::is_ghost});
}

// Cuts two balls from a face-centred cubic lattice, and throws them at each other, off centre.
void collide(Box& box, double speed) {
  constexpr double spacing = 0.775;  // half of the lattice's cube, at rest
  const int reach = static_cast<int>(box.radius / spacing);
  std::int64_t number = 0;
  box.atoms.clear();
  for (int i = -reach; i <= reach; ++i) {
    for (int j = -reach; j <= reach; ++j) {
      for (int k = -reach; k <= reach; ++k) {
        if ((i + j + k) % 2 != 0 || spacing * std::sqrt(i * i + j * j + k * k) > box.radius) continue;
        for (const double side : {-1, 1}) {
          Atom atom{};
          atom.position = {spacing * i + side * (box.radius + 1), spacing * j + side * 0.1 * box.radius,
                           spacing * k + side * 0.3 * box.radius};
          atom.velocity = {-side * speed, 0, 0};
          atom.crystal = side > 0;
          atom.number = number++;
          if (box.owner(atom.position[0]) == box.rank) box.atoms.push_back(atom);
        }
      }
    }
  }
  migrate(box);
  measure(box, find_forces(box));
}

double speed_from(const char* argument) {
  char* end = nullptr;
  const double speed = std::strtod(argument, &end);
  if (*end != '\0' || !(speed >= 0 && speed <= top_speed)) throw std::invalid_argument("give a speed from 0 to 5");
  return end == argument ? usual_speed : speed;
}

std::int64_t run(Box& box, std::int64_t steps) {
  const steer::Session session(steer_init_mpi("particles.xml", MPI_COMM_WORLD));
  const steer::Action again("collide", [&](const char* argument) { collide(box, speed_from(argument)); });
  {
    const steer::Task setup("setup");
    collide(box, usual_speed);
    publish_atoms(box.atoms);
    steer::publish("gravity", box.gravity);
    steer::publish("bath-temperature", box.bath_temperature);
    steer::publish("bath-coupling", box.bath_coupling);
    steer::publish("kinetic", box.kinetic);
    steer::publish("potential", box.potential);
    steer::publish("energy", box.energy);
    steer::publish("t", box.t);
    steer::publish("steps", steps);
  }

  std::int64_t step = 0;
  for (const steer::Loop time("time"); step < steps; ++step) {
    time.iterate();
    const steer::Task advance("advance");
    double potential = 0;
    {
      const steer::Task task("move");
      move(box);
    }
    {
      const steer::Task task("migrate");
      migrate(box);
    }
    {
      const steer::Task task("forces");
      potential = find_forces(box);
      kick(box);
    }
    const steer::Task task("measure");
    measure(box, potential);
  }
  return step;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  const std::int64_t steps = argc > 1 ? std::atoll(argv[1]) : 100000000;
  const int radius = argc > 2 ? std::atoi(argv[2]) : 8;
  int rank = 0, ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const bool is_valid = steps >= 1 && radius >= 2 && radius <= 100;
  if (is_valid) {
    Box box{radius, rank, ranks};
    const long long done = run(box, steps);
    if (rank == 0) std::printf("particles: the energy is %.12g after %lld steps\n", box.energy, done);
  } else if (rank == 0) {
    std::fputs("usage: particles [STEPS [RADIUS_OF_A_CRYSTAL]], with at least 1 step and a radius of 2 to 100\n",
               stderr);
  }
  MPI_Finalize();
  return is_valid ? 0 : 2;
}
