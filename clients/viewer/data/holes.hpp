// Finds the cells that no rank owns. They arrive as NaN or 0, which may also be real values. One thread uses a finder.
#pragma once

#include <map>

#include "clients/viewer/data/frame.hpp"
#include "clients/viewer/data/source.hpp"

namespace steer::viewer {

class HoleFinder {
 public:
  HoleFinder(const Communicator& comm, FrameSource& source) : comm_(comm), source_(source) {}

  // This call is collective. `boxes` are the result of `selection` for one field.
  std::vector<Holes> in_job(std::span<const client::Datum> boxes, client::Selection selection);
  // A recording stores only the number of holes. If more cells than that look like holes, no cell counts as a hole.
  std::vector<Holes> in_recording(std::span<const client::Datum> boxes);

 private:
  const Communicator& comm_;
  FrameSource& source_;
  std::map<std::string, std::vector<Holes>> last_;  // by field, so that the job is seldom asked
};

}  // namespace steer::viewer
