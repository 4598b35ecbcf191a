#include "clients/viewer/data/staggering.hpp"

#include <algorithm>
#include <cmath>
#include <steer/vtk.hpp>

namespace steer::viewer {
namespace {

using client::Datum;

constexpr double margin = 0.01;  // a fraction of a cell, so that a rounding error never makes equal positions staggered

bool lies_between(const FieldAxis& fewer, const FieldAxis& more) {
  if (fewer.size + 1 != more.size) return false;
  for (std::int64_t i = 0; i < fewer.size; ++i) {
    const double part = (fewer.centre(i) - more.centre(i)) / (more.centre(i + 1) - more.centre(i));
    if (std::isnan(part) || part < margin || part > 1 - margin) return false;
  }
  return true;
}

// For two axes of equal size, the largest distance between values of the same index, in cells of `other`.
double largest_shift(const FieldAxis& own, const FieldAxis& other) {
  double largest = 0;
  for (std::int64_t i = 0; own.size > 1 && i < own.size; ++i) {
    const double width = other.centre(i) - other.centre(i == 0 ? 1 : i - 1);
    largest = std::max(largest, std::abs((own.centre(i) - other.centre(i)) / width));
  }
  return largest;
}

Samples samples_in(const Datum& datum) {
  Samples all{{}, {1, 1, 1}};
  std::ranges::copy(datum.shape, all.end.begin());
  return all;
}

// Converts a cell index of the whole field to the index of the nearest fetched cell.
std::int64_t place_of(const Datum& datum, const client::Selection& selection, int axis, std::int64_t cell) {
  if (axis >= std::ssize(datum.shape)) return 0;
  return std::clamp<std::int64_t>((cell - selection.region[axis].begin) / selection.stride[axis], 0,
                                  datum.shape[axis] - 1);
}

template <typename Value>
Datum with_values(Datum datum, const Samples& held, std::vector<Value> values) {
  const auto kept = std::make_shared<const std::vector<Value>>(std::move(values));
  datum.bytes = std::as_bytes(std::span(*kept));
  datum.keeper = kept;
  for (int axis = 0; axis < std::ssize(datum.shape); ++axis) datum.shape[axis] = held.size(axis);
  return datum;
}

// The two fetched values around a sample on one axis, and their weights.
struct AxisWeights {
  std::array<std::int64_t, 2> places{};
  std::array<double, 2> weights{1, 0};
};

// With a stride, the neighbours were not fetched. So the value of the same index is used: it is within half a sample.
AxisWeights weights_for(const FetchedRegion& region, const client::Selection& selection, const FetchPlan& plan,
                        int axis, std::int64_t sample) {
  const FieldAxis& own = plan.axes.at(axis);
  const FieldAxis& other = region.axes.at(axis);
  const std::int64_t cell = plan.cell_of(axis, sample);
  const bool is_alike = other.size == own.size;
  const bool rises = other.centre(other.size - 1) > other.centre(0);
  const bool lies_before = is_alike ? (own.centre(cell) < other.centre(cell)) == rises : other.size < own.size;
  const std::int64_t before = lies_before ? cell - 1 : cell;
  if ((is_alike && own.centre(cell) == other.centre(cell)) || plan.stride.at(axis) > 1 || before < 0 ||
      before + 1 >= other.size)
    return {{place_of(region.datum, selection, axis, cell), 0}};
  const double part = (own.centre(cell) - other.centre(before)) / (other.centre(before + 1) - other.centre(before));
  return {{place_of(region.datum, selection, axis, before), place_of(region.datum, selection, axis, before + 1)},
          {1 - part, part}};
}

}  // namespace

std::optional<Axes> colour_axes(const Axes& own, Axes colours, bool trusts_places) {
  for (std::size_t i = 0; i < own.size(); ++i) {
    if (own[i].size != colours[i].size) {
      if (!lies_between(own[i], colours[i]) && !lies_between(colours[i], own[i])) return std::nullopt;
      continue;
    }
    const double shift = own[i] == colours[i] ? 0 : largest_shift(own[i], colours[i]);
    if (shift > 1 - margin && trusts_places) return std::nullopt;
    if (shift < margin || shift > 1 - margin) colours[i] = own[i];
  }
  return colours;
}

client::Selection staggered_selection(const FetchPlan& plan, const Axes& colours, std::uint32_t dimension) {
  const std::vector<FieldPart> parts = parts_of(plan, 0, 1);
  const Samples& shown = parts.size() == 1 ? parts.front().held : plan.shown;
  client::Selection selection{.share = {client::Share::Kind::whole}};
  for (int axis = 0; std::cmp_less(axis, dimension); ++axis) {
    const std::int64_t step = plan.stride.at(axis);
    const std::int64_t first = plan.cell_of(axis, shown.begin.at(axis));
    const std::int64_t end = plan.cell_of(axis, shown.end.at(axis) - 1) + 2;
    const bool is_inside = end <= std::min(plan.axes.at(axis).size, colours.at(axis).size);
    selection.region.push_back({first >= step ? first - step : first, is_inside ? std::optional(end) : std::nullopt});
    selection.stride.push_back(step);
  }
  return selection;
}

Datum cut(const FetchedRegion& region, const client::Selection& selection, const FetchPlan& plan, const Samples& held) {
  const Samples all = samples_in(region.datum);
  const std::size_t size = region.datum.bytes.size() / all.count();
  std::vector<std::byte> bytes;
  bytes.reserve(held.count() * size);
  held.for_each([&](CellIndex at) {
    for (int axis = 0; axis < 3; ++axis)
      at.at(axis) = place_of(region.datum, selection, axis, plan.cell_of(axis, at.at(axis)));
    std::ranges::copy(region.datum.bytes.subspan(all.row_of(at) * size, size), std::back_inserter(bytes));
  });
  return with_values(region.datum, held, std::move(bytes));
}

std::pair<Datum, Holes> interpolate(const FetchedRegion& region, const client::Selection& selection,
                                    const FetchPlan& plan, const Samples& held) {
  std::array<std::vector<AxisWeights>, 3> neighbours;
  for (int axis = 0; axis < 3; ++axis) {
    for (std::int64_t i = held.begin.at(axis); i < held.end.at(axis); ++i)
      neighbours.at(axis).push_back(weights_for(region, selection, plan, axis, i));
  }
  const Samples all = samples_in(region.datum);
  const vtkSmartPointer<vtkDataArray> given = vtk::wrap(region.datum);
  const int components = given->GetNumberOfComponents();
  std::vector<double> values(held.count() * components);
  Holes holes;
  held.for_each([&](const CellIndex& at) {
    const std::span sums = std::span(values).subspan(held.row_of(at) * components, components);
    double total = 0;
    Samples{{0, 0, 0}, {2, 2, 2}}.for_each([&](CellIndex corner) {
      double weight = 1;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        const AxisWeights& around = neighbours[axis][at[axis] - held.begin[axis]];
        weight *= around.weights.at(corner[axis]);
        corner[axis] = around.places.at(corner[axis]);
      }
      if (weight == 0 || is_hole(region.holes, all.row_of(corner))) return;
      total += weight;
      for (int i = 0; i < components; ++i) sums[i] += weight * given->GetComponent(all.row_of(corner), i);
    });
    for (double& sum : sums) sum = total > 0 ? sum / total : NAN;
    if (!region.holes.empty()) holes.push_back(total == 0);
  });
  Datum datum = with_values(region.datum, held, std::move(values));
  datum.type = std::cmp_equal(components, datum.components) ? client::Type::float64 : client::Type::complex128;
  return {std::move(datum), std::move(holes)};
}

}  // namespace steer::viewer
