// The files that a snapshot can be saved as. Each writer throws if its format cannot hold the snapshot. For any thread.
#pragma once

#include <steer/client.hpp>

#include "clients/cli/output_file.hpp"
#include "xml-schema/value.hpp"

namespace steer::cli {

void write_npy(const client::Snapshot& snapshot, OutputFile& file);
void write_npz(const client::Snapshot& snapshot, OutputFile& file);
void write_csv(const client::Snapshot& snapshot, OutputFile& file);

std::string dtype_of(schema::Type type);  // "<f8"

inline schema::Type type_of(const client::Datum& datum) {
  return static_cast<schema::Type>(datum.type);
}

inline schema::Value value_of(const client::Datum& datum, std::size_t element) {
  return load(type_of(datum), &datum.bytes[element * size_of(type_of(datum))]);
}

// The snapshot's scalars and fields, and each column under the name ID/COLUMN.
inline std::vector<client::Datum> arrays_of(const client::Snapshot& snapshot) {
  std::vector<client::Datum> arrays;
  for (const client::Datum& datum : snapshot.data) {
    if (datum.kind <= client::Datum::Kind::field) arrays.push_back(datum);
    for (const client::Datum& column : datum.columns) arrays.emplace_back(column).id = datum.id + "/" + column.id;
  }
  return arrays;
}

// Its axes, then its components if it has several.
inline std::vector<std::int64_t> numpy_shape(const client::Datum& datum) {
  std::vector<std::int64_t> shape = datum.shape;
  if (datum.components > 1) shape.push_back(static_cast<std::int64_t>(datum.components));
  return shape;
}

}  // namespace steer::cli
