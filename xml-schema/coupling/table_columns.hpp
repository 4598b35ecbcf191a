// Finds which columns of a table have the time and the values. Any thread may call this.
#pragma once

#include "xml-schema/coupling/table_head.hpp"

namespace steer::schema {

struct TableColumns {
  std::size_t time = 0;
  std::vector<std::size_t> values;  // empty for ragged rows, where all columns after the time are values
  std::vector<std::size_t> gaps;    // with no heading, and empty in the first row
  std::size_t width = 0;
  std::size_t width_offset = 0;    // of the line that sets the width
  std::vector<std::string> names;  // of each column, or none
};

// Throws a CellError if a column is missing or ambiguous, or if the table states other units than the model.
TableColumns find_columns(TableHead head, const TableForm& form);

}  // namespace steer::schema
