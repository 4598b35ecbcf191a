// The masses of a cluster's stars. Each keeps its own on the main sequence, and then sheds all but a remnant at once.
// The clock jumps from one death to the next, so nobody can know beforehand when its messages come.
#include <cmath>
#include <iostream>
#include <numeric>
#include <steer/ports.hpp>
#include <steer/steer.hpp>
#include <vector>

namespace {

// Salpeter's power law from 0.5 to 50 solar masses, at even quantiles, with the heaviest first.
double birth_mass(long star, long stars) {
  const double share_above = (static_cast<double>(star) + 0.5) / static_cast<double>(stars);
  return std::pow(std::pow(50, -1.35) + share_above * (std::pow(0.5, -1.35) - std::pow(50, -1.35)), -1 / 1.35);
}

// In Myr.
double lifetime(double mass) {
  return 3 + 1e4 * std::pow(mass, -2.5);
}

// A white dwarf, a neutron star or a black hole.
double remnant(double mass) {
  if (mass < 8) return 0.39 + 0.11 * mass;
  return mass < 25 ? 1.4 : 0.3 * mass;
}

}  // namespace

int main() {
  const steer::Session session("evolution.xml");
  long stars = 200;
  double time = 0;
  double total = 0;
  steer::publish("stars", stars);
  steer::publish("time", time);
  steer::publish("total_mass", total);
  const steer_component* self = steer_this_component();
  if (self == nullptr) return std::cerr << "Start this with `steer run cluster.xml`.\n", 1;
  std::vector<double> masses(stars);
  for (long star = 0; star < stars; ++star) masses[star] = birth_mass(star, stars);
  total = std::accumulate(masses.begin(), masses.end(), 0.0);

  const steer::Loop events("events");
  for (long next = 0; steer_should_stop() == 0; ++next) {
    // With no lookahead, an advance promises that nothing earlier will follow.
    if (steer_advance(time) != 0 || steer::send("masses", time, masses) != 0) return 1;
    events.iterate();
    if (next == stars || lifetime(masses[next]) > self->duration) break;
    const steer::Task death("death");
    time = lifetime(masses[next]);
    masses[next] = remnant(masses[next]);
    total = std::accumulate(masses.begin(), masses.end(), 0.0);
  }
}
