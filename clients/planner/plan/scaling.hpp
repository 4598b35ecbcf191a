// How a profiled simulation's time depends on its ranks and its size. Any thread may call these.
//
// Each task takes  shared × size / ranks + fixed + unshared × size + tree × log2(ranks)  seconds, where the size is its
// data over the first profile's. No coefficient is negative.
#pragma once

#include <array>

#include "clients/planner/plan/profile.hpp"

namespace steer::planner {

// The four coefficients are shared, fixed, unshared and tree.
struct Coefficients : std::array<double, 4> {
  double seconds(double ranks, double size) const;
};

struct Scaling {
  std::vector<Profile> profiles;
  Coefficients step{};
  Coefficients once{};  // of the tasks outside the loops

  double size_of(double bytes) const;
  // Returns the profile with the nearest number of ranks, which gives the differences between ranks.
  const Profile& nearest(double ranks) const;
  // Returns the formula as text, and says how well it fits.
  std::string describe() const;
};

// Fits no more terms than there are different profiles, and prefers the order above. Throws an Error.
Scaling fit(std::vector<Profile> profiles);

}  // namespace steer::planner
