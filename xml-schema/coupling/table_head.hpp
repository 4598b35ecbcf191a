// Finds the separator of a table, its heading and its row of units. Any thread may call these.
#pragma once

#include <optional>

#include "xml-schema/coupling/table_form.hpp"
#include "xml-schema/coupling/table_lines.hpp"

namespace steer::schema {

struct TableHead {
  char separator = ',';
  std::optional<TableLine> heading;
  std::optional<TableLine> units;
  TableLine first_row;
};

// Throws a CellError if a line is malformed or if there is no row.
TableHead read_head(std::string_view text, const TableForm& form);
// Splits a row. In a table with tabs, a row that has no tab is split at spaces.
TableLine row_at(std::string_view text, std::size_t offset, char separator);

// The two parts of a heading such as "flow (m3/s)" or "flow [m3/s]". The second is empty if it has no brackets.
std::pair<std::string_view, std::string_view> name_and_units_of(std::string_view heading);
// Whether the heading is `name`, ignoring letter case and units.
bool is_called(std::string_view heading, std::string_view name);
// Such as "Time", "time_s" or "t [s]".
bool names_the_time(std::string_view heading);

}  // namespace steer::schema
