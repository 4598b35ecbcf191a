// How each curve of a report is drawn. A name keeps its style in every plot. For one thread.
#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

namespace steer::planner {

constexpr std::size_t most_curves = 8;  // in one plot, which is the number of colours

// SVG paths around the origin: a circle, a square, two triangles, a diamond and a cross.
inline constexpr std::array markers{"M-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0z",
                                    "M-3.3-3.3h6.6v6.6h-6.6z",
                                    "M0-5l4.6 8h-9.2z",
                                    "M0 5l4.6-8h-9.2z",
                                    "M0-5l4.4 5l-4.4 5l-4.4-5z",
                                    "M-1.4-4.6h2.8v3.2h3.2v2.8h-3.2v3.2h-2.8v-3.2h-3.2v-2.8h3.2z"};

struct Style {
  std::size_t colour = 0;
  std::size_t marker = 0;
};

class Palette {
 public:
  // For the curves of one plot. A new name gets a colour that the plot lacks, with the next marker for that colour.
  std::vector<Style> styles_for(const std::vector<std::string>& names);

 private:
  std::map<std::string, Style> styles_;
  std::array<std::size_t, most_curves> uses_{};  // of each colour
};

}  // namespace steer::planner
