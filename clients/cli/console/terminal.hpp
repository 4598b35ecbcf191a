// The whole of a terminal, for as long as this lives. It is then left as it was. For the main thread.
#pragma once

#include <termios.h>

#include <chrono>
#include <functional>
#include <optional>

#include "clients/cli/console/page.hpp"

namespace steer::cli {

class Terminal {
 public:
  static bool is_there();

  Terminal();
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() { leave(); }

  struct Size {
    std::size_t width, height;
  };
  static Size size();
  void show(const std::vector<Line>& lines);
  // Empty at the end of that time, or at a signal. It sees to Ctrl-Z by itself.
  std::optional<char> key(std::chrono::milliseconds patience);

 private:
  void enter();
  void leave();

  std::optional<termios> before_;
  std::string shown_;
};

// Until the user quits. The height is unbounded while they scroll.
void show_pages(const std::function<std::vector<Line>(std::size_t width, std::size_t height)>& draw);

}  // namespace steer::cli
