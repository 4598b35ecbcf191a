#include <algorithm>

#include "base/text.hpp"
#include "clients/recorder/recording.hpp"
#include "clients/recorder/views.hpp"
#include "xml-schema/description.hpp"

namespace steer::recorder {
namespace {

using client::Datum;
using hdf5::Handle;
using hdf5::set;

// Its id, unless HDF5 would take that for a path.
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

class Writer {
 public:
  Writer(const Frame& frame, bool compress) : frame_(frame), compress_(compress) {}

  Entry write(hid_t file) {
    const client::Snapshot& snapshot = frame_.snapshot;
    if (const std::size_t bytes = bytes_in(snapshot.data); !compress_ && bytes >> 20 != 0) hdf5::reserve(file, bytes);
    set(file, "steer_frame", format_version);
    set(file, "job", frame_.job);
    if (!frame_.launch.empty()) set(file, "launch", frame_.launch);
    set(file, "date", snapshot.moment.date);
    set(file, "place", snapshot.moment.place);
    if (frame_.time) set(file, "time", *frame_.time);
    if (snapshot.incoherent_rank) set(file, "incoherent_rank", std::int64_t{*snapshot.incoherent_rank});
    write_data(file, "/", snapshot.data);
    Views views(file, std::move(paths_), compress_);
    add_vtkhdf(frame_, views);
    Entry entry{describe_in_xdmf(frame_, views), stamp_of(frame_)};
    set(file, "xdmf", entry.grid);
    return entry;
  }

 private:
  void write_data(hid_t group, const std::string& path, const std::vector<Datum>& data) {
    for (const Datum& datum : data) {
      const std::string name = name_for(datum, data, group);
      paths_[&datum] = path + name;
      const bool is_table = datum.kind > Datum::Kind::field;
      Handle object = is_table ? hdf5::create_group(group, name)
                               : hdf5::write_dataset(group, name, static_cast<schema::Type>(datum.type),
                                                     stored_extents(datum), datum.bytes.data(), compress_);
      describe(object, datum);
      if (is_table && frame_.positions.contains(datum.id)) set(object, "position", frame_.positions.at(datum.id));
      write_data(object, path + name + "/", datum.columns);
      object.close();
    }
  }

  const Frame& frame_;
  bool compress_;
  Views::Paths paths_;
};

}  // namespace

Entry write_frame(const Frame& frame, const std::filesystem::path& file, const std::string& name, bool compress) {
  const hdf5::Turn turn;
  try {
    Handle handle = hdf5::create_file(file);
    Entry entry = Writer(frame, compress).write(handle);
    handle.close();
    return entry;
  } catch (const hdf5::Failure& failure) {
    throw base::Error("cannot write {}: {}. Use a folder that you can write to, and that has room.", base::quote(name),
                      failure.what());
  }
}

}  // namespace steer::recorder
