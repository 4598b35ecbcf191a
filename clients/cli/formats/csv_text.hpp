// Users' text in a CSV file. Any thread may call it.
#pragma once

#include <string>

namespace steer::cli {

// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
inline std::string csv_heading(std::string name) {
  if (name.find_first_of("=+-@") == 0) name.insert(0, "'");
  if (name.find_first_of(",\";") == std::string::npos) return name;
  std::string quoted = "\"";
  for (const char c : name) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace steer::cli
