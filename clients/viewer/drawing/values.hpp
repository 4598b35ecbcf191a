// The numbers of a field or a column, as a picture or a person needs them. Any thread may call these.
#pragma once

#include <vtkDataArray.h>
#include <vtkSmartPointer.h>

#include <steer/snapshot.hpp>

#include "clients/viewer/data/frame.hpp"
#include "clients/viewer/view/colours.hpp"

namespace steer::viewer {

using Array = vtkSmartPointer<vtkDataArray>;

// One number for each cell or row, and NaN for a hole. It is the frame's own memory, unless something must be computed.
Array scalars_of(const client::Datum& datum, int component, const Holes& holes = {});
// Without the rows that are left out.
Spread spread_of(vtkDataArray& scalars, const std::vector<bool>& left_out);
// Their levels on the scale, for the lookup table of a mapper.
Array levels_of(vtkDataArray& scalars, const Scale& scale);
// "wind = (1.5, 2) m/s", with all digits.
std::string text_of(const client::Datum& datum, std::int64_t row);

}  // namespace steer::viewer
