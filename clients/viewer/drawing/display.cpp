#include "clients/viewer/drawing/display.hpp"

#include <X11/Xlib.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>

#include "base/random.hpp"
#include "base/setting.hpp"
#include "base/text.hpp"
#include "proxy/discovery/private_file.hpp"

namespace steer::viewer {
namespace {

using namespace std::string_literals;

constexpr int longest_start_ms = 30000;

// One Xauthority entry: any address and any display, then the scheme and its 16 bytes, each after its length.
std::string make_authority() {
  return "\xff\xff\0\0\0\0\0\x12MIT-MAGIC-COOKIE-1\0\x10"s + base::make_nonce();
}

// Returns the number of the display, or nothing if Xvfb does not start.
std::string start_xvfb(base::Child& server, const std::string& authority) try {
  std::array ends{-1, -1};
  if (pipe(ends.data()) != 0) return "";
  base::Descriptor reader(ends[0]);
  base::Descriptor writer(ends[1]);
  // Xvfb has its own group, because Ctrl-C must leave the viewer time to finish its picture.
  server = base::Child({{"Xvfb", "-displayfd", std::to_string(ends[1]), "-auth", authority, "-nolisten", "tcp",
                         "-noreset", "-screen", "0", "640x480x24"}},
                       {.streams = {base::parents_stream, base::null_stream, base::null_stream},
                        .has_own_group = true,
                        .orphan_signal = SIGTERM,
                        .stop_signal = SIGTERM});
  writer = base::Descriptor();
  // Xvfb writes the number and a line feed when it is ready.
  for (std::string line; base::read_pipe(reader, line, longest_start_ms);) {
    if (line.ends_with('\n')) return std::string(base::trim(line));
  }
  return "";
} catch (const base::Error&) {
  return "";
}

}  // namespace

bool has_display() {
  Display* display = base::environment("DISPLAY").empty() ? nullptr : XOpenDisplay(nullptr);
  if (display == nullptr) return false;
  int unused = 0;
  const bool has_opengl = XQueryExtension(display, "GLX", &unused, &unused, &unused) != 0;
  XCloseDisplay(display);
  return has_opengl;
}

VirtualDisplay::VirtualDisplay()
    : authority_(std::filesystem::temp_directory_path() / ("steer-view-" + base::make_nonce())) {
  discovery::write_private_file(authority_, make_authority());
  const std::string number = start_xvfb(server_, authority_);
  setenv("DISPLAY", (":" + number).c_str(), 1);
  setenv("XAUTHORITY", authority_.c_str(), 1);
  if (number.empty() || !has_display()) {
    stop();
    throw base::Error(
        "there is no display, and Xvfb did not start in its place. Install it (the package xvfb), or set DISPLAY.");
  }
}

void VirtualDisplay::stop() noexcept {
  server_ = base::Child();
  base::remove_file(authority_);
}

}  // namespace steer::viewer
