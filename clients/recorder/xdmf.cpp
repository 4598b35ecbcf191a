// Describes a frame as XDMF grids: one for each lattice of fields, each set of particles and each mesh.
#include <algorithm>
#include <cmath>
#include <pugixml.hpp>
#include <sstream>

#include "base/text.hpp"
#include "clients/recorder/lattice.hpp"
#include "clients/recorder/views.hpp"
#include "xml-schema/cell_types.hpp"
#include "xml-schema/conversion.hpp"

namespace steer::recorder {
namespace {

using client::Datum;
using hdf5::Extents;
using schema::Type;
using XmlNode = pugi::xml_node;

struct CellType {
  std::uint8_t vtk;
  std::int64_t code;
  const char* name = nullptr;  // set only if XDMF can read VTK's connectivity unchanged
};

constexpr std::int64_t polyvertex = 1;
constexpr std::int64_t last_counted = 3;  // for codes up to this one, the number of points comes before the points
constexpr std::uint8_t vtk_pixel = 8;
constexpr std::uint8_t vtk_voxel = 11;
constexpr std::array<CellType, 20> cells{{{5, 4, "Triangle"},
                                          {9, 5, "Quadrilateral"},
                                          {10, 6, "Tetrahedron"},
                                          {12, 9, "Hexahedron"},
                                          {13, 8, "Wedge"},
                                          {14, 7, "Pyramid"},
                                          {3, 2},
                                          {7, 3},
                                          {vtk_pixel, 5},
                                          {vtk_voxel, 9},
                                          {21, 34},
                                          {22, 36},
                                          {23, 37},
                                          {24, 38},
                                          {25, 48},
                                          {26, 40},
                                          {27, 39},
                                          {28, 35},
                                          {29, 50},
                                          {schema::cell::polyhedron, 16}}};

// A cell type that XDMF lacks is shown as its points.
CellType cell_for(std::uint8_t type) {
  const auto found = std::ranges::find(cells, type, &CellType::vtk);
  return found == cells.end() ? CellType{type, polyvertex} : *found;
}

XmlNode add(XmlNode parent, const char* name, std::initializer_list<std::pair<const char*, std::string>> attributes) {
  XmlNode node = parent.append_child(name);
  for (const auto& [key, value] : attributes) node.append_attribute(key) = value.c_str();
  return node;
}

XmlNode add_collection(XmlNode parent, const std::string& name) {
  return add(parent, "Grid",
             {{"Name", base::printable(name)}, {"GridType", "Collection"}, {"CollectionType", "Spatial"}});
}

std::string words(const Extents& extents) {
  std::string text;
  for (const hsize_t extent : extents) text += base::format("{}{}", text.empty() ? "" : " ", extent);
  return text;
}

void add_item(XmlNode parent, const DatasetView& view) {
  std::string number = "Float";
  if (is_integer(view.type))
    number = std::string(view.type >= Type::uint8 ? "U" : "") + (size_of(view.type) == 1 ? "Char" : "Int");
  add(parent, "DataItem",
      {{"Format", "HDF"},
       {"NumberType", number},
       {"Precision", base::format("{}", size_of(view.type))},
       {"Dimensions", words(view.extents)}})
      .text() = (":" + view.path).c_str();
}

// XDMF's order is z, y, x.
void add_triple(XmlNode parent, double x, double y, double z) {
  add(parent, "DataItem", {{"Format", "XML"}, {"NumberType", "Float"}, {"Precision", "8"}, {"Dimensions", "3"}})
      .text() = base::format("{} {} {}", z, y, x).c_str();
}

std::vector<std::int64_t> mixed_topology(const Datum& mesh) {
  const auto types = mesh.column("types").values<std::uint8_t>();
  const auto offsets = mesh.column("offsets").values<std::int64_t>();
  const auto links = mesh.column("connectivity").values<std::int64_t>();
  std::vector<std::int64_t> mixed;
  mixed.reserve(links.size() + 2 * types.size());
  for (std::size_t i = 0; i < types.size(); ++i) {
    auto points = links.subspan(offsets[i], offsets[i + 1] - offsets[i]);
    // XDMF has no Lagrange cells, so each is shown as the linear cell of its corners.
    const std::uint8_t type = schema::is_lagrange(types[i]) ? schema::cell_shapes[types[i]].linear_type : types[i];
    if (type != types[i]) points = points.first(schema::cell_shapes[type].points);
    mixed.push_back(cell_for(type).code);
    if (mixed.back() <= last_counted) mixed.push_back(std::ssize(points));
    // VTK orders the points of a pixel or a voxel by rows, but XDMF orders them around each face.
    const bool by_rows = types[i] == vtk_pixel || types[i] == vtk_voxel;
    for (std::size_t k = 0; k < points.size(); ++k) mixed.push_back(points[by_rows && k % 4 >= 2 ? k ^ 1 : k]);
  }
  return mixed;
}

class Grids {
 public:
  Grids(const RecordedFrame& frame, Views& views) : frame_(frame), views_(views) {
    for (const Datum& datum : frame.snapshot.data) {
      if (const auto lattice = lattice_of(datum)) add_field(datum, *lattice);
      if (const auto position = position_columns(frame, datum); !position.empty()) add_table(datum, position);
    }
    add_scalars();
  }

  std::string text() const {
    std::ostringstream stream;
    // A reader takes its kind of output from the first frame, and particles or a mesh may be empty in some frames only.
    const bool is_single = grids_.first_child() == grids_.last_child() && !has_tables_;
    (is_single ? grids_.first_child() : grids_).print(stream, "", pugi::format_raw);
    return stream.str();
  }

 private:
  XmlNode add_grid(const std::string& name) {
    return add(grids_, "Grid", {{"Name", base::printable(name)}, {"GridType", "Uniform"}});
  }

  // Versions of VTK agree only on arrays of 1, 2, 3 and 9 components. They take 6 for a symmetric tensor in an order of
  // their own, and each counts a "Matrix" or a longer "Vector" in its own way.
  void add_attribute(XmlNode grid, const Datum& datum, const char* centre, const Extents& extents) {
    constexpr std::size_t tensor = 9;
    const auto add_part = [&](const std::string& name, hsize_t first, hsize_t count) {
      const char* kind = count == 1 ? "Scalar" : count <= 3 ? "Vector" : "Tensor";
      add_item(add(grid, "Attribute", {{"Name", base::printable(name)}, {"AttributeType", kind}, {"Center", centre}}),
               views_.for_xdmf(datum, extents, first, count, count <= 3 ? count : tensor));
    };
    const std::size_t components = plain_type_of(datum).components;
    if (components <= tensor) return add_part(datum.id, 0, components);
    const bool has_names = datum.component_names.size() == components;
    for (std::size_t i = 0; i < components; ++i)
      add_part(base::format("{}[{}]", datum.id, has_names ? datum.component_names[i] : base::format("{}", i)), i, 1);
  }

  XmlNode add_lattice(const std::string& name, const Lattice& lattice) {
    const XmlNode grid = add_grid(name);
    const auto& [x, y, z] = lattice.points;
    add(grid, "Topology",
        {{"TopologyType", lattice.uniform ? "3DCoRectMesh" : "3DRectMesh"},
         {"Dimensions", words({z.size(), y.size(), x.size()})}});
    const XmlNode geometry = add(grid, "Geometry", {{"GeometryType", lattice.uniform ? "ORIGIN_DXDYDZ" : "VXVYVZ"}});
    if (lattice.uniform) {
      add_triple(geometry, x[0], y[0], z[0]);
      add_triple(geometry, lattice.spacing[0], lattice.spacing[1], lattice.spacing[2]);
    } else {
      for (const auto& axis : lattice.points)
        add_item(geometry, views_.store(Type::float64, {axis.size()}, axis.data()));
    }
    return grid;
  }

  void add_field(const Datum& field, Lattice lattice) {
    // The reader of XDMF 2 finds no cells in a flat grid. So the cells get a thickness, behind the field's plane.
    const double width =
        std::abs(lattice.points[0].back() - lattice.points[0].front()) / static_cast<double>(field.shape[0]);
    for (std::size_t axis = field.shape.size(); field.on_cells && axis < 3; ++axis) {
      lattice.points[axis] = {-width, 0};
      lattice.spacing[axis] = width;
    }
    auto found = std::ranges::find(lattices_, lattice, &std::pair<Lattice, XmlNode>::first);
    if (found == lattices_.end()) found = lattices_.emplace(found, lattice, add_lattice(field.id, lattice));
    Extents extents(3, 1);
    std::ranges::copy(field.shape, extents.rbegin());
    add_attribute(found->second, field, field.on_cells ? "Cell" : "Node", extents);
  }

  void add_vertices(XmlNode grid, std::int64_t count) {
    add_item(add(grid, "Topology",
                 {{"TopologyType", "Polyvertex"},
                  {"NumberOfElements", base::format("{}", count)},
                  {"NodesPerElement", "1"}}),
             views_.counting(count));
  }

  void add_cells(XmlNode grid, const Datum& mesh) {
    const auto types = mesh.column("types").values<std::uint8_t>();
    const char* name = std::ranges::count(types, types[0]) == std::ssize(types) ? cell_for(types[0]).name : nullptr;
    const XmlNode topology = add(
        grid, "Topology",
        {{"TopologyType", name != nullptr ? name : "Mixed"}, {"NumberOfElements", base::format("{}", types.size())}});
    if (name != nullptr) {
      const Datum& links = mesh.column("connectivity");
      return add_item(topology, views_.reshaped(links, {types.size(), links.shape[0] / types.size()}));
    }
    const std::vector<std::int64_t> mixed = mixed_topology(mesh);
    add_item(topology, views_.store(Type::int64, {mixed.size()}, mixed.data()));
  }

  void add_table(const Datum& table, const std::vector<const Datum*>& position) {
    has_tables_ = true;
    // The readers fail on an array with no element.
    if (table.shape.back() == 0) {
      add_collection(grids_, table.id);
      return;
    }
    const XmlNode grid = add_grid(table.id);
    table.kind == Datum::Kind::mesh ? add_cells(grid, table) : add_vertices(grid, table.shape[0]);
    add_item(add(grid, "Geometry", {{"GeometryType", "XYZ"}}), views_.points(position));
    for (const Datum& column : table.columns) {
      if (!is_topology(table, column))
        add_attribute(grid, column, column.on_cells ? "Cell" : "Node", {static_cast<hsize_t>(column.shape[0])});
    }
  }

  // Scalars become the field data of the first grid. If there is no grid, they become the values at a single point.
  void add_scalars() {
    XmlNode grid = grids_.find_child_by_attribute("GridType", "Uniform");
    const bool alone = grids_.first_child().empty();
    if (alone) grid = add_lattice("scalars", {.points = {{{0}, {0}, {0}}}});
    if (grid.empty()) return;
    for (const Datum& datum : frame_.snapshot.data) {
      if (datum.kind == Datum::Kind::scalar)
        add_attribute(grid, datum, alone ? "Node" : "Grid", alone ? Extents{1, 1, 1} : Extents{1});
    }
  }

  const RecordedFrame& frame_;
  Views& views_;
  pugi::xml_document document_;
  XmlNode grids_ = add_collection(document_, "frame");
  std::vector<std::pair<Lattice, XmlNode>> lattices_;
  bool has_tables_ = false;
};

}  // namespace

std::string describe_in_xdmf(const RecordedFrame& frame, Views& views) {
  return Grids(frame, views).text();
}

}  // namespace steer::recorder
