#include "xml-schema/coupling/table_lines.hpp"

#include <algorithm>
#include <array>
#include <charconv>

namespace steer::schema {
namespace {

constexpr std::array spreadsheet_errors{"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};

bool is_a_spreadsheet_error(std::string_view text) {
  return std::ranges::any_of(spreadsheet_errors, [&](const char* error) { return text.starts_with(error); });
}

// Reads from the opening quote, and leaves `at` after the closing quote.
std::string take_quoted(std::string_view text, std::size_t& at) {
  const std::size_t start = at;
  std::string inside;
  do {
    const std::size_t close = text.find('"', at + 1);
    if (close == std::string_view::npos)
      throw CellError(start, "a quote is never closed. Close it, and double those inside.");
    inside.append(at == start ? "" : "\"").append(text.substr(at + 1, close - at - 1));
    at = close + 1;
  } while (at < text.size() && text[at] == '"');
  return inside;
}

}  // namespace

std::size_t TableLine::width() const {
  std::size_t count = cells.size();
  while (count > 0 && cells[count - 1].text.empty()) --count;
  return count;
}

TableLine line_at(std::string_view text, std::size_t offset, char separator) {
  const auto is_blank = [&](char c) { return c == ' ' || (c == '\t' && separator != '\t'); };
  const auto ends_cell = [&](char c) { return c == '\n' || (separator == blanks ? is_blank(c) : c == separator); };
  TableLine line{.offset = offset};
  std::size_t at = offset;
  for (;; ++at) {
    while (at < text.size() && is_blank(text[at])) ++at;
    if (separator == blanks && (at == text.size() || text[at] == '\n')) break;
    TableCell& cell =
        line.cells.emplace_back(TableCell{.offset = at, .is_quoted = at < text.size() && text[at] == '"'});
    if (cell.is_quoted) cell.text = take_quoted(text, at);
    const std::size_t rest = at;
    while (at < text.size() && !ends_cell(text[at])) ++at;
    if (!base::trim(text.substr(rest, at - rest)).empty())
      cell = {std::string(base::trim(text.substr(cell.offset, at - cell.offset))), cell.offset};
    if (at == text.size() || text[at] == '\n') break;
  }
  line.end = at;
  return line;
}

std::size_t end_of_line(std::string_view text, std::size_t offset) {
  return std::min(text.find('\n', offset), text.size());
}

// A spreadsheet's errors start with # too, as does a cell that was too narrow, and their rows must not vanish.
bool is_a_comment(std::string_view line) {
  line = base::trim(line);
  const std::size_t marks = line.find_first_not_of('#');
  const bool was_too_narrow = marks >= 3 && marks < line.size() && line.find_first_of(",;\t") == marks &&
                              starts_like_a_number(line.substr(marks + 1));
  return line.starts_with('#') && !is_a_spreadsheet_error(line) && !was_too_narrow;
}

bool starts_like_a_number(std::string_view cell) {
  if (cell.starts_with("−")) cell.remove_prefix(std::string_view("−").size());
  const std::size_t first = cell.find_first_not_of("+-.,");
  return first <= 2 && cell[first] >= '0' && cell[first] <= '9';
}

bool is_a_number(std::string_view cell) {
  if (!starts_like_a_number(cell) || cell.ends_with(',')) return false;
  std::string text = base::lower(cell.substr(cell.starts_with('+') ? 1 : 0));
  std::ranges::replace(text, ',', '.');
  std::ranges::replace(text, 'd', 'e');
  double ignored = 0;
  return std::from_chars(text.data(), text.data() + text.size(), ignored).ptr == text.data() + text.size();
}

bool marks_a_missing_value(std::string_view cell) {
  constexpr std::array marks{"na", "n/a", "<na>", "nan", "-nan", "null", "none", "inf", "-inf"};
  return is_a_spreadsheet_error(cell) || std::ranges::count(marks, base::lower(cell)) != 0;
}

}  // namespace steer::schema
