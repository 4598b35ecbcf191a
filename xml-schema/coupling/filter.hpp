// What a conduit does to its messages. Plain values, for any thread.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "xml-schema/coupling/units.hpp"
#include "xml-schema/ports.hpp"

namespace steer::schema {

struct Filter {
  // The wire protocol has these numbers.
  enum class Kind : std::uint8_t { scale, units, time_offset, thin, interpolate, compress, plugin, by_index };

  Kind kind = Kind::scale;
  Linear line;  // of `scale`, and of `units` once it is fitted
  double shift = 0;
  std::uint64_t every = 1;
  double step = 0;
  double start = 0;
  std::string from;  // units; if empty, those that the messages have at this filter
  std::string to;
  std::string library;
  std::string argument;

  bool operator==(const Filter&) const = default;
};

using Filters = std::vector<Filter>;

const std::vector<std::string>& filter_names();  // by kind
std::vector<std::string> attributes_of(Filter::Kind kind);

// These throw an Error with the remedy.
Filter make_filter(Filter::Kind kind, const std::map<std::string, std::string>& attributes);
// Parses a text such as "scale factor=0.01 offset=2".
Filter parse_filter(std::string_view words);
// Checks that the filters can carry messages between the two named ports, and computes their unit conversions.
Filters fit_filters(Filters filters, const Port& from, const Port& to, const std::string& from_name,
                    const std::string& to_name);

// Whether the port carries real or complex numbers.
bool carries_reals(const Port& port);
// What the time offsets add up to.
double shift_of(const Filters& filters);
// Whether a message may come out with an earlier stamp than it went in with.
bool may_lag(const Filters& filters);

}  // namespace steer::schema
