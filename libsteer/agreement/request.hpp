// What the processes agree on. Plain values, for any thread.
#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <string>
#include <vector>

#include "xml-schema/description.hpp"

namespace steer::agreement {

using schema::Date;
using schema::Location;
using schema::whole_job;
using Number = std::uint64_t;

enum class Kind : std::uint8_t { write, action, snapshot, pause, step, resume, breakpoint, cancel, extend };

// The part of a field that a write replaces. With no origin, it is the whole.
struct Patch {
  schema::DatumId datum = 0;
  schema::Type type = schema::Type::float64;
  std::vector<std::int64_t> origin;
  std::vector<std::int64_t> shape;
  auto operator<=>(const Patch&) const = default;
};

// Who asked, and why. Only rank 0 has this.
struct RequestOrigin {
  std::string author;
  std::string note;
  std::string condition;
  std::uint64_t every = 1;  // the condition is evaluated in the turns that are multiples of it
  auto operator<=>(const RequestOrigin&) const = default;
};

struct Request {
  Number number = 0;
  Kind kind = Kind::pause;
  schema::PointSet points;            // where it is eligible; none for a resume or a cancel
  std::vector<schema::DatumId> data;  // of a write or a snapshot
  std::vector<std::string> values;    // of a write, one for each datum; empty for a field
  std::string query;                  // of a snapshot, encoded: the agreement has no use for it
  std::uint64_t every = 0;            // not 0 for a subscription: a snapshot at each turn that is a multiple of it
  bool lossless = false;
  std::vector<Patch> patches;  // of a write to fields
  Number values_id = 0;        // the id under which rank 0 keeps their values
  schema::ActionId action = 0;
  std::string argument;
  bool down = false;              // a breakpoint's new state
  Number target = 0;              // of a cancel or an extension
  Date from;                      // if it is for a turn: the top of that turn, before which no point is eligible
  bool is_standing = false;       // it waits for a turn or a condition, so a paused job does not refuse it
  Location location = whole_job;  // the processes concerned. No other process is asked or gated
  // A subscription that is not lossless takes only the frames that it is granted: these, and those of its extensions.
  std::uint64_t frames = 0;
  bool is_prepared = false;  // every process has prepared for it, so none may ask to prepare again
  bool hooks_only = false;   // a subscription that runs the read hooks, and neither copies nor reports frames
  RequestOrigin origin;

  bool is_mutation() const { return kind == Kind::write || kind == Kind::action; }
  bool is_subscription() const { return kind == Kind::snapshot && every != 0; }
  bool holds() const { return kind == Kind::pause || kind == Kind::step; }
  auto operator<=>(const Request&) const = default;
};

// A decided request. It fires at its first eligible point later than `after`.
struct DecidedRequest {
  Request request;
  Date after;
  // For a preloaded request: where it is meant to fire, and whether it still fires if a restart skips that turn.
  Date due;
  bool catches_up = false;
  bool is_exact = false;      // a journal says that it fired at `due`
  bool must_succeed = false;  // if it fails, the run is not the one that was asked for

  // No point before this date matters to the request.
  const Date& start() const { return std::max(after, request.from); }
  auto operator<=>(const DecidedRequest&) const = default;
};

}  // namespace steer::agreement
