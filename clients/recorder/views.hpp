// A frame's data in the shapes and types that VTK's readers need, as virtual datasets that take no room where they can.
// For a thread that holds an hdf5::Turn.
#pragma once

#include <map>
#include <optional>

#include "clients/recorder/frame.hpp"
#include "clients/recorder/hdf5.hpp"

namespace steer::recorder {

// Of a datum's dataset: its axes, the slowest first, and then its components if it has several.
hdf5::Extents stored_extents(const client::Datum& datum);

struct View {
  std::string path;
  schema::Type type;
  hdf5::Extents extents;
};

class Views {
 public:
  using Paths = std::map<const client::Datum*, std::string>;

  // `paths` has each datum and column of the frame, which `file` already holds.
  Views(hid_t file, Paths paths, bool compress) : file_(file), paths_(std::move(paths)), compress_(compress) {}

  hid_t file() const { return file_; }
  // Its name in its group.
  std::string name_of(const client::Datum& datum) const;

  // With these extents, and then its plain components if it has several. The path has no odd character.
  View reshaped(const client::Datum& datum, hdf5::Extents extents, std::optional<schema::Type> type = {});
  // The same for XDMF: `count` components from `first`, and then zeroes up to `width`. XDMF's readers have no uint64,
  // so it is an int64 with the same bits.
  View for_xdmf(const client::Datum& datum, const hdf5::Extents& extents, hsize_t first, hsize_t count, hsize_t width);
  // Of a field of up to three axes: (z, y, x), in which a lone layer of z or y is there twice.
  View thickened(const client::Datum& field);
  // The first three components of these columns, and 0 for those that they lack.
  View points(const std::vector<const client::Datum*>& columns);
  // The first `count` numbers from 0, with which each particle is made a cell.
  View counting(hsize_t count);
  View store(schema::Type type, const hdf5::Extents& extents, const void* values);

 private:
  struct Mapping {
    View source;
    hdf5::Handle from;
    hdf5::Handle to;
  };

  View source_of(const client::Datum& datum);
  View signed_source_of(const client::Datum& datum);
  View reshaped(const View& source, const hdf5::Extents& extents, schema::Type type);
  View add_virtual(schema::Type type, const hdf5::Extents& extents, const std::vector<Mapping>& mappings);
  std::string next_path();

  hid_t file_;
  Paths paths_;
  bool compress_;
  std::map<const client::Datum*, View> plain_copies_;
  std::map<const client::Datum*, View> signed_sources_;
  std::map<std::vector<const client::Datum*>, View> points_;
  std::optional<View> numbers_;
  std::string group_;
  std::size_t count_ = 0;
};

// The XDMF grid that shows the frame, whose data items are ":/PATH".
std::string describe_in_xdmf(const Frame& frame, Views& views);
// Adds the group that VTK's HDF reader opens, if the frame has something that it can show.
void add_vtkhdf(const Frame& frame, Views& views);

}  // namespace steer::recorder
