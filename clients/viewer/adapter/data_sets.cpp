// Converts snapshots to VTK's arrays and data sets.
#include <vtkCellArray.h>
#include <vtkCellData.h>
#include <vtkDoubleArray.h>
#include <vtkIdList.h>
#include <vtkImageData.h>
#include <vtkPointData.h>
#include <vtkPolyData.h>
#include <vtkRectilinearGrid.h>
#include <vtkTypeInt64Array.h>
#include <vtkUnsignedCharArray.h>
#include <vtkUnstructuredGrid.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <mutex>
#include <numeric>
#include <steer/vtk.hpp>

#include "base/text.hpp"
#include "xml-schema/cell_types.hpp"

namespace steer::vtk {
namespace {

using client::Datum;
using client::Type;

// Keeps a frame's memory alive while VTK uses it. Shallow copies share an array's buffer and not the array, so the
// buffer's free function must release the frame. VTK passes that function only the address.
struct BufferOwners {
  std::mutex mutex;
  std::multimap<const void*, std::shared_ptr<const void>> keepers;
};

BufferOwners& buffer_owners() {
  static auto* const all = new BufferOwners;  // an array may outlive the static objects
  return *all;
}

void release_buffer(void* address) {
  const std::lock_guard lock(buffer_owners().mutex);
  if (const auto found = buffer_owners().keepers.find(address); found != buffer_owners().keepers.end())
    buffer_owners().keepers.erase(found);
}

vtkSmartPointer<vtkDataArray> array_for(Type type) {
  constexpr std::array kinds{VTK_TYPE_INT8,   VTK_TYPE_INT16,  VTK_TYPE_INT32,  VTK_TYPE_INT64, VTK_TYPE_UINT8,
                             VTK_TYPE_UINT16, VTK_TYPE_UINT32, VTK_TYPE_UINT64, VTK_FLOAT,      VTK_DOUBLE,
                             VTK_FLOAT,       VTK_DOUBLE,      VTK_TYPE_UINT8};
  if (type == Type::int64) return vtkSmartPointer<vtkTypeInt64Array>::New();  // the class that cells can adopt
  return vtkSmartPointer<vtkDataArray>::Take(
      vtkDataArray::CreateDataArray(kinds.at(static_cast<std::size_t>(type) - 1)));
}

void add(vtkDataSet& set, const Datum& datum) {
  vtkDataSetAttributes& side = *set.GetAttributes(datum.on_cells ? vtkDataObject::CELL : vtkDataObject::POINT);
  const vtkSmartPointer<vtkDataArray> array = wrap(datum);
  side.AddArray(array);
  if (array->GetNumberOfComponents() == 1 && side.GetScalars() == nullptr) side.SetActiveScalars(array->GetName());
  if (array->GetNumberOfComponents() == 3 && side.GetVectors() == nullptr) side.SetActiveVectors(array->GetName());
}

// Coordinates do not give the width of a single cell, and their default spacing of 1 would not suit all units. So a
// single cell is as wide as the cells of the first axis that has several coordinates.
double width_of_single_cell(const Datum& field, std::size_t axis) {
  const auto& given = field.grid.coordinates;
  const auto other = std::ranges::find_if(given, [](const auto& along) { return along.size() > 1; });
  if (other == given.end()) return field.grid.spacing[axis];
  const std::vector<double>& along = given[axis].size() > 1 ? given[axis] : *other;
  return std::abs(along.back() - along.front()) / static_cast<double>(along.size() - 1);
}

// The points of one axis: the field's points, or the edges of its cells.
std::vector<double> points_on(const Datum& field, std::size_t axis) {
  std::vector<double> centres = field.positions(axis);
  if (!field.on_cells || centres.empty()) return centres;
  const auto& given = field.grid.coordinates;
  if (!given.empty() && std::ssize(given[axis]) > field.global_shape[axis] && field.step[axis] == 1) {
    const auto first = given[axis].begin() + field.origin[axis];
    return {first, first + field.shape[axis] + 1};
  }
  if (centres.size() == 1) {
    const double width = width_of_single_cell(field, axis);
    return {centres[0] - width / 2, centres[0] + width / 2};
  }
  std::vector<double> edges(centres.size() + 1);
  for (std::size_t i = 1; i < centres.size(); ++i) edges[i] = std::midpoint(centres[i - 1], centres[i]);
  edges.front() = 2 * centres.front() - edges[1];
  edges.back() = 2 * centres.back() - edges[centres.size() - 1];
  return edges;
}

vtkSmartPointer<vtkDataSet> grid_of(const Datum& field) {
  if (field.shape.size() > 3 || std::ranges::max(field.shape) >= std::numeric_limits<int>::max()) {
    throw std::invalid_argument(base::format("{} has the shape {}, and VTK holds 3 axes of under 2^31 cells.", field.id,
                                             base::to_text(field.shape)));
  }
  std::array<std::vector<double>, 3> points{{{0}, {0}, {0}}};
  for (std::size_t axis = 0; axis < field.shape.size(); ++axis) points.at(axis) = points_on(field, axis);
  std::array<int, 3> counts{};
  std::ranges::transform(points, counts.begin(), [](const auto& axis) { return static_cast<int>(axis.size()); });
  if (field.grid.coordinates.empty() && std::ranges::max(field.run) == 1) {
    std::array<double, 3> origin{};
    std::array<double, 3> spacing{1, 1, 1};
    for (std::size_t axis = 0; axis < field.shape.size(); ++axis) {
      if (!points.at(axis).empty()) origin.at(axis) = points.at(axis).front();
      spacing.at(axis) = field.grid.spacing[axis] * static_cast<double>(field.shape[axis] > 1 ? field.step[axis] : 1);
    }
    const auto image = vtkSmartPointer<vtkImageData>::New();
    image->SetDimensions(counts.data());
    image->SetOrigin(origin.data());
    image->SetSpacing(spacing.data());
    return image;
  }
  std::array<vtkNew<vtkDoubleArray>, 3> arrays;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (const double point : points.at(axis)) arrays.at(axis)->InsertNextValue(point);
  }
  const auto grid = vtkSmartPointer<vtkRectilinearGrid>::New();
  grid->SetDimensions(counts.data());
  grid->SetXCoordinates(arrays[0]);
  grid->SetYCoordinates(arrays[1]);
  grid->SetZCoordinates(arrays[2]);
  return grid;
}

vtkSmartPointer<vtkPoints> points_of(const Datum& table, const std::vector<std::string>& position) {
  if (position.empty())
    throw std::invalid_argument(base::format("{} has no position. Name one in the description.", table.id));
  const auto points = vtkSmartPointer<vtkPoints>::New();
  const Datum& first = table.column(position.front());
  if (first.components == 3 && (first.type == Type::float32 || first.type == Type::float64)) {
    points->SetData(wrap(first));
    return points;
  }
  points->SetDataTypeToDouble();
  points->SetNumberOfPoints(table.shape.at(0));
  points->GetData()->Fill(0);
  int axis = 0;
  for (const std::string& name : position) {
    const vtkSmartPointer<vtkDataArray> column = wrap(table.column(name));
    for (int i = 0; i < column->GetNumberOfComponents() && axis < 3; ++i)
      points->GetData()->CopyComponent(axis++, column, i);
  }
  return points;
}

// VTK keeps the faces of a polyhedron apart from its points, and has no class for a Lagrange pyramid.
bool needs_a_copy(std::uint8_t type) {
  return type == VTK_POLYHEDRON || type == VTK_LAGRANGE_PYRAMID;
}

// Releases of VTK store faces in different ways, and all of them take a stream of faces here.
vtkSmartPointer<vtkUnstructuredGrid> copy_cells(const Datum& table) {
  const auto types = table.column("types").values<std::uint8_t>();
  const auto offsets = table.column("offsets").values<std::int64_t>();
  const auto connectivity = table.column("connectivity").values<std::int64_t>();
  const auto mesh = vtkSmartPointer<vtkUnstructuredGrid>::New();
  mesh->AllocateExact(std::ssize(types), std::ssize(connectivity));
  const vtkNew<vtkIdList> ids;
  for (std::size_t row = 0; row < types.size(); ++row) {
    schema::CellEntries entries = connectivity.subspan(offsets[row], offsets[row + 1] - offsets[row]);
    if (!schema::is_valid_cell(types[row], entries, table.shape.at(0)))
      throw std::invalid_argument(base::format("cell {} of {} does not fit its type, {}.", row, table.id, types[row]));
    const int type = types[row] == VTK_LAGRANGE_PYRAMID ? int{VTK_PYRAMID} : types[row];
    if (type == VTK_PYRAMID) entries = entries.first(5);
    ids->SetNumberOfIds(std::ssize(entries));
    std::ranges::copy(entries, ids->begin());
    mesh->InsertNextCell(type, ids);
  }
  return mesh;
}

vtkSmartPointer<vtkPointSet> cells_of(const Datum& table) {
  const vtkNew<vtkCellArray> cells;
  if (table.kind == Datum::Kind::particles) {
    const vtkNew<vtkTypeInt64Array> rows;
    rows->SetNumberOfValues(table.shape.at(0));
    std::iota(rows->Begin(), rows->End(), 0);
    cells->SetData(1, rows);
    const auto cloud = vtkSmartPointer<vtkPolyData>::New();
    cloud->SetVerts(cells);
    return cloud;
  }
  if (std::ranges::any_of(table.column("types").values<std::uint8_t>(), needs_a_copy)) return copy_cells(table);
  cells->SetData(wrap(table.column("offsets")), wrap(table.column("connectivity")));
  const auto mesh = vtkSmartPointer<vtkUnstructuredGrid>::New();
  // With no faces given, VTK would search the cells for polyhedra.
  const auto set_cells = [&](auto& grid, vtkUnsignedCharArray* types) {
    if constexpr (requires { grid.SetPolyhedralCells(types, nullptr, nullptr, nullptr); }) {
      grid.SetPolyhedralCells(types, cells, nullptr, nullptr);
    } else {
      grid.SetCells(types, cells, nullptr, nullptr);  // in older releases of VTK
    }
  };
  set_cells(*mesh, vtkUnsignedCharArray::SafeDownCast(wrap(table.column("types"))));
  return mesh;
}

}  // namespace

vtkSmartPointer<vtkDataArray> wrap(const Datum& datum) {
  vtkSmartPointer<vtkDataArray> array = array_for(datum.type);
  const bool is_complex = datum.type == Type::complex64 || datum.type == Type::complex128;
  array->SetName(datum.id.c_str());
  array->SetNumberOfComponents(static_cast<int>(datum.components) * (is_complex ? 2 : 1));
  for (vtkIdType i = 0; !is_complex && i < std::ssize(datum.component_names); ++i)
    array->SetComponentName(i, datum.component_names[i].c_str());
  if (datum.bytes.empty()) return array;
  {
    const std::lock_guard lock(buffer_owners().mutex);
    buffer_owners().keepers.emplace(datum.bytes.data(), datum.keeper);
  }
  array->SetVoidArray(const_cast<std::byte*>(datum.bytes.data()), std::ssize(datum.bytes) / array->GetDataTypeSize(), 0,
                      vtkAbstractArray::VTK_DATA_ARRAY_USER_DEFINED);
  array->SetArrayFreeFunction(release_buffer);
  return array;
}

vtkSmartPointer<vtkDataSet> to_data_set(const Datum& datum, const std::vector<std::string>& position) {
  if (datum.kind == Datum::Kind::scalar)
    throw std::invalid_argument(base::format("{} is a scalar. Choose a field, particles or a mesh.", datum.id));
  if (datum.is_field()) {
    vtkSmartPointer<vtkDataSet> grid = grid_of(datum);
    add(*grid, datum);
    return grid;
  }
  const vtkSmartPointer<vtkPointSet> set = cells_of(datum);
  set->SetPoints(points_of(datum, position));
  const auto columns = std::span(datum.columns).first(datum.columns.size() - (datum.kind == Datum::Kind::mesh ? 3 : 0));
  // The position comes last, so that another column is the active one.
  for (const bool is_position : {false, true}) {
    for (const Datum& column : columns) {
      if ((std::ranges::count(position, column.id) != 0) == is_position) add(*set, column);
    }
  }
  return set;
}

}  // namespace steer::vtk
