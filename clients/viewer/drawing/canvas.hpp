// Pixels to draw labels, axes and controls on, with no display. For one thread, and all canvases for the same one.
#pragma once

#include "clients/viewer/view/colours.hpp"
#include "clients/viewer/view/projection.hpp"

namespace steer::viewer {

enum class Align : std::uint8_t { left, centre, right };

struct Type {
  Colour colour = 0;
  int size = 13;
  Align align = Align::left;
  bool bold = false;
  int room = largest_side;  // in pixels. Longer text is cut short
};

class Canvas {
 public:
  Canvas(const Pixel& size, Colour background);

  const Pixel& size() const { return size_; }
  const std::vector<Colour>& pixels() const { return pixels_; }
  Colour* row(int y) { return &pixels_[static_cast<std::size_t>(y) * size_[0]]; }
  // Nothing is drawn outside it. With no rectangle, anywhere.
  void clip(const std::optional<Rectangle>& area = {});

  void fill(const Rectangle& area, Colour colour, int radius = 0, double opacity = 1);
  void line(Range from, Range to, Colour colour, double width = 1, double opacity = 1);
  // `at` is halfway up the text. Returns its width.
  int text(const Pixel& at, const std::string& words, const Type& type);
  static int width_of(const std::string& words, const Type& type);
  // In lines that fit `type.room`.
  static std::vector<std::string> wrap(const std::string& words, const Type& type);
  // The whole words that fit `type.room`, so that no number loses its last digits.
  static std::string shortened(const std::string& words, Type type);

  std::string to_png() const;

 private:
  void blend(int x, int y, Colour colour, double amount);

  Pixel size_;
  Rectangle clip_;
  std::vector<Colour> pixels_;
};

}  // namespace steer::viewer
