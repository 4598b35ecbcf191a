// A snapshot with the other facts that a file stores about it. These are plain values, for any thread.
#pragma once

#include <map>
#include <optional>
#include <steer/snapshot.hpp>
#include <string>
#include <vector>

#include "clients/recorder/timeline.hpp"
#include "xml-schema/type.hpp"

namespace steer::schema {
struct Description;
}

namespace steer::recorder {

struct RecordedFrame {
  client::Snapshot snapshot;
  std::optional<double> time{};  // the value of the scalar that the loop names as its time
  std::string job{};
  // For each id of particles or of a mesh, the columns whose components give the position, in order.
  std::map<std::string, std::vector<std::string>> positions{};
  std::string launch{};  // only in a recording: it differs for each start of the job
};

// The frame has a time if the snapshot holds the time scalar of the outermost loop around its date.
RecordedFrame frame_of(client::Snapshot snapshot, const schema::Description& description, std::string job);

// The time scalars that a subscription to `ids` must add, so that its frames have a time.
std::vector<std::string> missing_times(const schema::Description& description, const std::vector<std::string>& ids);

// The frame must come from the top of a turn.
Stamp stamp_of(const RecordedFrame& frame);

// Returns no column unless the frame has all the position columns.
std::vector<const client::Datum*> position_columns(const RecordedFrame& frame, const client::Datum& table);

// Whether `column` is the types, the offsets or the connectivity of a mesh.
bool is_topology(const client::Datum& table, const client::Datum& column);

// The type for readers that know only integers and reals: a bool is a byte, and a complex number is two components.
struct PlainType {
  schema::Type type;
  std::size_t components;
};
PlainType plain_type_of(const client::Datum& datum);

}  // namespace steer::recorder
