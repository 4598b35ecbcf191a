// An image in memory for labels, axes and controls, which needs no display. All canvases must be used by one thread.
#pragma once

#include "clients/viewer/view/colours.hpp"
#include "clients/viewer/view/projection.hpp"

namespace steer::viewer {

enum class Align : std::uint8_t { left, centre, right };

struct TextStyle {
  Colour colour = 0;
  int size = 13;
  Align align = Align::left;
  bool bold = false;
  int max_width = largest_side;  // in pixels. Longer text is cut short
};

class Canvas {
 public:
  Canvas(const Pixel& size, Colour background);

  const Pixel& size() const { return size_; }
  const std::vector<Colour>& pixels() const { return pixels_; }
  Colour* row(int y) { return &pixels_[static_cast<std::size_t>(y) * size_[0]]; }
  // Limits drawing to `area`. With no argument, it removes the limit.
  void clip(const std::optional<Rectangle>& area = {});

  void fill(const Rectangle& area, Colour colour, int radius = 0, double opacity = 1);
  void line(Vector2 from, Vector2 to, Colour colour, double width = 1, double opacity = 1);
  // `at` is at half the height of the text. Returns the width of the text.
  int text(const Pixel& at, const std::string& words, const TextStyle& style);
  static int width_of(const std::string& words, const TextStyle& style);
  // Splits the text into lines that fit `style.max_width`.
  static std::vector<std::string> wrap(const std::string& words, const TextStyle& style);
  // Keeps the whole words that fit `style.max_width`, so that no number loses its last digits.
  static std::string shortened(const std::string& words, TextStyle style);

  std::string to_png() const;

 private:
  void blend(int x, int y, Colour colour, double amount);

  Pixel size_;
  Rectangle clip_;
  std::vector<Colour> pixels_;
};

}  // namespace steer::viewer
