// What a <source> says of its file. Plain values, for any thread.
#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "xml-schema/ports.hpp"

namespace steer::schema {

struct TableForm {
  Content content = Content::numbers;
  Type type = Type::float64;
  std::string time_column;                 // a heading, or a number from 1; empty if not given
  std::vector<std::string> value_columns;  // headings or numbers
  char separator = 0;                      // 0 if not given
  char decimal = 0;
  bool is_ragged = false;
  std::string units;                         // the source's own
  std::vector<std::string> receivers_units;  // if `units` is empty: the units that the receivers expect
};

// The attributes of a <source> that say how to read its file. Each is also a setting of the source.
inline constexpr std::array table_attributes{"time-column", "value-columns", "separator", "decimal", "ragged"};

// `setting` gives a part's setting of that id, or an empty text. Throws an Error.
TableForm table_form_of(const std::function<std::string(const char*)>& setting);

}  // namespace steer::schema
