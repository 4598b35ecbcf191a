// How the planner and the stand-in for libsteer call each other, inside one simulated run. Both come from one build.
// SimGrid runs one rank at a time, so nothing here is locked.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace steer::stand_in {

enum class Sampling : std::uint8_t { none, local, global };

struct StandInOptions {
  std::string loop;               // the loop whose turns are the steps. Empty: the outermost loops
  std::vector<std::string> data;  // the data that is put. Empty: all but the scalars
  std::uint64_t steps = 0;        // the program is stopped after this many steps, unless it is 0
  std::uint64_t every = 1;
  Sampling sampling = Sampling::local;
  std::uint64_t samples = 150;
  double threshold = 0.002;
};

// Each call is about the rank that makes it.
class Simulator {
 public:
  virtual std::size_t rank() = 0;
  // Returns the simulated time in seconds, which includes all that the rank has computed so far.
  virtual double now() = 0;
  virtual void spend(double seconds) = 0;
  virtual void put(std::uint64_t step, double elements, double bytes) = 0;
  virtual void note(const std::string& text) = 0;
  // These two never return. `leave` ends the calling rank, and `fail` ends the whole run.
  virtual void leave() = 0;
  virtual void fail(const std::string& message) = 0;

 protected:
  ~Simulator() = default;
};

// What the stand-in exports beside Steer's API. The planner calls it once, before any rank starts.
using AttachStandIn = void(Simulator* simulator, const StandInOptions* options, std::size_t ranks);
constexpr const char* attach_stand_in = "steer_stand_in_attach";

}  // namespace steer::stand_in
