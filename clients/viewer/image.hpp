// A field of a snapshot as a VTK image. For the thread that draws.
#pragma once

#include <vtkImageData.h>
#include <vtkSmartPointer.h>

#include <steer/client.hpp>

namespace steer::viewer {

// One value for each cell, at its index in the whole field: vectors and complex numbers give their magnitude.
// Real scalars are wrapped and not copied, so the field must outlive the image. Throws an Error if it has no cell.
vtkSmartPointer<vtkImageData> to_image(const client::Datum& field);

bool shows_magnitude(const client::Datum& field);

}  // namespace steer::viewer
