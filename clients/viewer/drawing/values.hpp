// Converts the numbers of a field or a column for a picture or for text. Any thread may call these functions.
#pragma once

#include <vtkDataArray.h>
#include <vtkSmartPointer.h>

#include <steer/snapshot.hpp>

#include "clients/viewer/data/frame.hpp"
#include "clients/viewer/view/colours.hpp"

namespace steer::viewer {

using DataArray = vtkSmartPointer<vtkDataArray>;

// One number for each cell or row, and NaN for a hole. The array uses the frame's memory unless it must be computed.
DataArray scalars_of(const client::Datum& datum, int component, const Holes& holes = {});
Extremes extremes_of(vtkDataArray& scalars, const std::vector<bool>& left_out);
// The level of each scalar on the scale, for the lookup table of a mapper.
DataArray levels_of(vtkDataArray& scalars, const ColourScale& scale);
// "wind = (1.5, 2) m/s", with all digits.
std::string text_of(const client::Datum& datum, std::int64_t row);

}  // namespace steer::viewer
