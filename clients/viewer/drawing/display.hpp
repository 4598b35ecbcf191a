// Finds or starts an X display, because VTK crashes without one. For the main thread, before any other thread starts.
#pragma once

#include "base/child_process.hpp"

namespace steer::viewer {

// Whether DISPLAY leads to a server that can do OpenGL.
bool has_display();

// An Xvfb that only this process can use, for as long as this object lives. DISPLAY points at it.
class VirtualDisplay {
 public:
  // Throws an Error.
  VirtualDisplay();
  VirtualDisplay(const VirtualDisplay&) = delete;
  VirtualDisplay& operator=(const VirtualDisplay&) = delete;
  ~VirtualDisplay() { stop(); }

 private:
  void stop() noexcept;

  std::filesystem::path authority_;
  base::Child server_;
};

}  // namespace steer::viewer
