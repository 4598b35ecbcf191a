// What the processes agree on. Plain values, for any thread.
#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <vector>

#include "redistribution/selection.hpp"
#include "xml-schema/description.hpp"

namespace steer::agreement {

using schema::Date;
using Number = std::uint64_t;

enum class Kind : std::uint8_t { write, action, snapshot, pause, step, resume, breakpoint, cancel };

struct Request {
  Number number = 0;
  Kind kind = Kind::pause;
  schema::PointSet points;              // where it is eligible; none for a resume or a cancel
  std::vector<schema::DatumId> data;    // of a write or a snapshot
  std::vector<std::string> values;      // of a write, one for each datum
  redistribution::Selection selection;  // of a snapshot
  schema::ActionId action = 0;
  std::string argument;
  bool down = false;  // a breakpoint's new state
  Number target = 0;  // of a cancel

  bool is_mutation() const { return kind == Kind::write || kind == Kind::action; }
  bool holds() const { return kind == Kind::pause || kind == Kind::step; }
  auto operator<=>(const Request&) const = default;
};

// A decided request. It fires at its first eligible point later than `after`.
struct Appointment {
  Request request;
  Date after;
  auto operator<=>(const Appointment&) const = default;
};

}  // namespace steer::agreement
