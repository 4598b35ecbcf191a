#include "clients/viewer/data/holes.hpp"

#include <algorithm>
#include <cmath>
#include <steer/vtk.hpp>

namespace steer::viewer {
namespace {

using client::Datum;

// The cells whose value is the fill value of a hole: NaN for reals, and otherwise 0.
Holes candidates_in(const Datum& box) {
  const vtkSmartPointer<vtkDataArray> values = vtk::wrap(box);
  const bool is_real = values->GetDataType() == VTK_FLOAT || values->GetDataType() == VTK_DOUBLE;
  Holes found(values->GetNumberOfTuples(), true);
  for (vtkIdType row = 0; row < std::ssize(found); ++row) {
    for (int i = 0; i < values->GetNumberOfComponents(); ++i) {
      const double value = values->GetComponent(row, i);
      if (is_real ? !std::isnan(value) : value != 0) found[row] = false;
    }
  }
  return found;
}

std::int64_t count_of(const Holes& holes) {
  return std::count(holes.begin(), holes.end(), true);
}

void keep_common(Holes& holes, const Holes& others) {
  for (std::size_t row = 0; row < holes.size(); ++row) holes[row] = holes[row] && is_hole(others, row);
}

}  // namespace

std::vector<Holes> HoleFinder::in_job(std::span<const Datum> boxes, client::Selection selection) {
  std::vector<Holes>& last = last_[boxes.front().id];
  last.resize(boxes.size());
  std::vector<Holes> found(boxes.size());
  bool is_sure = true;
  for (std::size_t i = 0; i < boxes.size(); ++i) {
    if (boxes[i].unowned == 0) continue;
    found[i] = candidates_in(boxes[i]);
    if (count_of(found[i]) == boxes[i].unowned) continue;
    // Holes seldom move, so reuse the holes of the previous frame if they still fit.
    const bool is_alike = last[i].size() == found[i].size() && count_of(last[i]) == boxes[i].unowned;
    if (is_alike) keep_common(last[i], found[i]);
    if (is_alike && count_of(last[i]) == boxes[i].unowned) {
      found[i] = last[i];
    } else {
      is_sure = false;
    }
  }
  if (std::ranges::min(comm_.gather<int>(is_sure ? 1 : 0)) == 0) {
    selection.owners = true;
    const client::Snapshot owners = source_.query(boxes.front().id, selection);
    for (std::size_t i = 0; i < boxes.size(); ++i) {
      Holes unowned;
      for (const std::int32_t rank : owners.data.at(i).values<std::int32_t>()) unowned.push_back(rank < 0);
      keep_common(found[i], unowned);
    }
  }
  return last = found;
}

std::vector<Holes> HoleFinder::in_recording(std::span<const Datum> boxes) {
  constexpr std::int64_t cells_at_once = 1 << 22;
  const Datum& field = boxes.front();
  std::vector<Holes> found(boxes.size());
  const std::int64_t unowned = source_.recorded_holes(field.id);
  if (unowned == 0) return found;

  const std::int64_t layers = field.global_shape.back();
  std::int64_t step = cells_at_once;
  for (const std::int64_t size : std::span(field.global_shape).first(field.global_shape.size() - 1)) step /= size;
  step = std::max<std::int64_t>(step, 1);
  client::Selection slab{.region = std::vector<client::Selection::Range>(field.global_shape.size())};
  std::int64_t candidates = 0;
  for (std::int64_t begin = 0; begin < layers && candidates <= unowned; begin += step) {
    slab.region.back() = {begin, std::min(begin + step, layers)};
    candidates += count_of(candidates_in(source_.query(field.id, slab).data.front()));
  }
  if (candidates == unowned) std::ranges::transform(boxes, found.begin(), candidates_in);
  return found;
}

}  // namespace steer::viewer
