// Screenshots and series, with no window. For the main thread of every process.
#pragma once

#include "clients/viewer/data/source.hpp"
#include "clients/viewer/drawing/picture.hpp"

namespace steer::viewer {

struct Album {
  std::string screenshot;  // or else
  std::string series;      // a folder
  std::optional<int> frames;
  std::optional<int> every;
  bool lossless = false;
  bool overwrite = false;
  std::optional<Pixel> probe;
};

// What --json tells.
struct Outcome {
  std::shared_ptr<const Picture> last;
  std::int64_t frames = 0;
  std::string probe{};
  std::uint64_t dropped = 0;
};

// Collective. Throws the same exception on all processes.
Outcome save_pictures(const Crew& crew, const Origin& origin, Settings settings, const Album& album);

}  // namespace steer::viewer
