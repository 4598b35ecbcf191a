// A star cluster under its own gravity: direct sums and leapfrog steps, in parsecs, solar masses and Myr.
// A step ends early where a message is stamped, so each change of mass takes effect at its very time.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <random>
#include <steer/ports.hpp>
#include <steer/steer.hpp>
#include <vector>

namespace {

constexpr double gravity = 4.49850e-3;
constexpr double softening = 0.1;
using Vector = std::array<double, 3>;

struct Cluster {
  std::vector<double> masses;
  std::vector<Vector> positions;
  std::vector<Vector> velocities;
  std::vector<Vector> pulls;
  double potential = 0;

  // Plummer's sphere of radius 1.
  explicit Cluster(long stars) : masses(stars, 1), positions(stars), velocities(stars), pulls(stars) {
    std::mt19937_64 bits(1);
    const auto uniform = [&] { return std::ldexp(static_cast<double>(bits() >> 11), -53); };
    const auto anywhere = [&](double length) {
      const double z = 2 * uniform() - 1;
      const double angle = 2 * M_PI * uniform();
      return Vector{length * std::sqrt(1 - z * z) * std::cos(angle), length * std::sqrt(1 - z * z) * std::sin(angle),
                    length * z};
    };
    for (long i = 0; i < stars; ++i) {
      const double radius = 1 / std::sqrt(std::pow(0.01 + 0.94 * uniform(), -2.0 / 3) - 1);
      double share = 0;  // of the speed of escape
      do share = uniform();
      while (0.1 * uniform() > share * share * std::pow(1 - share * share, 3.5));
      positions[i] = anywhere(radius);
      velocities[i] = anywhere(share / std::pow(1 + radius * radius, 0.25));
    }
  }

  void pull() {
    std::fill(pulls.begin(), pulls.end(), Vector{});
    potential = 0;
    for (std::size_t i = 0; i < masses.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        const Vector way{positions[j][0] - positions[i][0], positions[j][1] - positions[i][1],
                         positions[j][2] - positions[i][2]};
        const double nearness =
            1 / std::sqrt(way[0] * way[0] + way[1] * way[1] + way[2] * way[2] + softening * softening);
        potential -= gravity * masses[i] * masses[j] * nearness;
        for (int axis = 0; axis < 3; ++axis) {
          pulls[i][axis] += gravity * masses[j] * way[axis] * nearness * nearness * nearness;
          pulls[j][axis] -= gravity * masses[i] * way[axis] * nearness * nearness * nearness;
        }
      }
    }
  }

  double kinetic() const {
    double sum = 0;
    for (std::size_t i = 0; i < masses.size(); ++i) {
      for (const double speed : velocities[i]) sum += masses[i] * speed * speed / 2;
    }
    return sum;
  }
  double energy() const { return kinetic() + potential; }

  // So that twice the kinetic energy balances the potential.
  void balance() {
    pull();
    const double factor = std::sqrt(-potential / (2 * kinetic()));
    for (Vector& velocity : velocities) {
      for (double& speed : velocity) speed *= factor;
    }
  }

  void step(double dt) {
    const auto add = [](std::vector<Vector>& to, const std::vector<Vector>& rates, double time) {
      for (std::size_t i = 0; i < to.size(); ++i) {
        for (int axis = 0; axis < 3; ++axis) to[i][axis] += rates[i][axis] * time;
      }
    };
    add(velocities, pulls, dt / 2);
    add(positions, velocities, dt);
    pull();
    add(velocities, pulls, dt / 2);
  }
};

// Returns the energy that the lost mass has taken with it.
double take_masses(Cluster& cluster, double time) {
  const double before = cluster.energy();
  while (const auto masses = steer::try_receive<double>("masses")) {
    std::copy_n(masses.begin(), std::min(masses.size(), cluster.masses.size()), cluster.masses.begin());
    cluster.pull();
    if (time > 0)
      std::printf("%.6f Myr: a star has died%s\n", masses.time(), masses.time() < time ? ", and the news is late" : "");
  }
  return before - cluster.energy();
}

}  // namespace

int main() {
  const steer::Session session("dynamics.xml");
  long stars = 200;
  double time = 0;
  double error = 0;
  steer::publish("stars", stars);
  steer::publish("time", time);
  steer::publish("energy_error", error);
  const steer_component* self = steer_this_component();
  if (self == nullptr || steer_advance(0) != 0)
    return std::fputs("Start this with `steer run cluster.xml`.\n", stderr), 1;
  Cluster cluster(stars);
  take_masses(cluster, 0);
  cluster.balance();
  const std::array<steer_column, 2> columns{
      {{"position", STEER_FLOAT64, cluster.positions.data()}, {"mass", STEER_FLOAT64, cluster.masses.data()}}};
  const steer_rows rows{stars, columns.data(), columns.size()};
  steer_publish_particles("cluster", &rows, 1);

  const double first_energy = cluster.energy();
  double lost = 0;
  {
    const steer::Loop steps("steps");
    for (double next = 0; time < self->duration && steer_should_stop() == 0;) {
      steps.iterate();
      if (steer_advance_to_next(std::min(time + self->step, self->duration), &next) != 0) break;
      const steer::Task solve("solve");
      cluster.step(next - time);
      time = next;
      lost += take_masses(cluster, time);
      error = (cluster.energy() + lost) / first_energy - 1;
    }
  }
  steer_unpublish("cluster");
  double mass = 0;
  for (const double one : cluster.masses) mass += one;
  std::printf("%.6f Myr: %.6f solar masses, energy %.6f of the first, error %.1e\n", time, mass,
              cluster.energy() / first_energy, error);
}
