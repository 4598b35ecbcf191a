#include "clients/viewer/image.hpp"

#include <vtkDoubleArray.h>
#include <vtkFloatArray.h>
#include <vtkNew.h>
#include <vtkPointData.h>

#include <array>
#include <cmath>
#include <limits>

#include "xml-schema/text.hpp"
#include "xml-schema/type.hpp"

namespace steer::viewer {
namespace {

template <typename Array>
vtkSmartPointer<vtkDataArray> wrap(const client::Datum& field) {
  using Value = typename Array::ValueType;
  const std::span<const Value> values = field.values<Value>();
  const auto array = vtkSmartPointer<Array>::New();
  array->SetArray(const_cast<Value*>(values.data()), std::ssize(values), 1);
  return array;
}

vtkSmartPointer<vtkDataArray> convert(const client::Datum& field, vtkIdType cells) {
  const auto array = vtkSmartPointer<vtkDoubleArray>::New();
  array->SetNumberOfValues(cells);
  const auto type = field.type == client::Type::boolean ? schema::Type::uint8 : static_cast<schema::Type>(field.type);
  with_type(type, [&]<typename T>(T) {
    const T* next = field.values<T>().data();
    const bool magnitude = shows_magnitude(field);
    for (vtkIdType cell = 0; cell < cells; ++cell) {
      double value = 0;
      for (std::size_t component = 0; component < field.components; ++component) {
        const std::complex<double> number(*next++);
        value = magnitude ? std::hypot(value, std::abs(number)) : number.real();
      }
      array->SetValue(cell, value);
    }
  });
  return array;
}

}  // namespace

bool shows_magnitude(const client::Datum& field) {
  return field.components > 1 || field.type == client::Type::complex64 || field.type == client::Type::complex128;
}

vtkSmartPointer<vtkImageData> to_image(const client::Datum& field) {
  std::array<int, 3> shape{1, 1, 1};
  std::array<double, 3> origin{};
  std::array<double, 3> spacing{1, 1, 1};
  for (std::size_t axis = 0; axis < field.shape.size(); ++axis) {
    if (field.shape[axis] == 0 || field.shape[axis] > std::numeric_limits<int>::max()) {
      throw schema::Error("cannot draw {}, which has {} cells on axis {}. Choose another field or region.", field.id,
                          field.shape[axis], axis);
    }
    shape.at(axis) = static_cast<int>(field.shape[axis]);
    origin.at(axis) = static_cast<double>(field.origin[axis]);
    spacing.at(axis) = static_cast<double>(field.step[axis]);
  }
  const auto image = vtkSmartPointer<vtkImageData>::New();
  image->SetDimensions(shape.data());
  image->SetOrigin(origin.data());
  image->SetSpacing(spacing.data());
  if (field.components == 1 && field.type == client::Type::float64) {
    image->GetPointData()->SetScalars(wrap<vtkDoubleArray>(field));
  } else if (field.components == 1 && field.type == client::Type::float32) {
    image->GetPointData()->SetScalars(wrap<vtkFloatArray>(field));
  } else {
    image->GetPointData()->SetScalars(convert(field, image->GetNumberOfPoints()));
  }
  return image;
}

}  // namespace steer::viewer
