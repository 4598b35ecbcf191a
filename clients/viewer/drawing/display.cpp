#include "clients/viewer/drawing/display.hpp"

#include <X11/Xlib.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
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

// Xvfb writes its display's number and a line feed when it is ready.
std::string read_display_number(const base::Descriptor& pipe) {
  std::string number;
  pollfd readable{pipe.number(), POLLIN, 0};
  for (char next = 0; poll(&readable, 1, longest_start_ms) == 1 && read(pipe.number(), &next, 1) == 1; number += next) {
    if (next == '\n') return number;
  }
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
  std::array ends{-1, -1};
  if (pipe(ends.data()) == 0) server_ = fork();
  if (server_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    setpgid(0, 0);  // Ctrl-C must leave the viewer time to finish its picture
    if (const int nowhere = open("/dev/null", O_WRONLY); nowhere >= 0) {
      dup2(nowhere, STDOUT_FILENO);
      dup2(nowhere, STDERR_FILENO);
    }
    execlp("Xvfb", "Xvfb", "-displayfd", std::to_string(ends[1]).c_str(), "-auth", authority_.c_str(), "-nolisten",
           "tcp", "-noreset", "-screen", "0", "640x480x24", nullptr);
    _exit(EXIT_FAILURE);
  }
  close(ends[1]);
  const std::string number = server_ > 0 ? read_display_number(base::Descriptor(ends[0])) : "";
  setenv("DISPLAY", (":" + number).c_str(), 1);
  setenv("XAUTHORITY", authority_.c_str(), 1);
  if (number.empty() || !has_display()) {
    stop();
    throw base::Error(
        "there is no display, and Xvfb did not start in its place. Install it (the package xvfb), or set DISPLAY.");
  }
}

void VirtualDisplay::stop() noexcept {
  if (server_ > 0) {
    kill(server_, SIGTERM);
    waitpid(server_, nullptr, 0);
  }
  base::remove_file(authority_);
}

}  // namespace steer::viewer
