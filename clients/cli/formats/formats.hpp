// The files that a snapshot can be saved as. Each writer throws if its format cannot hold the snapshot. For any thread.
#pragma once

#include <algorithm>
#include <steer/client.hpp>

#include "clients/cli/program/output_file.hpp"
#include "clients/recorder/frame.hpp"
#include "xml-schema/value.hpp"

namespace steer::cli {

void write_npy(const recorder::RecordedFrame& frame, OutputFile& file);
void write_npz(const recorder::RecordedFrame& frame, OutputFile& file);
void write_csv(const recorder::RecordedFrame& frame, OutputFile& file);
void write_vti(const recorder::RecordedFrame& frame, OutputFile& file);
void write_vtr(const recorder::RecordedFrame& frame, OutputFile& file);
void write_vtp(const recorder::RecordedFrame& frame, OutputFile& file);
void write_vtu(const recorder::RecordedFrame& frame, OutputFile& file);
void write_hdf(const recorder::RecordedFrame& frame, OutputFile& file);

// Throws an Error that says what is missing, if this build has no HDF5.
void require_hdf5();

inline schema::Type type_of(const client::Datum& datum) {
  return static_cast<schema::Type>(datum.type);
}

inline schema::Value value_of(const client::Datum& datum, std::size_t element) {
  return load(type_of(datum), &datum.bytes[element * size_of(type_of(datum))]);
}

// Returns the snapshot's scalars and fields, and each column under the name ID/COLUMN.
inline std::vector<client::Datum> arrays_of(const client::Snapshot& snapshot) {
  std::vector<client::Datum> arrays;
  for (const client::Datum& datum : snapshot.data) {
    if (datum.kind <= client::Datum::Kind::field) arrays.push_back(datum);
    for (const client::Datum& column : datum.columns) arrays.emplace_back(column).id = datum.id + "/" + column.id;
  }
  return arrays;
}

// Appends underscores to `name` until no datum has that id.
inline std::string free_name(std::string name, const std::vector<client::Datum>& data) {
  while (std::ranges::count(data, name, &client::Datum::id) != 0) name += '_';
  return name;
}

// Like `arrays_of`, with one more scalar that marks an incoherent snapshot. The snapshot must outlive the result.
inline std::vector<client::Datum> marked_arrays_of(const client::Snapshot& snapshot) {
  std::vector<client::Datum> arrays = arrays_of(snapshot);
  if (snapshot.incoherent_rank) {
    arrays.push_back({.id = free_name("incoherent_rank", arrays),
                      .type = client::Type::uint32,
                      .bytes = std::as_bytes(std::span(&*snapshot.incoherent_rank, 1))});
  }
  return arrays;
}

// Returns the extent of each axis, and then the number of components if there are several.
inline std::vector<std::int64_t> numpy_shape(const client::Datum& datum) {
  std::vector<std::int64_t> shape = datum.shape;
  if (datum.components > 1) shape.push_back(static_cast<std::int64_t>(datum.components));
  return shape;
}

}  // namespace steer::cli
