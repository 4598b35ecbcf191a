#include <algorithm>
#include <memory>

#include "base/text.hpp"
#include "clients/recorder/recording.hpp"
#include "clients/recorder/views.hpp"
#include "redistribution/selection.hpp"
#include "xml-schema/cell_types.hpp"
#include "xml-schema/conversion.hpp"
#include "xml-schema/description.hpp"

namespace steer::recorder {
namespace {

using base::quote;
using client::Datum;
using hdf5::check;
using hdf5::Extents;
using hdf5::Handle;
using hdf5::integers;
using hdf5::text;
using std::int64_t;

void require(bool holds, const Datum& datum, const char* part) {
  if (!holds) throw hdf5::LibraryError(base::format("{} has no proper {}", quote(datum.id), part));
}

int64_t cells_in(const Datum& datum) {
  int64_t cells = 1;
  for (const int64_t extent : datum.shape) require(!__builtin_mul_overflow(cells, extent, &cells), datum, "shape");
  return cells;
}

Datum::Kind kind_of(hid_t object, const Datum& datum) {
  const std::string name = text(object, "kind");
  std::uint8_t kind = 0;
  while (name != name_of(schema::DatumKind{kind}))
    require(schema::DatumKind{++kind} <= schema::DatumKind::mesh, datum, "kind");
  return Datum::Kind{kind};
}

void read_indices(hid_t object, Datum& datum) {
  datum.shape = integers(object, "shape");
  datum.origin = integers(object, "offset");
  datum.step = integers(object, "stride");
  datum.global_shape = integers(object, "global_shape");
  const std::size_t axes = datum.shape.size();
  datum.run.assign(axes, 1);
  const std::array<std::size_t, 4> wanted{0, std::clamp<std::size_t>(axes, 1, schema::most_axes), 1, 2};
  require(axes == wanted.at(static_cast<std::size_t>(datum.kind)), datum, "shape");
  require(datum.origin.size() == axes && datum.step.size() == axes && datum.global_shape.size() == axes, datum,
          "shape");
  for (std::size_t axis = 0; axis < axes; ++axis) {
    const int64_t origin = datum.origin[axis];
    const int64_t whole = datum.global_shape[axis];
    require(datum.shape[axis] >= 0 && origin >= 0 && datum.step[axis] >= 1, datum, "shape");
    require(
        datum.shape[axis] == 0 || (origin < whole && datum.shape[axis] - 1 <= (whole - 1 - origin) / datum.step[axis]),
        datum, "shape");
  }
}

void read_grid(hid_t object, Datum& field) {
  client::Grid& grid = field.grid;
  grid = {hdf5::reals(object, "origin"), hdf5::reals(object, "spacing"), {}, text(object, "length_units")};
  require(grid.origin.size() == field.shape.size() && grid.spacing.size() == field.shape.size(), field, "grid");
  if (check(H5Aexists(object, "coordinates_0")) == 0) return;
  for (const int64_t extent : field.global_shape) {
    grid.coordinates.push_back(hdf5::reals(object, base::format("coordinates_{}", grid.coordinates.size())));
    const int64_t given = std::ssize(grid.coordinates.back());
    require(given == extent || given - 1 == extent, field, "coordinates");
  }
}

void read_element(hid_t dataset, Datum& datum) {
  const schema::Type type = schema::find_type(text(dataset, "type")).value_or(schema::Type::real);
  require(type != schema::Type::real, datum, "type");
  datum.type = static_cast<client::Type>(type);
  const Extents extents = hdf5::extents_of(Handle(H5Dget_space(dataset)));
  if (datum.is_field() && extents.size() > datum.shape.size()) datum.components = extents.back();
  require(datum.components != 0 && extents == stored_extents(datum), datum, "shape");
  datum.component_names = hdf5::texts(dataset, "component_names");
  require(datum.component_names.empty() || datum.component_names.size() == datum.components, datum, "component names");
  datum.on_cells = text(dataset, "centring") == "cell";
  for (const int64_t count : integers(dataset, "unowned")) datum.unowned = count;
}

Datum read_head(hid_t object, std::string id) {
  Datum datum{std::move(id), text(object, "release"), text(object, "units")};
  datum.kind = kind_of(object, datum);
  read_indices(object, datum);
  if (datum.kind <= Datum::Kind::field) read_element(object, datum);
  return datum;
}

// Reduces the shape of `field` to the selection, and returns a dataspace in which the same part is selected.
Handle cut(hid_t dataset, Datum& field, const client::Selection& selection) {
  redistribution::Selection asked{{}, selection.stride};
  for (const auto& [begin, end] : selection.region)
    asked.region.push_back({begin, end ? std::max<int64_t>(*end, 0) : redistribution::Selection::to_the_end});
  const redistribution::Cut part = resolve(asked, field.shape);
  const int64_t cells = cells_in(field);
  const std::size_t axes = field.shape.size();
  Extents start(axes + 1, 0);
  Extents stride(axes + 1, 1);
  for (std::size_t axis = 0; axis < axes; ++axis) {
    start[axes - 1 - axis] = part.origin[axis];
    stride[axes - 1 - axis] = part.shape[axis] > 1 ? part.step[axis] : 1;
    field.origin[axis] += part.origin[axis] * field.step[axis];
    field.step[axis] = part.shape[axis] > 1 ? field.step[axis] * part.step[axis] : 1;
    field.shape[axis] = part.shape[axis];
  }
  field.unowned = std::max<int64_t>(field.unowned - (cells - cells_in(field)), 0);
  Handle space(H5Dget_space(dataset));
  if (cells != cells_in(field))
    check(
        H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), stride.data(), stored_extents(field).data(), nullptr));
  return space;
}

std::byte* allocate(Datum& datum, int64_t elements) {
  std::size_t size = 0;
  require(!__builtin_mul_overflow(elements, size_of(static_cast<schema::Type>(datum.type)), &size), datum, "shape");
  const std::shared_ptr<std::byte[]> bytes(new std::byte[size]);
  datum.bytes = {bytes.get(), size};
  datum.keeper = bytes;
  return bytes.get();
}

void read_values(hid_t dataset, hid_t part, Datum& datum, std::optional<client::Type> wanted) {
  int64_t count = 0;
  require(!__builtin_mul_overflow(cells_in(datum), datum.components, &count), datum, "shape");
  const auto stored = static_cast<schema::Type>(datum.type);
  std::byte* values = allocate(datum, count);
  if (count != 0)
    check(H5Dread(dataset, hdf5::type_for(stored), hdf5::space_of(stored_extents(datum)), part, H5P_DEFAULT, values));
  const schema::Type narrow =
      narrowed(stored, wanted ? std::optional(static_cast<schema::Type>(*wanted)) : std::nullopt);
  if (narrow == stored) return;
  const std::shared_ptr<const void> wide = std::move(datum.keeper);
  datum.type = static_cast<client::Type>(narrow);
  converter(stored, narrow)(values, static_cast<int64_t>(size_of(stored)), allocate(datum, count),
                            static_cast<int64_t>(size_of(narrow)), count);
}

// The values have no checksum, and a program that draws the mesh uses them as indices. So they must be in range.
void check_topology(const Datum& mesh) {
  const auto part = [&](const char* id, client::Type type) -> const Datum& {
    const auto found = std::ranges::find(mesh.columns, id, &Datum::id);
    require(found != mesh.columns.end() && found->type == type && found->components == 1, mesh, id);
    return *found;
  };
  require(part("types", client::Type::uint8).shape[0] == mesh.shape[1], mesh, "types");
  const Datum& links = part("connectivity", client::Type::int64);
  const Datum& starts = part("offsets", client::Type::int64);
  require(starts.shape[0] - 1 == mesh.shape[1], mesh, "offsets");
  const auto offsets = starts.values<int64_t>();
  require(
      offsets.empty() || (offsets.front() == 0 && offsets.back() == links.shape[0] && std::ranges::is_sorted(offsets)),
      mesh, "offsets");
  const auto types = part("types", client::Type::uint8).values<std::uint8_t>();
  for (std::size_t cell = 0; cell < types.size(); ++cell) {
    const auto entries = links.values<int64_t>().subspan(offsets[cell], offsets[cell + 1] - offsets[cell]);
    require(schema::is_valid_cell(types[cell], entries, mesh.shape[0]), mesh, "connectivity");
  }
}

// The members of a group that hold data, each with its id, in the order of the file.
std::vector<std::pair<std::string, Handle>> data_in(hid_t group) {
  std::vector<std::pair<std::string, Handle>> data;
  for (const std::string& name : hdf5::links_of(group)) {
    Handle object(H5Oopen(group, name.c_str(), H5P_DEFAULT));
    if (std::string id = text(object, "id"); !id.empty()) data.emplace_back(std::move(id), std::move(object));
  }
  return data;
}

// If `selection` is null, no values are read.
void read_table(hid_t group, Datum& table, const std::vector<std::string>& position,
                const client::Selection* selection) {
  const bool is_mesh = table.kind == Datum::Kind::mesh;
  for (const auto& [id, dataset] : data_in(group)) {
    Datum column = read_head(dataset, id);
    const bool topology = is_topology(table, column);
    require(column.is_field() && column.shape.size() == 1 && (is_mesh || !column.on_cells), column, "shape");
    require(topology || column.shape[0] == table.shape[column.on_cells ? 1 : 0], column, "shape");
    if (selection != nullptr) {
      const bool needed = topology || (is_mesh && std::ranges::count(position, id) != 0);
      if (!needed && !selection->columns.empty() && std::ranges::count(selection->columns, id) == 0) continue;
      read_values(dataset, H5S_ALL, column, topology ? std::nullopt : selection->type);
    }
    table.columns.push_back(std::move(column));
  }
  const std::vector<int64_t> owners = integers(group, "owners");
  int64_t left = table.shape.back();
  for (std::size_t i = 0; i + 1 < owners.size(); left -= owners[i + 1], i += 2) {
    require(owners[i + 1] >= 0 && owners[i + 1] <= left, table, "owners");
    table.owners.push_back({static_cast<std::uint32_t>(owners[i]), owners[i + 1]});
  }
  if (is_mesh) check_topology(table);
}

void read_datum(hid_t object, const std::string& id, const client::Selection* selection, RecordedFrame& frame) {
  Datum& datum = frame.snapshot.data.emplace_back(read_head(object, id));
  if (datum.kind > Datum::Kind::field) {
    const std::vector<std::string> position = hdf5::texts(object, "position");
    if (!position.empty()) frame.positions[id] = position;
    return read_table(object, datum, position, selection);
  }
  if (datum.is_field()) read_grid(object, datum);
  if (selection == nullptr) return;
  if (!datum.is_field()) return read_values(object, H5S_ALL, datum, std::nullopt);
  try {
    read_values(object, cut(object, datum, *selection), datum, selection->type);
  } catch (const std::invalid_argument& failure) {
    throw base::Error("of {}, {}", quote(id), failure.what());
  }
}

RecordedFrame read_header(hid_t file) {
  const std::vector<int64_t> version = integers(file, "steer_frame");
  if (version.size() != 1)
    throw base::Error("it is HDF5, but no frame of Steer's. Name one that `steer record` or `steer get` has written.");
  if (version[0] < 1 || version[0] > format_version) {
    throw base::Error("its format has the version {}, and this Steer reads 1 to {}. Use a newer Steer.", version[0],
                      format_version);
  }
  RecordedFrame frame{.snapshot = {{text(file, "date"), text(file, "place")}, {}},
                      .job = text(file, "job"),
                      .launch = text(file, "launch")};
  for (const double time : hdf5::reals(file, "time")) frame.time = time;
  for (const int64_t rank : integers(file, "incoherent_rank")) frame.snapshot.incoherent_rank = rank;
  return frame;
}

RecordedFrame read_data(hid_t file, const std::vector<std::string>& ids, const client::Selection* selection) {
  RecordedFrame frame = read_header(file);
  const auto data = data_in(file);
  std::vector<std::string> known(data.size());
  std::ranges::transform(data, known.begin(), [](const auto& each) { return each.first; });
  for (const std::string& id : ids.empty() ? known : ids) {
    const auto found = std::ranges::find(known, id);
    if (found == known.end()) throw base::Error("it has no data called {}. {}", quote(id), base::suggest(id, known));
    if (std::ranges::count(frame.snapshot.data, id, &Datum::id) == 0)
      read_datum(data[found - known.begin()].second, id, selection, frame);
  }
  return frame;
}

template <typename Work>
auto with_file(const std::filesystem::path& file, Work work) {
  const hdf5::LibraryLock lock;
  try {
    return work(hdf5::open_file(file));
  } catch (const hdf5::LibraryError& failure) {
    throw base::Error("cannot read {}: {}. It may be damaged, or no frame of Steer's.", quote(file.string()),
                      failure.what());
  } catch (const base::Error& failure) {
    throw base::Error("cannot read {}: {}", quote(file.string()), failure.what());
  } catch (const std::bad_alloc&) {
    throw base::Error("cannot read {}: it does not fit in memory. Ask for less of it.", quote(file.string()));
  }
}

}  // namespace

RecordedFrame read_frame(const std::filesystem::path& file, const std::vector<std::string>& ids,
                         const client::Selection& selection) {
  return with_file(file, [&](hid_t handle) {
    if (selection.owners) throw base::Error("a recording does not say who owned a field's cells. Ask a live job.");
    if (!selection.box.empty() || selection.share.kind > client::Share::Kind::whole)
      throw base::Error("a box or a share cannot be taken from a recording. Give a region, or take it whole.");
    if (!selection.planes.empty() || !selection.levels.empty() || selection.surface)
      throw base::Error("a plane, a level or the surface cannot be taken from a recording. Take it whole.");
    return read_data(handle, ids, &selection);
  });
}

RecordedFrame read_outline(const std::filesystem::path& file) {
  return with_file(file, [](hid_t handle) { return read_data(handle, {}, nullptr); });
}

IndexEntry read_entry(const std::filesystem::path& file) {
  return with_file(file, [](hid_t handle) {
    Stamp stamp = stamp_of(read_header(handle));
    return IndexEntry{text(handle, "xdmf"), std::move(stamp)};
  });
}

}  // namespace steer::recorder
