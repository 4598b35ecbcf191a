// The report's charts, as SVG inside its page. They take their colours from its style sheet. For one thread.
#pragma once

#include <map>
#include <pugixml.hpp>

#include "clients/planner/engine/outcome.hpp"

namespace steer::planner {

// Appends an element. Text from users is escaped, so it cannot become markup.
pugi::xml_node add(pugi::xml_node parent, const char* name,
                   std::initializer_list<std::pair<const char*, std::string>> attributes = {},
                   const std::string& text = "");

// One bar of a chart whose axis is time.
struct Bar {
  std::string heading;  // not empty if this bar starts a group
  std::string name;
  std::vector<TimeSpan> spans;
};

void draw_bars(pugi::xml_node parent, const std::vector<Bar>& bars, double seconds);

constexpr std::size_t most_curves = 8;  // in one plot, which is the number of colours

struct Style {
  std::size_t colour = 0;
  std::size_t marker = 0;
};

// Chooses the style of each curve in a report. A name keeps its style in every plot.
class Palette {
 public:
  // Styles the curves of one plot. A new name gets a colour that the plot lacks, and that colour's next marker.
  std::vector<Style> styles_for(const std::vector<std::string>& names);

 private:
  std::map<std::string, Style> styles_;
  std::array<std::size_t, most_curves> uses_{};  // of each colour
};

struct Curve {
  std::string name;
  std::vector<std::pair<double, double>> points;  // a single point with an x of NaN gives a horizontal line
};

// A time is drawn from 0, and an efficiency over the range that it has.
enum class PlotMetric : std::uint8_t { makespan, efficiency };

// Draws the first `most_curves`. An axis is logarithmic if its values span more than a factor of 20.
void draw_curves(pugi::xml_node parent, const std::string& x_name, PlotMetric metric, std::vector<Curve> curves,
                 Palette& palette);

}  // namespace steer::planner
