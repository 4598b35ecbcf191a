#include "xml-schema/coupling/field_places.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace steer::schema {
namespace {

constexpr const char* placement_remedy = "Make them alike, or add <filter use=\"by-index\"/> to the conduit.";

const Datum& field_at(const Model& model, End end) {
  const Description& description = *model.components[end.component].description;
  return description.data[description.find_datum(model.port(end).field)];
}

bool goes_by_index(const Conduit& conduit) {
  return std::ranges::count(conduit.filters, Filter::Kind::by_index, &Filter::kind) != 0;
}

struct GridAxis {
  GridAxis(const Grid& grid, std::size_t axis)
      : origin(grid.origin.empty() ? 0 : grid.origin[axis]),
        spacing(grid.spacing.empty() ? 1 : grid.spacing[axis]),
        first(origin + grid.offset_in_a_cell(axis) * spacing),
        text(base::format("{}s from {} in steps of {}{}{}", grid.on_cells ? "cell" : "point", origin, spacing,
                          grid.units.empty() ? "" : " ", base::printable(grid.units))) {}

  double origin;
  double spacing;
  double first;  // the middle of the first cell, or the first point
  std::string text;
};

}  // namespace

double length_factor_of(const Model& model, const Conduit& conduit) {
  if (goes_by_index(conduit)) return 0;
  const std::string& from = field_at(model, conduit.from).grid.units;
  const std::string& to = field_at(model, conduit.to).grid.units;
  if (from.empty() || to.empty()) return 1;
  if (const auto line = conversion_between(from, to)) return line->factor;
  throw base::Error("the field of {} has its lengths in {}, and that of {} in {}. {}", model.name_of(conduit.from),
                    base::quote(from), model.name_of(conduit.to), base::quote(to), placement_remedy);
}

// The shapes are not known yet, so this rejects only what is wrong for every shape.
void check_places(const Model& model, const Conduit& conduit) {
  if (model.port(conduit.from).field.empty()) {
    if (!goes_by_index(conduit)) return;
    throw base::Error("the filter \"by-index\" is for fields, and {} sends messages. Remove it.",
                      model.name_of(conduit.from));
  }
  const double factor = length_factor_of(model, conduit);
  const Datum& from = field_at(model, conduit.from);
  const Datum& to = field_at(model, conduit.to);
  const auto is_stated = [](const Grid& grid) { return !grid.origin.empty() || !grid.spacing.empty(); };
  if (factor == 0 || !is_stated(from.grid) || !is_stated(to.grid)) return;
  for (std::size_t axis = 0; axis < from.dimension; ++axis) {
    const GridAxis one(from.grid, axis);
    const GridAxis other(to.grid, axis);
    const double allowed = std::abs(other.spacing) / 100;
    if (std::abs(factor * one.first - other.first) <= allowed &&
        std::abs(factor * one.spacing - other.spacing) <= allowed)
      continue;
    throw base::Error("the fields lie in different places: on axis {}, {} has {}, and {} has {}. {}", axis,
                      model.name_of(conduit.from), one.text, model.name_of(conduit.to), other.text, placement_remedy);
  }
}

}  // namespace steer::schema
