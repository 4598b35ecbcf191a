// The lines and cells of a table in text, and what a cell looks like. Any thread may call these.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"

namespace steer::schema {

// As a separator, it stands for any run of spaces and tabs.
constexpr char blanks = ' ';

struct TableCell {
  std::string text;        // without its quotes, or the blanks around it
  std::size_t offset = 0;  // in the file's text
  bool is_quoted = false;
};

struct TableLine {
  std::vector<TableCell> cells;
  std::size_t offset = 0;
  std::size_t end = 0;  // the offset of the line feed

  // The number of cells up to the last one that is not empty.
  std::size_t width() const;
  // Returns an empty text past the last cell.
  std::string_view text(std::size_t column) const {
    return column < cells.size() ? cells[column].text : std::string_view();
  }
  std::size_t offset_of(std::size_t column) const { return column < cells.size() ? cells[column].offset : end; }
};

class CellError : public base::Error {
 public:
  CellError(std::size_t at, const std::string& message) : base::Error("{}", message), offset(at) {}

  std::size_t offset;
};

// The line that starts at `offset`, as RFC 4180 has it, so a cell in quotes may have line feeds. Throws a CellError.
TableLine line_at(std::string_view text, std::size_t offset, char separator);
// The end of the line that contains `offset`, ignoring quotes.
std::size_t end_of_line(std::string_view text, std::size_t offset);
bool is_a_comment(std::string_view line);

// The number may have a decimal point or a decimal comma.
bool is_a_number(std::string_view cell);
bool starts_like_a_number(std::string_view cell);
// What programs write for a value that they lack, such as NA or #DIV/0!.
bool marks_a_missing_value(std::string_view cell);

}  // namespace steer::schema
