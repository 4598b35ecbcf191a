// Presents a frame's data in the shapes and types that VTK's readers need. Where possible it uses virtual datasets,
// which take no space. The calling thread must hold an hdf5::LibraryLock.
#pragma once

#include <map>
#include <optional>

#include "clients/recorder/frame.hpp"
#include "clients/recorder/hdf5.hpp"

namespace steer::recorder {

// The extents of a datum's dataset: its axes, slowest first, and then its components if it has several.
hdf5::Extents stored_extents(const client::Datum& datum);

struct DatasetView {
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
  // The name of the datum's dataset within its group.
  std::string name_of(const client::Datum& datum) const;

  // The view has these extents, and then the plain components if there are several. Its path has no special character.
  DatasetView reshaped(const client::Datum& datum, hdf5::Extents extents, std::optional<schema::Type> type = {});
  // Like `reshaped`, with `count` components from `first`, and then zeroes up to `width`. XDMF's readers have no
  // uint64, so a uint64 becomes an int64 with the same bits.
  DatasetView for_xdmf(const client::Datum& datum, const hdf5::Extents& extents, hsize_t first, hsize_t count,
                       hsize_t width);
  // A field of up to three axes as (z, y, x). If z or y has only one layer, that layer is repeated.
  DatasetView thickened(const client::Datum& field);
  // The first three components of these columns. A missing component is 0.
  DatasetView points(const std::vector<const client::Datum*>& columns);
  // The numbers from 0 to `count` - 1, which make each particle a cell.
  DatasetView counting(hsize_t count);
  DatasetView store(schema::Type type, const hdf5::Extents& extents, const void* values);

 private:
  struct Mapping {
    DatasetView source;
    hdf5::Handle from;
    hdf5::Handle to;
  };

  DatasetView source_of(const client::Datum& datum);
  DatasetView signed_source_of(const client::Datum& datum);
  DatasetView reshaped(const DatasetView& source, const hdf5::Extents& extents, schema::Type type);
  DatasetView add_virtual(schema::Type type, const hdf5::Extents& extents, const std::vector<Mapping>& mappings);
  std::string next_path();

  hid_t file_;
  Paths paths_;
  bool compress_;
  std::map<const client::Datum*, DatasetView> plain_copies_;
  std::map<const client::Datum*, DatasetView> signed_sources_;
  std::map<std::vector<const client::Datum*>, DatasetView> points_;
  std::optional<DatasetView> numbers_;
  std::string group_;
  std::size_t count_ = 0;
};

// Returns the XDMF grid that shows the frame. Its data items have the form ":/PATH".
std::string describe_in_xdmf(const RecordedFrame& frame, Views& views);
// Adds the group that VTK's HDF reader opens, if that reader can show any data of the frame.
void add_vtkhdf(const RecordedFrame& frame, Views& views);

}  // namespace steer::recorder
