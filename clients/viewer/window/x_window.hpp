// An X window that shows a canvas. It needs no OpenGL, so it also works through a plain `ssh -X`. For one thread.
#pragma once

#include <chrono>
#include <memory>

#include "clients/viewer/canvas/canvas.hpp"

namespace steer::viewer {

struct InputEvent {
  enum class Kind : std::uint8_t { press, release, move, leave, wheel, key, resize, close };
  enum class Button : std::uint8_t { left = 1, middle, right };

  Kind kind = Kind::move;
  Pixel at{};  // or the new size
  Button button = Button::left;
  int notches = 0;    // away from the user
  std::string key{};  // a printable character, or else X's name for the key
  bool shift = false;
};

class XWindow {
 public:
  // Returns null if DISPLAY names no usable server. The window appears at the first call of `show`.
  static std::unique_ptr<XWindow> connect();
  ~XWindow();

  void show(const Canvas& canvas, const std::string& title);
  // Returns the pending events. If there is none, it waits up to `timeout` for one.
  std::vector<InputEvent> events(std::chrono::milliseconds timeout);
  void hide();

 private:
  struct State;
  explicit XWindow(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace steer::viewer
