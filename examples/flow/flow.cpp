// A Taylor-Green vortex breaks down into turbulence, in a periodic cube of 2 pi metres of a fluid of 1 kg/m3.
// The method is regularised lattice Boltzmann (D3Q19), with Smagorinsky's model for the eddies that the grid misses.
// Usage, in the folder of flow.xml: mpirun -n 2 ./flow [STEPS [CELLS_ON_A_SIDE]]
#include <steer/mpi.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <steer/steer.hpp>
#include <vector>

namespace {

using Vector = std::array<double, 3>;

constexpr double pi = 3.14159265358979323846;
constexpr float lattice_speed = 12;  // m/s: a cell a step. The flow must stay far slower
constexpr float smagorinsky = 0.1F;
constexpr double vortex_energy = 0.125;  // J/kg, of the Taylor-Green vortex

// A cell keeps these moments, from which its 19 populations follow. The last six are the flux of momentum.
enum Moment { pressure, u, v, w, xx, yy, zz, xy, xz, yz, moment_count };
using Moments = std::array<float, moment_count>;

constexpr int directions[19][3] = {{0, 0, 0},  {1, 0, 0},   {-1, 0, 0},  {0, 1, 0},   {0, -1, 0},
                                   {0, 0, 1},  {0, 0, -1},  {1, 1, 0},   {-1, -1, 0}, {1, -1, 0},
                                   {-1, 1, 0}, {1, 0, 1},   {-1, 0, -1}, {1, 0, -1},  {-1, 0, 1},
                                   {0, 1, 1},  {0, -1, -1}, {0, 1, -1},  {0, -1, 1}};

// This rank's slab: nz planes from z0, with a layer of ghost cells all round. The order is [z][moment][y][x].
struct Flow {
  Flow(int cells_on_a_side, int rank, int ranks)
      : side(cells_on_a_side),
        z0(side * rank / ranks),
        nz(side * (rank + 1) / ranks - z0),
        below((rank + ranks - 1) % ranks),
        above((rank + 1) % ranks) {}

  std::ptrdiff_t at(int i, int j, int k) const { return (k + 1) * layer + (j + 1) * row + i + 1; }
  double centre(int index) const { return (index + 0.5) * dx - pi; }

  template <typename Visit>
  void for_each_cell(Visit visit) const {
    for (int k = 0; k < nz; ++k) {
      for (int j = 0; j < side; ++j) {
        for (int i = 0; i < side; ++i) visit(i, j, k);
      }
    }
  }

  int side, z0, nz, below, above;
  std::ptrdiff_t row = side + 2, plane = row * row, layer = plane * moment_count;
  double dx = 2 * pi / side, dt = dx / lattice_speed;
  std::vector<float> now = std::vector<float>((nz + 2) * layer), next = now;
  std::vector<float> vorticity = std::vector<float>(static_cast<std::size_t>(side) * side * nz);
  double viscosity = 1.0 / 1600, stirring = 0;
  double t = 0, energy = 0, enstrophy = 0, top_speed = 0;
};

// Gathers the populations that arrive at a cell, and returns their moments. Unrolled, the zero terms cost nothing.
inline Moments stream(const float* cell, std::ptrdiff_t row, std::ptrdiff_t plane, std::ptrdiff_t layer) {
  Moments sum{};
#pragma GCC unroll 19
  for (const auto& [x, y, z] : directions) {
    const float* from = cell - x - y * row - z * layer;
    const int length = x * x + y * y + z * z;
    const int powers[moment_count] = {1, x, y, z, x * x, y * y, z * z, x * y, x * z, y * z};
    float population = from[pressure * plane] * (3 / lattice_speed);
#pragma GCC unroll 9
    for (int m = u; m < moment_count; ++m) {
      const auto power = static_cast<float>(powers[m]);
      const float hermite = m <= w ? 3 * power : m <= zz ? 4.5F * power - 1.5F : 9 * power;
      if (hermite != 0) population += hermite * from[m * plane];
    }
    population *= length == 0 ? 1.0F / 3 : length == 1 ? 1.0F / 18 : 1.0F / 36;
#pragma GCC unroll 10
    for (int m = 0; m < moment_count; ++m) {
      if (powers[m] != 0) sum[m] += static_cast<float>(powers[m]) * population;
    }
  }
  sum[pressure] *= lattice_speed / 3;
  return sum;
}

inline Moments equilibrium(float p, float x, float y, float z) {
  constexpr float s = 1 / lattice_speed;
  return {p, x, y, z, s * x * x, s * y * y, s * z * z, s * x * y, s * x * z, s * y * z};
}

// Relaxes the shear stress over `tau` steps, or more where it is strong. The rest goes at once, which damps sound.
inline Moments collide(const Moments& arrived, float tau) {
  Moments result = equilibrium(arrived[pressure], arrived[u], arrived[v], arrived[w]);
  const float trace = arrived[xx] + arrived[yy] + arrived[zz] - result[xx] - result[yy] - result[zz];
  Moments stress{};
  float square = 0;
  for (int m = xx; m < moment_count; ++m) {
    stress[m] = arrived[m] - result[m] - (m <= zz ? trace / 3 : 0);
    square += (m <= zz ? 2.0F : 4.0F) * stress[m] * stress[m];
  }
  const float eddies = 18 * smagorinsky * smagorinsky / lattice_speed * std::sqrt(square);
  const float kept = 1 - 2 / (tau + std::sqrt(tau * tau + eddies));
  for (int m = xx; m < moment_count; ++m) result[m] += kept * stress[m];
  return result;
}

void stream_and_collide(Flow& flow) {
  const auto tau = static_cast<float>(0.5 + 3 * flow.viscosity * flow.dt / (flow.dx * flow.dx));
  const std::ptrdiff_t row = flow.row, plane = flow.plane, layer = flow.layer;
  for (int k = 0; k < flow.nz; ++k) {
    for (int j = 0; j < flow.side; ++j) {
      const float* now = &flow.now[flow.at(0, j, k)];
      float* next = &flow.next[flow.at(0, j, k)];
#ifdef __clang__  // the arrays do not overlap, so the loop can be vectorised
#pragma clang loop vectorize(assume_safety)
#else
#pragma GCC ivdep
#endif
      for (std::ptrdiff_t i = 0; i < row - 2; ++i) {
        const Moments cell = collide(stream(now + i, row, plane, layer), tau);
        for (int m = 0; m < moment_count; ++m) next[m * plane + i] = cell[m];
      }
    }
  }
  flow.now.swap(flow.next);
  flow.t += flow.dt;
}

// A force in the shape of the vortex. It eases off as the energy nears the vortex's, so the speed stays bounded.
void stir(Flow& flow) {
  const auto push = static_cast<float>(flow.dt * flow.stirring * (1 - flow.energy / vortex_energy));
  if (push <= 0) return;
  std::vector<float> sine, cosine;
  for (int i = 0; i < flow.side; ++i) {
    sine.push_back(static_cast<float>(std::sin(flow.centre(i))));
    cosine.push_back(static_cast<float>(std::cos(flow.centre(i))));
  }
  flow.for_each_cell([&](int i, int j, int k) {
    float* cell = &flow.now[flow.at(i, j, k)];
    cell[u * flow.plane] += push * sine[i] * cosine[j] * cosine[flow.z0 + k];
    cell[v * flow.plane] -= push * cosine[i] * sine[j] * cosine[flow.z0 + k];
  });
}

void exchange_halo(Flow& flow) {
  const int n = flow.side;
  for (std::ptrdiff_t start = flow.layer; start < (flow.nz + 1) * flow.layer; start += flow.plane) {
    float* plane = &flow.now[start];
    for (float* row = plane + flow.row; row <= plane + n * flow.row; row += flow.row) {
      row[0] = row[n];
      row[n + 1] = row[1];
    }
    std::copy_n(plane + n * flow.row, flow.row, plane);
    std::copy_n(plane + flow.row, flow.row, plane + (n + 1) * flow.row);
  }
  const auto shift = [&](int sent, int to, int received, int from) {
    const auto count = static_cast<int>(flow.layer);
    MPI_Sendrecv(&flow.now[flow.at(-1, -1, sent)], count, MPI_FLOAT, to, 0, &flow.now[flow.at(-1, -1, received)], count,
                 MPI_FLOAT, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  };
  shift(flow.nz - 1, flow.above, -1, flow.below);
  shift(0, flow.below, flow.nz, flow.above);
}

double mean_of(const Flow& flow, double sum) {
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return sum / std::pow(flow.side, 3);
}

void measure(Flow& flow) {
  double sum = 0, most = 0;
  flow.for_each_cell([&](int i, int j, int k) {
    const auto squared = [&](int m) { return std::pow(flow.now[flow.at(i, j, k) + m * flow.plane], 2); };
    const double square = squared(u) + squared(v) + squared(w);
    sum += square;
    most = std::max(most, square);
  });
  flow.energy = mean_of(flow, sum) / 2;
  const double fastest = std::sqrt(most);
  MPI_Allreduce(&fastest, &flow.top_speed, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
}

// The square of the velocity's curl. It needs the ghost cells.
double curl_squared(const Flow& flow, int i, int j, int k) {
  const auto slope = [&](int m, std::ptrdiff_t along) {
    const float* cell = &flow.now[flow.at(i, j, k) + m * flow.plane];
    return cell[along] - cell[-along];
  };
  const float x = slope(w, flow.row) - slope(v, flow.layer);
  const float y = slope(u, flow.layer) - slope(w, 1);
  const float z = slope(v, 1) - slope(u, flow.row);
  return (x * x + y * y + z * z) / (4 * flow.dx * flow.dx);
}

Moments taylor_green(const Vector& at, const float* /*cell*/) {
  const auto [x, y, z] = at;
  return equilibrium(static_cast<float>((std::cos(2 * x) + std::cos(2 * y)) * (std::cos(2 * z) + 2) / 16),
                     static_cast<float>(std::sin(x) * std::cos(y) * std::cos(z)),
                     static_cast<float>(-std::cos(x) * std::sin(y) * std::cos(z)), 0);
}

// A vortex tube tied in a trefoil knot, by the law of Biot and Savart with a smooth core.
Moments knot(const Vector& at, const float* /*cell*/) {
  constexpr double circulation = 1.6, core = 0.2;
  static const auto curve = [] {
    std::array<Vector, 121> points{};
    for (std::size_t n = 0; n < points.size(); ++n) {
      const double s = 2 * pi * static_cast<double>(n) / (points.size() - 1), radius = 1.2 + 0.45 * std::cos(3 * s);
      points[n] = {radius * std::cos(2 * s), radius * std::sin(2 * s), 0.45 * std::sin(3 * s)};
    }
    return points;
  }();
  std::array<float, 3> velocity{};
  for (std::size_t n = 1; n < curve.size(); ++n) {
    Vector along{}, to{};
    for (int a = 0; a < 3; ++a) {
      along[a] = curve[n][a] - curve[n - 1][a];
      to[a] = at[a] - (curve[n][a] + curve[n - 1][a]) / 2;
    }
    const double square = to[0] * to[0] + to[1] * to[1] + to[2] * to[2] + core * core;
    const double strength =
        circulation / (4 * pi) * (square + 1.5 * core * core) / (square * square * std::sqrt(square));
    for (int a = 0; a < 3; ++a) {
      const int b = (a + 1) % 3, c = (a + 2) % 3;
      velocity[a] += static_cast<float>(strength * (along[b] * to[c] - along[c] * to[b]));
    }
  }
  return equilibrium(0, velocity[0], velocity[1], velocity[2]);
}

// Sets each cell to `state(its centre, its address)`.
template <typename State>
void start_from(Flow& flow, State state) {
  flow.for_each_cell([&](int i, int j, int k) {
    float* cell = &flow.now[flow.at(i, j, k)];
    const Moments moments = state(Vector{flow.centre(i), flow.centre(j), flow.centre(flow.z0 + k)}, cell);
    for (int m = 0; m < moment_count; ++m) cell[m * flow.plane] = moments[m];
  });
  exchange_halo(flow);
  measure(flow);
}

// Straight from the solver's array: the strides step over the ghost cells and the other moments.
void publish_fields(Flow& flow) {
  const steer::Index whole{flow.side, flow.side, flow.side}, offset{0, 0, flow.z0},
      shape{flow.side, flow.side, flow.nz};
  const steer::Index stride{1, flow.row, flow.layer};
  float* first = &flow.now[flow.at(0, 0, 0)];
  steer::publish("velocity", whole, steer::Block<float>{first + u * flow.plane, offset, shape, stride, flow.plane});
  steer::publish("pressure", whole, steer::Block<float>{first + pressure * flow.plane, offset, shape, stride});
  steer::publish("vorticity", whole, steer::Block<float>{flow.vorticity.data(), offset, shape});
}

std::int64_t run(Flow& flow, std::int64_t steps) {
  const steer::Session session(steer_init_mpi("flow.xml", MPI_COMM_WORLD));
  const steer::Action restart("taylor-green", [&] { start_from(flow, taylor_green); });
  const steer::Action tie("knot", [&] { start_from(flow, knot); });
  // These two cost nothing until a client asks for them.
  const steer::ReadHook vorticity("vorticity", [&] {
    float* cell = flow.vorticity.data();
    flow.for_each_cell(
        [&](int i, int j, int k) { *cell++ = static_cast<float>(std::sqrt(curl_squared(flow, i, j, k))); });
  });
  const steer::ReadHook enstrophy("enstrophy", [&] {
    double sum = 0;
    flow.for_each_cell([&](int i, int j, int k) { sum += curl_squared(flow, i, j, k); });
    flow.enstrophy = mean_of(flow, sum) / 2;
  });
  // A client writes the velocity alone. The other moments and the ghost cells must follow it.
  const steer::WriteHook written("velocity", [&] {
    start_from(flow, [plane = flow.plane](const Vector& /*at*/, const float* cell) {
      return equilibrium(cell[pressure * plane], cell[u * plane], cell[v * plane], cell[w * plane]);
    });
  });
  {
    const steer::Task setup("setup");
    start_from(flow, taylor_green);
    steer::on_access([&] { publish_fields(flow); });  // each step swaps the arrays
    for (const char* id : {"vorticity", "velocity", "pressure"})
      steer::publish_grid(id, {-pi, -pi, -pi}, {flow.dx, flow.dx, flow.dx});
    steer::publish("viscosity", flow.viscosity);
    steer::publish("stirring", flow.stirring);
    steer::publish("energy", flow.energy);
    steer::publish("enstrophy", flow.enstrophy);
    steer::publish("top-speed", flow.top_speed);
    steer::publish("t", flow.t);
    steer::publish("steps", steps);
  }

  std::int64_t step = 0;
  for (const steer::Loop time("time"); step < steps; ++step) {
    time.iterate();
    const steer::Task advance("advance");
    {
      const steer::Task task("stream-and-collide");
      stream_and_collide(flow);
      stir(flow);
    }
    {
      const steer::Task task("halo");
      exchange_halo(flow);
    }
    const steer::Task task("measure");
    measure(flow);
  }
  return step;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  const std::int64_t steps = argc > 1 ? std::atoll(argv[1]) : 100000000;
  const int side = argc > 2 ? std::atoi(argv[2]) : 96;
  int rank = 0, ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const bool is_valid = steps >= 1 && side >= std::max(16, ranks) && side <= 4096;
  if (is_valid) {
    Flow flow(side, rank, ranks);
    const long long done = run(flow, steps);
    if (rank == 0) std::printf("flow: the energy is %.9g J/kg after %lld steps\n", flow.energy, done);
  } else if (rank == 0) {
    std::fputs(
        "usage: flow [STEPS [CELLS_ON_A_SIDE]], with at least 1 step, 16 to 4096 cells, and no more ranks than cells\n",
        stderr);
  }
  MPI_Finalize();
  return is_valid ? 0 : 2;
}
