#include "clients/viewer/drawing/values.hpp"

#include <vtkDoubleArray.h>
#include <vtkFloatArray.h>

#include <steer/vtk.hpp>

#include "base/text.hpp"

namespace steer::viewer {

DataArray scalars_of(const client::Datum& datum, int component, const Holes& holes) {
  DataArray all = vtk::wrap(datum);
  const int count = all->GetNumberOfComponents();
  if (count == 1 && component == 0 && holes.empty()) return all;
  const auto made = vtkSmartPointer<vtkDoubleArray>::New();
  made->SetNumberOfValues(all->GetNumberOfTuples());
  std::vector<double> tuple(count);
  for (vtkIdType row = 0; row < made->GetNumberOfValues(); ++row) {
    all->GetTuple(row, tuple.data());
    double squares = 0;
    for (const double value : tuple) squares += value * value;
    double length = std::sqrt(squares);
    if (!std::isnormal(squares)) {  // the squares may have overflowed or underflowed
      length = 0;
      for (const double value : tuple) length = std::hypot(length, value);
    }
    const double value = component == magnitude ? length : tuple[component];
    made->SetValue(row, is_hole(holes, row) ? NAN : value);
  }
  return made;
}

Extremes extremes_of(vtkDataArray& scalars, const std::vector<bool>& left_out) {
  Extremes extremes;
  for (vtkIdType row = 0, rows = scalars.GetNumberOfTuples(); row < rows; ++row) {
    if (left_out.empty() || !left_out[row]) extremes.add(scalars.GetComponent(row, 0));
  }
  return extremes;
}

DataArray levels_of(vtkDataArray& scalars, const ColourScale& scale) {
  const auto levels = vtkSmartPointer<vtkFloatArray>::New();
  levels->SetName("levels");
  levels->SetNumberOfValues(scalars.GetNumberOfTuples());
  for (vtkIdType row = 0; row < levels->GetNumberOfValues(); ++row)
    levels->SetValue(row, static_cast<float>(scale.level_of(scalars.GetComponent(row, 0))));
  return levels;
}

std::string text_of(const client::Datum& datum, std::int64_t row) {
  const auto type = static_cast<schema::Type>(datum.type);
  std::vector<std::string> numbers(datum.components);
  for (std::size_t i = 0; i < numbers.size(); ++i)
    numbers[i] = schema::to_text(load(type, &datum.bytes[(row * numbers.size() + i) * size_of(type)]));
  const std::string value = numbers.size() == 1 ? numbers[0] : "(" + base::join(numbers, ", ") + ")";
  return base::format("{} = {}{}{}", datum.id, value, datum.units.empty() ? "" : " ", datum.units);
}

}  // namespace steer::viewer
