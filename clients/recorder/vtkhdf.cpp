// Writes VTKHDF 1.0, which holds one image or one unstructured grid. Its arrays are soft links, so that a program that
// lists the file finds each datum once.
#include <algorithm>

#include "clients/recorder/lattice.hpp"
#include "clients/recorder/views.hpp"

namespace steer::recorder {
namespace {

using client::Datum;
using hdf5::check;
using hdf5::Handle;
using schema::Type;

constexpr const char* group_name = "VTKHDF";

void link(hid_t group, const std::string& name, const DatasetView& view) {
  if (check(H5Lexists(group, name.c_str(), H5P_DEFAULT)) == 0)
    check(H5Lcreate_soft(view.path.c_str(), group, name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
}

Handle start_group(Views& views, const std::string& kind) {
  Handle group = hdf5::create_group(views.file(), group_name);
  hdf5::set(group, "Version", std::vector<std::int64_t>{1, 0});
  const Handle text(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(text, kind.size()));
  check(H5Tset_strpad(text, H5T_STR_NULLPAD));
  check(H5Awrite(Handle(H5Acreate2(group, "Type", text, hdf5::space_of({}), H5P_DEFAULT, H5P_DEFAULT)), text,
                 kind.data()));
  return group;
}

void add_scalars(const RecordedFrame& frame, Views& views, hid_t group) {
  const Handle scalars = hdf5::create_group(group, "FieldData");
  if (const auto rank = frame.snapshot.incoherent_rank)
    link(scalars, "incoherent_rank", views.store(Type::uint32, {1}, &*rank));
  for (const Datum& datum : frame.snapshot.data) {
    if (datum.kind != Datum::Kind::scalar) continue;
    // The reader takes field data of one axis only.
    const auto [type, count] = plain_type_of(datum);
    link(scalars, views.name_of(datum),
         count == 1 ? views.reshaped(datum, {1}) : views.store(type, {count}, datum.bytes.data()));
  }
}

// VTK 9.1 reads no cell data from an image, and aborts on one that is flat in y or z. So each value is on a point, at
// its cell's centre, and a flat image is given a second layer. ParaView 5.11 fails on an image's field data.
void add_image(const RecordedFrame& frame, Views& views, const Datum& first, const Lattice& lattice) {
  const Handle group = start_group(views, "ImageData");
  std::vector<std::int64_t> extent{0, 0, 0, 1, 0, 1};
  std::vector<double> origin(3);
  std::vector<double> spacing(3, lattice.spacing[0]);
  for (std::size_t axis = 0; axis < first.shape.size(); ++axis) {
    extent[2 * axis + 1] = std::max(extent[2 * axis + 1], first.shape[axis] - 1);
    origin[axis] = first.positions(axis).front();
    spacing[axis] = lattice.spacing[axis];
  }
  hdf5::set(group, "WholeExtent", extent);
  hdf5::set(group, "Origin", origin);
  hdf5::set(group, "Spacing", spacing);
  hdf5::set(group, "Direction", std::vector<double>{1, 0, 0, 0, 1, 0, 0, 0, 1});
  const Handle arrays = hdf5::create_group(group, "PointData");
  for (const Datum& field : frame.snapshot.data) {
    if (field.on_cells == first.on_cells && lattice_of(field) == lattice)
      link(arrays, views.name_of(field), views.thickened(field));
  }
}

void add_unstructured(const RecordedFrame& frame, Views& views, const Datum& table,
                      const std::vector<const Datum*>& position) {
  const Handle group = start_group(views, "UnstructuredGrid");
  add_scalars(frame, views, group);
  const auto count = [&](const char* name, std::int64_t number) {
    hdf5::write_dataset(group, name, Type::int64, {1}, &number).close();
  };
  const auto view_of = [&](const Datum& column) {
    return views.reshaped(column, {static_cast<hsize_t>(column.shape[0])});
  };
  const bool is_mesh = table.kind == Datum::Kind::mesh;
  count("NumberOfPoints", table.shape[0]);
  count("NumberOfCells", table.shape.back());
  count("NumberOfConnectivityIds", is_mesh ? table.column("connectivity").shape[0] : table.shape[0]);
  link(group, "Points", views.points(position));
  if (is_mesh) {
    link(group, "Types", view_of(table.column("types")));
    link(group, "Offsets", view_of(table.column("offsets")));
    link(group, "Connectivity", view_of(table.column("connectivity")));
  } else {
    const std::vector<std::uint8_t> vertices(table.shape[0], 1);
    link(group, "Types", views.store(Type::uint8, {vertices.size()}, vertices.data()));
    link(group, "Offsets", views.counting(vertices.size() + 1));
    link(group, "Connectivity", views.counting(vertices.size()));
  }
  const Handle on_points = hdf5::create_group(group, "PointData");
  const Handle on_cells = hdf5::create_group(group, "CellData");
  for (const Datum& column : table.columns) {
    if (!is_topology(table, column))
      link(column.on_cells ? on_cells : on_points, views.name_of(column), view_of(column));
  }
}

}  // namespace

void add_vtkhdf(const RecordedFrame& frame, Views& views) {
  if (check(H5Lexists(views.file(), group_name, H5P_DEFAULT)) != 0) return;  // a datum has that id
  for (const Datum& datum : frame.snapshot.data) {
    if (const auto lattice = lattice_of(datum); lattice && lattice->uniform)
      return add_image(frame, views, datum, *lattice);
    if (const auto position = position_columns(frame, datum); !position.empty())
      return add_unstructured(frame, views, datum, position);
  }
}

}  // namespace steer::recorder
