// The X display, without which VTK crashes. For the main thread, before any other starts.
#pragma once

#include <sys/types.h>

#include <filesystem>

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
  pid_t server_ = -1;
};

}  // namespace steer::viewer
