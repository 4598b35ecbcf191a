// VTK's XML formats, with the arrays appended as raw bytes. `steer` does not load VTK, so they are written here.
#include <bit>
#include <numeric>
#include <pugixml.hpp>
#include <sstream>

#include "base/text.hpp"
#include "clients/cli/formats/formats.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/recorder/cell_kinds.hpp"
#include "clients/recorder/lattice.hpp"
#include "xml-schema/cell_types.hpp"
#include "xml-schema/conversion.hpp"

namespace steer::cli {
namespace {

using client::Datum;
using recorder::Lattice;
using recorder::RecordedFrame;
using schema::Type;
using XmlNode = pugi::xml_node;

void set(XmlNode node, const std::string& key, const std::string& value) {
  node.append_attribute(key.c_str()) = base::printable(value).c_str();
}

class VtkDocument {
 public:
  VtkDocument(const char* kind, const RecordedFrame& frame, const char* version = "1.0") {
    XmlNode root = xml_.append_child("VTKFile");
    set(root, "type", kind);
    set(root, "version", version);
    set(root, "byte_order", std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian");
    set(root, "header_type", "UInt64");
    XmlNode data_set = root.append_child(kind);
    add_field_data(data_set.append_child("FieldData"), frame);
    piece_ = data_set.append_child("Piece");
  }

  XmlNode piece() const { return piece_; }
  XmlNode section(const char* name) {
    return piece_.child(name).empty() ? piece_.append_child(name) : piece_.child(name);
  }

  // The bytes must last until `save`.
  XmlNode add(XmlNode parent, const std::string& name, Type type, std::size_t components,
              std::span<const std::byte> bytes) {
    const char* family = !is_integer(type) ? "Float" : type >= Type::uint8 ? "UInt" : "Int";
    XmlNode array = parent.append_child("DataArray");
    set(array, "type", base::format("{}{}", family, 8 * size_of(type)));
    set(array, "Name", name);
    set(array, "NumberOfComponents", base::format("{}", components));
    set(array, "NumberOfTuples", base::format("{}", bytes.size() / size_of(type) / components));
    set(array, "format", "appended");
    set(array, "offset", base::format("{}", size_));
    size_ += sizeof(std::uint64_t) + arrays_.emplace_back(bytes).size();
    return array;
  }

  template <typename T>
  void add(XmlNode parent, const std::string& name, Type type, std::size_t components, std::vector<T> values) {
    const auto kept = std::make_shared<const std::vector<T>>(std::move(values));
    kept_.push_back(kept);
    add(parent, name, type, components, std::as_bytes(std::span(*kept)));
  }

  void add(XmlNode parent, const Datum& datum) {
    const auto [type, components] = recorder::plain_type_of(datum);
    XmlNode array = add(parent, datum.id, type, components, datum.bytes);
    const bool is_complex = components != datum.components;
    for (std::size_t i = 0; i < components && (is_complex || !datum.component_names.empty()); ++i) {
      const std::size_t own = is_complex ? i / 2 : i;
      std::vector<std::string> words;
      if (!datum.component_names.empty()) words.push_back(datum.component_names[own]);
      if (words.empty() && datum.components > 1) words.push_back(base::format("{}", own));
      if (is_complex) words.emplace_back(i % 2 == 0 ? "real" : "imag");
      set(array, base::format("ComponentName{}", i), base::join(words, "."));
    }
    if (datum.units.empty()) return;
    XmlNode units = array.append_child("InformationKey");
    set(units, "name", "UNITS_LABEL");
    set(units, "location", "vtkDataArray");
    units.text() = base::printable(datum.units).c_str();
  }

  void save(OutputFile& file) const {
    std::ostringstream stream;
    xml_.save(stream, " ");
    const std::string text = stream.str();
    file.write(std::string_view(text).substr(0, text.rfind("</VTKFile>")));
    file.write(" <AppendedData encoding=\"raw\">\n_");
    for (const std::span<const std::byte> bytes : arrays_) {
      const std::uint64_t size = bytes.size();
      file.write(std::as_bytes(std::span(&size, 1)));
      file.write(bytes);
    }
    file.write("\n </AppendedData>\n</VTKFile>\n");
  }

 private:
  static void add_text(XmlNode parent, const std::string& name, const std::string& text) {
    XmlNode array = parent.append_child("Array");
    set(array, "type", "String");
    set(array, "Name", name);
    set(array, "NumberOfTuples", "1");
    set(array, "format", "ascii");
    std::string codes;
    for (const char c : text) codes += base::format("{} ", int{c});
    array.text() = (codes + "0").c_str();
  }

  void add_field_data(XmlNode parent, const RecordedFrame& frame) {
    const client::Snapshot& snapshot = frame.snapshot;
    for (const Datum& datum : snapshot.data) {
      if (datum.kind == Datum::Kind::scalar) add(parent, datum);
    }
    add_text(parent, free_name("date", snapshot.data), snapshot.moment.date);
    add_text(parent, free_name("place", snapshot.data), snapshot.moment.place);
    if (frame.time) add(parent, free_name("TimeValue", snapshot.data), Type::float64, 1, std::vector{*frame.time});
    if (const auto rank = snapshot.incoherent_rank)
      add(parent, free_name("incoherent_rank", snapshot.data), Type::uint32, 1, std::vector{*rank});
  }

  pugi::xml_document xml_;
  XmlNode piece_;
  std::vector<std::span<const std::byte>> arrays_;
  std::vector<std::shared_ptr<const void>> kept_;
  std::uint64_t size_ = 0;
};

std::string remedy_for(const Datum& datum) {
  if (datum.kind == Datum::Kind::particles) return "Save it as .vtp, or all of them as .hdf.";
  if (datum.kind == Datum::Kind::mesh) return "Save it as .vtu, or all of them as .hdf.";
  if (!recorder::lattice_of(datum)) return "Save it as .hdf or .npz.";
  return base::format("Save it as {}, or all of them as .hdf.", datum.grid.coordinates.empty() ? ".vti" : ".vtr");
}

Lattice common_lattice(const RecordedFrame& frame, const char* extension, bool must_be_uniform) {
  const Datum* first = nullptr;
  std::optional<Lattice> common;
  for (const Datum& datum : frame.snapshot.data) {
    if (datum.kind == Datum::Kind::scalar) continue;
    const auto lattice = recorder::lattice_of(datum);
    if (!lattice || (must_be_uniform && !lattice->uniform)) {
      throw UsageError("a {} file holds fields with cells on 1 to 3 {}axes, and {} is not one. {}", extension,
                       must_be_uniform ? "evenly spaced " : "", datum.id, remedy_for(datum));
    }
    if (common && common->points != lattice->points) {
      throw UsageError("a {} file holds fields on one grid, and {} and {} differ. Save them apart, or as .hdf.",
                       extension, first->id, datum.id);
    }
    first = &datum;
    common = lattice;
  }
  if (!common) throw UsageError("a {} file needs a field. Save scalars as .csv, .npz or .hdf.", extension);
  return *common;
}

void add_fields(VtkDocument& document, const RecordedFrame& frame, const Lattice& lattice) {
  const auto& [x, y, z] = lattice.points;
  const std::string extent = base::format("0 {} 0 {} 0 {}", x.size() - 1, y.size() - 1, z.size() - 1);
  set(document.piece().parent(), "WholeExtent", extent);
  set(document.piece(), "Extent", extent);
  for (const Datum& datum : frame.snapshot.data) {
    if (!datum.is_field()) continue;
    const XmlNode section = document.section(datum.on_cells ? "CellData" : "PointData");
    if (section.first_attribute().empty()) set(section, "Scalars", datum.id);
    document.add(section, datum);
  }
}

const Datum& only_table(const RecordedFrame& frame, const char* extension, bool takes_a_mesh) {
  const char* what = takes_a_mesh ? "one mesh or one set of particles" : "one set of particles";
  const Datum* table = nullptr;
  for (const Datum& datum : frame.snapshot.data) {
    if (datum.kind == Datum::Kind::scalar) continue;
    if (table != nullptr || datum.is_field() || (datum.kind == Datum::Kind::mesh && !takes_a_mesh))
      throw UsageError("a {} file holds {}, and cannot take {}. {}", extension, what, datum.id, remedy_for(datum));
    table = &datum;
  }
  if (table == nullptr) throw UsageError("a {} file needs {}. Save scalars as .csv, .npz or .hdf.", extension, what);
  if (position_columns(frame, *table).empty()) {
    throw UsageError("a {} file needs the position of {}. Describe one and keep it in --columns, or save it as .hdf.",
                     extension, table->id);
  }
  return *table;
}

void add_points(VtkDocument& document, const RecordedFrame& frame, const Datum& table) {
  set(document.piece(), "NumberOfPoints", base::format("{}", table.shape[0]));
  for (const Datum& column : table.columns) {
    if (!recorder::is_topology(table, column))
      document.add(document.section(column.on_cells ? "CellData" : "PointData"), column);
  }
  const std::vector<const Datum*> position = position_columns(frame, table);
  if (const Datum& first = *position.front(); first.components == 3 && !is_integer(type_of(first))) {
    document.add(document.section("Points"), "Points", type_of(first), 3, first.bytes);
    return;
  }
  const auto rows = static_cast<std::size_t>(table.shape[0]);
  std::vector<double> points(3 * rows);
  std::size_t axis = 0;
  for (const Datum* column : position) {
    with_type(type_of(*column), [&]<typename T>(T) {
      if constexpr (std::is_arithmetic_v<T>) {
        for (std::size_t component = 0; component < column->components && axis < 3; ++component, ++axis) {
          for (std::size_t row = 0; row < rows; ++row)
            points[3 * row + axis] = static_cast<double>(column->values<T>()[row * column->components + component]);
        }
      }
    });
  }
  document.add(document.section("Points"), "Points", Type::float64, 3, std::move(points));
}

// Adds a vertex cell for each particle, since VTK draws only the points that are in a cell.
void add_vertices(VtkDocument& document, XmlNode section, std::int64_t count) {
  for (const auto& [name, first] : {std::pair{"connectivity", 0}, {"offsets", 1}}) {
    std::vector<std::int64_t> numbers(count);
    std::iota(numbers.begin(), numbers.end(), std::int64_t{first});
    document.add(section, name, Type::int64, 1, std::move(numbers));
  }
}

// The file lists each point of a polyhedron once in the connectivity, and has the faces in arrays of their own.
void add_polyhedra(VtkDocument& document, XmlNode section, const Datum& mesh) {
  const auto offsets = mesh.column("offsets").values<std::int64_t>();
  const auto links = mesh.column("connectivity").values<std::int64_t>();
  std::vector<std::int64_t> points;
  std::vector<std::int64_t> ends;
  std::vector<std::int64_t> streams;
  std::vector<std::int64_t> stream_ends;
  for (const std::uint8_t type : recorder::cell_types_of(mesh)) {
    const auto entries = links.subspan(offsets[ends.size()], offsets[ends.size() + 1] - offsets[ends.size()]);
    const auto start = std::ssize(points);
    schema::each_point(type, entries, [&](std::int64_t point) { points.push_back(point); });
    if (type == schema::cell::polyhedron) {
      std::sort(points.begin() + start, points.end());
      points.erase(std::unique(points.begin() + start, points.end()), points.end());
      streams.insert(streams.end(), entries.begin(), entries.end());
    }
    ends.push_back(std::ssize(points));
    stream_ends.push_back(type == schema::cell::polyhedron ? std::ssize(streams) : -1);
  }
  document.add(section, "connectivity", Type::int64, 1, std::move(points));
  document.add(section, "offsets", Type::int64, 1, std::move(ends));
  document.add(section, "faces", Type::int64, 1, std::move(streams));
  document.add(section, "faceoffsets", Type::int64, 1, std::move(stream_ends));
}

void add_cells(VtkDocument& document, XmlNode section, const Datum& mesh) {
  if (recorder::has_polyhedra(mesh)) {
    add_polyhedra(document, section, mesh);
  } else {
    document.add(section, mesh.column("connectivity"));
    document.add(section, "offsets", Type::int64, 1, mesh.column("offsets").bytes.subspan(sizeof(std::int64_t)));
  }
  document.add(section, mesh.column("types"));
}

}  // namespace

void write_vti(const RecordedFrame& frame, OutputFile& file) {
  const Lattice lattice = common_lattice(frame, ".vti", true);
  VtkDocument document("ImageData", frame);
  add_fields(document, frame, lattice);
  const auto& [x, y, z] = lattice.points;
  set(document.piece().parent(), "Origin", base::format("{} {} {}", x[0], y[0], z[0]));
  set(document.piece().parent(), "Spacing",
      base::format("{} {} {}", lattice.spacing[0], lattice.spacing[1], lattice.spacing[2]));
  document.save(file);
}

void write_vtr(const RecordedFrame& frame, OutputFile& file) {
  const Lattice lattice = common_lattice(frame, ".vtr", false);
  VtkDocument document("RectilinearGrid", frame);
  add_fields(document, frame, lattice);
  for (std::size_t axis = 0; axis < 3; ++axis)
    document.add(document.section("Coordinates"), {"xyz"[axis]}, Type::float64, 1, lattice.points[axis]);
  document.save(file);
}

void write_vtp(const RecordedFrame& frame, OutputFile& file) {
  const Datum& particles = only_table(frame, ".vtp", false);
  VtkDocument document("PolyData", frame);
  add_points(document, frame, particles);
  set(document.piece(), "NumberOfVerts", base::format("{}", particles.shape[0]));
  add_vertices(document, document.section("Verts"), particles.shape[0]);
  document.save(file);
}

void write_vtu(const RecordedFrame& frame, OutputFile& file) {
  constexpr std::uint8_t vertex = 1;
  const Datum& table = only_table(frame, ".vtu", true);
  // In a file of a version before 2.1, VTK takes the points of a Lagrange hexahedron to be in an older order.
  VtkDocument document("UnstructuredGrid", frame, recorder::has_lagrange_cells(table) ? "2.1" : "1.0");
  add_points(document, frame, table);
  set(document.piece(), "NumberOfCells", base::format("{}", table.shape.back()));
  const XmlNode cells = document.section("Cells");
  if (table.kind == Datum::Kind::mesh) {
    add_cells(document, cells, table);
  } else {
    add_vertices(document, cells, table.shape[0]);
    document.add(cells, "types", Type::uint8, 1, std::vector(table.shape[0], vertex));
  }
  document.save(file);
}

}  // namespace steer::cli
