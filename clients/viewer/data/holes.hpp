// Which cells of a field no rank owns. They come as NaN or 0, which the program may have computed too. For one thread.
#pragma once

#include <map>

#include "clients/viewer/data/frame.hpp"
#include "clients/viewer/data/source.hpp"

namespace steer::viewer {

class HoleFinder {
 public:
  HoleFinder(const Crew& crew, Source& source) : crew_(crew), source_(source) {}

  // Collective. `boxes` are what `selection` has given of one field.
  std::vector<Holes> in_job(std::span<const client::Datum> boxes, client::Selection selection);
  // A recording has only the number of holes. If it has more cells that look like one, none is taken for a hole.
  std::vector<Holes> in_recording(std::span<const client::Datum> boxes);

 private:
  const Crew& crew_;
  Source& source_;
  std::map<std::string, std::vector<Holes>> last_;  // by field, so that the job is seldom asked
};

}  // namespace steer::viewer
