// Saves a screenshot or a series of pictures, with no window. The main thread of every process calls it.
#pragma once

#include "clients/viewer/data/source.hpp"
#include "clients/viewer/drawing/picture.hpp"

namespace steer::viewer {

struct SaveOptions {
  std::string screenshot;  // a file, if `series` is empty
  std::string series;      // a folder
  std::optional<int> frames;
  std::optional<int> every;
  bool lossless = false;
  bool overwrite = false;
  std::optional<Pixel> probe;
};

// The facts that the viewer reports at its end, also with --json.
struct ViewResult {
  std::shared_ptr<const Picture> last;
  std::int64_t frames = 0;
  std::string probe{};
  std::uint64_t dropped = 0;
};

// This call is collective, and throws the same exception on all processes.
ViewResult save_pictures(const Communicator& comm, const SourceOptions& input, Settings settings,
                         const SaveOptions& saving);

}  // namespace steer::viewer
