// The report's pictures, as SVG inside its page. They take their colours from its style sheet. For one thread.
#pragma once

#include <initializer_list>
#include <pugixml.hpp>

#include "clients/planner/answer/palette.hpp"
#include "clients/planner/engine/outcome.hpp"

namespace steer::planner {

// Users' text stays text in it.
pugi::xml_node add(pugi::xml_node parent, const char* name,
                   std::initializer_list<std::pair<const char*, std::string>> attributes = {},
                   const std::string& text = "");

// A bar for each lane, on one axis of time.
struct Lane {
  std::string heading;  // of the group that it starts, or empty
  std::string name;
  std::vector<Span> spans;
};

void draw_lanes(pugi::xml_node parent, const std::vector<Lane>& lanes, double seconds);

struct Curve {
  std::string name;
  std::vector<std::pair<double, double>> points;  // a level, if its one point has an x of NaN
};

// A time is drawn from 0, and an efficiency over the range that it has.
enum class Quantity : std::uint8_t { makespan, efficiency };

// It draws the first `most_curves`. An axis is logarithmic if its values span more than a factor of 20.
void draw_curves(pugi::xml_node parent, const std::string& x_name, Quantity quantity, std::vector<Curve> curves,
                 Palette& palette);

}  // namespace steer::planner
