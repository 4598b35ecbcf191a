// A snapshot, with what a file must also say of it. Plain values, for any thread.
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

struct Frame {
  client::Snapshot snapshot;
  std::optional<double> time{};  // the value of the scalar that the loop names as its time
  std::string job{};
  // By the id of particles or a mesh: the columns whose components, in turn, are its position.
  std::map<std::string, std::vector<std::string>> positions{};
  std::string launch{};  // in a recording: it differs from one start of the job to the next
};

// It has a time if the snapshot has the scalar that the outermost loop around its date names.
Frame frame_of(client::Snapshot snapshot, const schema::Description& description, std::string job);

// The scalars that give a time to the frames of a subscription to `ids`, and are not among them.
std::vector<std::string> missing_times(const schema::Description& description, const std::vector<std::string>& ids);

// Of a frame from the top of a turn.
Stamp stamp_of(const Frame& frame);

// None unless the frame has all of them.
std::vector<const client::Datum*> position_columns(const Frame& frame, const client::Datum& table);

// Of a mesh's columns: types, offsets or connectivity.
bool is_topology(const client::Datum& table, const client::Datum& column);

// What a reader that knows only integers and reals is given: a bool is a byte, and a complex number two components.
struct PlainType {
  schema::Type type;
  std::size_t components;
};
PlainType plain_type_of(const client::Datum& datum);

}  // namespace steer::recorder
