// What a description says of its part in a coupled model. Plain values, for any thread.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "xml-schema/type.hpp"

namespace steer::schema {

enum class Content : std::uint8_t { numbers, string, bytes };

struct Port {
  std::string id;
  bool is_input = false;
  Content content = Content::numbers;
  Type type = Type::float64;  // uint8, unless it carries numbers
  std::string units;
  bool is_optional = false;  // a model may leave it unconnected
  std::string field;         // the published field that the port carries, if any
  std::uint32_t dimension = 0;
  std::uint32_t components = 1;

  // Whether the port carries elements of that type.
  bool admits(Type stored) const {
    return content == Content::numbers ? schema::admits(type, stored) : stored == Type::int8 || stored == Type::uint8;
  }
  std::string type_name() const {
    if (content == Content::numbers) return name_of(type);
    return content == Content::string ? "string" : "bytes";
  }
};

struct Policy {
  bool is_regulating = false;
  bool is_constrained = false;
  double lookahead = 0;

  // "regulating", "constrained", "both" or "neither"
  const char* name() const {
    if (is_regulating) return is_constrained ? "both" : "regulating";
    return is_constrained ? "constrained" : "neither";
  }
  bool operator==(const Policy&) const = default;
};

// A value that is not given is 0.
struct TimeScale {
  double step = 0;
  double duration = 0;
};

// Defaults and notes for the person who puts this component into a model.
struct Advice {
  std::string about;
  std::string command;
  Policy policy;
  TimeScale scale;
};

}  // namespace steer::schema
