#include "xml-schema/expression/staggering.hpp"

#include <cmath>

#include "base/text.hpp"

namespace steer::schema {
namespace {

constexpr double slack_in_cells = 1e-3;  // for grids that were computed with floats

struct UniformAxis {
  double first = 0;  // where the value of index 0 lies
  double spacing = 1;
};

// Empty if the field does not say where it lies, or has coordinates.
std::optional<UniformAxis> uniform_axis(const FieldPlace& field, std::size_t axis) {
  const Grid& grid = field.datum->grid;
  const std::vector<double>& published = field.published_grid;
  if (!grid.coordinates.empty() || (published.empty() && grid.origin.empty() && grid.spacing.empty()))
    return std::nullopt;
  double origin = grid.origin.empty() ? 0 : grid.origin[axis];
  double spacing = grid.spacing.empty() ? 1 : grid.spacing[axis];
  if (!published.empty()) std::tie(origin, spacing) = std::pair(published[axis], published[field.shape.size() + axis]);
  return UniformAxis{origin + grid.offset_in_a_cell(axis) * spacing, spacing};
}

// How many half cells the first field's index i lies beyond the other's.
std::int64_t half_cells_between(const FieldPlace& first, const FieldPlace& other, std::size_t axis) {
  const Grid& a = first.datum->grid;
  const Grid& b = other.datum->grid;
  const std::int64_t more = other.shape[axis] - first.shape[axis];
  const auto own = uniform_axis(first, axis);
  const auto theirs = uniform_axis(other, axis);
  if (own && theirs) {
    const double drift = (own->spacing / theirs->spacing - 1) * static_cast<double>(first.shape[axis]);
    if (!(std::abs(drift) <= slack_in_cells))
      throw base::Error("their spacings are {} and {}. Use fields of one spacing.", own->spacing, theirs->spacing);
    const double halves = 2 * (own->first - theirs->first) / own->spacing;
    if (!(std::abs(halves - std::round(halves)) <= 2 * slack_in_cells && std::abs(halves) < 1.5)) {
      throw base::Error("their first values lie at {} and {}. They must be at one place, or half a cell apart.",
                        own->first, theirs->first);
    }
    return std::llround(halves);
  }
  if (more != 0) return more;
  if (a.face_axis == axis || b.face_axis == axis)
    return std::llround(2 * (a.offset_in_a_cell(axis) - b.offset_in_a_cell(axis)));
  if (!a.coordinates.empty() && !b.coordinates.empty() && a.coordinates[axis] != b.coordinates[axis])
    throw base::Error("they have different coordinates. Give both the same, and say which lies on the faces.");
  return 0;
}

}  // namespace

std::vector<redistribution::Index> offsets_between(const FieldPlace& first, const FieldPlace& other) {
  std::vector<redistribution::Index> offsets(1);
  for (std::size_t axis = 0; axis < first.shape.size(); ++axis) {
    try {
      const std::int64_t halves = half_cells_between(first, other, axis);
      const std::int64_t more = other.shape[axis] - first.shape[axis];
      if (std::abs(more) > 1 || (more != 0 && more != halves)) {
        throw base::Error("they have {} and {} values. {}", first.shape[axis], other.shape[axis],
                          std::abs(more) > 1 ? "Use fields of one grid."
                                             : "If one lies on the faces, say so, as in centring=\"x-face\".");
      }
      for (std::size_t i = 0, before = offsets.size(); halves != 0 && i < before; ++i) {
        offsets.push_back(offsets[i]);
        offsets.back()[axis] = halves;
      }
    } catch (const base::Error& failure) {
      throw base::Error("{} and {} cannot be combined: on axis {}, {}", base::quote(first.datum->id),
                        base::quote(other.datum->id), axis, failure.what());
    }
  }
  return offsets;
}

}  // namespace steer::schema
