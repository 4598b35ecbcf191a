#include <algorithm>

#include "base/text.hpp"
#include "clients/recorder/cell_kinds.hpp"
#include "clients/recorder/recording.hpp"
#include "clients/recorder/views.hpp"
#include "xml-schema/description.hpp"

namespace steer::recorder {
namespace {

using client::Datum;
using hdf5::Handle;
using hdf5::set;

// The name is the datum's id, which is escaped if HDF5 would read it as a path.
std::string name_for(const Datum& datum, const std::vector<Datum>& siblings, hid_t group) {
  if (datum.id != "." && datum.id.find('/') == std::string::npos) return datum.id;
  std::string name;
  for (const char c : datum.id) name += c == '/' ? "%2F" : datum.id == "." ? "%2E" : std::string(1, c);
  while (std::ranges::count(siblings, name, &Datum::id) != 0 ||
         hdf5::check(H5Lexists(group, name.c_str(), H5P_DEFAULT)) != 0) {
    name += '_';
  }
  return name;
}

void describe_grid(hid_t object, const client::Grid& grid) {
  set(object, "origin", grid.origin);
  set(object, "spacing", grid.spacing);
  for (std::size_t axis = 0; axis < grid.coordinates.size(); ++axis)
    set(object, base::format("coordinates_{}", axis), grid.coordinates[axis]);
  if (!grid.units.empty()) set(object, "length_units", grid.units);
}

void describe(hid_t object, const Datum& datum) {
  set(object, "id", datum.id);
  set(object, "kind", name_of(static_cast<schema::DatumKind>(datum.kind)));
  set(object, "release", datum.release);
  if (!datum.units.empty()) set(object, "units", datum.units);
  if (datum.kind <= Datum::Kind::field) set(object, "type", name_of(static_cast<schema::Type>(datum.type)));
  if (datum.is_field()) set(object, "centring", std::string(datum.on_cells ? "cell" : "point"));
  set(object, "component_names", datum.component_names);
  set(object, "shape", datum.shape);
  set(object, "offset", datum.origin);
  set(object, "stride", datum.step);
  set(object, "global_shape", datum.global_shape);
  if (datum.unowned != 0) set(object, "unowned", datum.unowned);
  describe_grid(object, datum.grid);
  std::vector<std::int64_t> owners;
  for (const auto& [rank, rows] : datum.owners) owners.insert(owners.end(), {rank, rows});
  if (!owners.empty())
    hdf5::set_numbers(object, "owners", schema::Type::int64, {datum.owners.size(), 2}, owners.data());
}

std::size_t bytes_in(const std::vector<Datum>& data) {
  std::size_t bytes = 0;
  for (const Datum& datum : data) bytes += datum.bytes.size() + bytes_in(datum.columns);
  return bytes;
}

// Adds the path of each dataset to `paths`.
void write_data(const RecordedFrame& frame, hid_t group, const std::string& path, const std::vector<Datum>& data,
                bool compress, Views::Paths& paths) {
  for (const Datum& datum : data) {
    const std::string name = name_for(datum, data, group);
    paths[&datum] = path + name;
    const bool is_table = datum.kind > Datum::Kind::field;
    Handle object = is_table ? hdf5::create_group(group, name)
                             : hdf5::write_dataset(group, name, static_cast<schema::Type>(datum.type),
                                                   stored_extents(datum), datum.bytes.data(), compress);
    describe(object, datum);
    if (is_table && frame.positions.contains(datum.id)) set(object, "position", frame.positions.at(datum.id));
    write_data(frame, object, path + name + "/", datum.columns, compress, paths);
    object.close();
  }
}

IndexEntry write_contents(const RecordedFrame& frame, hid_t file, bool compress) {
  const client::Snapshot& snapshot = frame.snapshot;
  if (const std::size_t bytes = bytes_in(snapshot.data); !compress && bytes >> 20 != 0) hdf5::reserve(file, bytes);
  const auto needs_version_2 = [](const Datum& datum) { return has_polyhedra(datum) || has_lagrange_cells(datum); };
  set(file, "steer_frame", std::int64_t{std::ranges::any_of(snapshot.data, needs_version_2) ? 2 : 1});
  set(file, "job", frame.job);
  if (!frame.launch.empty()) set(file, "launch", frame.launch);
  set(file, "date", snapshot.moment.date);
  set(file, "place", snapshot.moment.place);
  if (frame.time) set(file, "time", *frame.time);
  if (snapshot.incoherent_rank) set(file, "incoherent_rank", std::int64_t{*snapshot.incoherent_rank});
  Views::Paths paths;
  write_data(frame, file, "/", snapshot.data, compress, paths);
  Views views(file, std::move(paths), compress);
  add_vtkhdf(frame, views);
  IndexEntry entry{describe_in_xdmf(frame, views), stamp_of(frame)};
  set(file, "xdmf", entry.grid);
  return entry;
}

}  // namespace

IndexEntry write_frame(const RecordedFrame& frame, const std::filesystem::path& file, const std::string& name,
                       bool compress) {
  const hdf5::LibraryLock lock;
  try {
    Handle handle = hdf5::create_file(file);
    IndexEntry entry = write_contents(frame, handle, compress);
    handle.close();
    return entry;
  } catch (const hdf5::LibraryError& failure) {
    throw base::Error("cannot write {}: {}. Use a folder that you can write to, and that has room.", base::quote(name),
                      failure.what());
  }
}

}  // namespace steer::recorder
