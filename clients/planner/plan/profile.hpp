// What the planner takes from a file that `steer profile` has saved. Any thread may call this.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace steer::planner {

struct ProfileFilter {
  std::vector<std::string> data;     // the data that is put. Empty: all but the scalars
  std::vector<std::string> without;  // tasks that are left out, with those inside them
};

struct Profile {
  struct Task {
    double seconds = 0;  // without nested tasks, as a mean over ranks: for one step, or in all if outside the loops
    bool is_in_a_loop = false;
  };

  std::string path;
  std::string simulation;
  std::map<std::string, Task> tasks;
  std::vector<double> step_seconds;  // by rank
  std::vector<double> bytes;         // by rank

  double total_bytes() const;
  double mean_step() const;
};

// Throws an Error that names the file and the place.
Profile read_profile(const std::string& path, const ProfileFilter& choice);

}  // namespace steer::planner
