#include "xml-schema/coupling/table_head.hpp"

#include <algorithm>
#include <span>
#include <tuple>
#include <utility>

#include "xml-schema/coupling/units.hpp"

namespace steer::schema {
namespace {

using base::lower;
using base::parse_count;

constexpr std::size_t most_lines = 1000;  // before the first row, but for comments

// Each line is split at the separator that suits it best, since a title need not have that of the rows.
struct Guess {
  TableLine line;
  char separator = ',';
};

bool is_numeric(const TableCell& cell) {
  return is_a_number(cell.text);
}

// Prefers the first separator that gives only numbers, then one that gives a number first, then any that splits the
// line. "0,1 234" might have a decimal comma, but only a heading can show that.
Guess guess_at(std::string_view text, std::size_t offset, char given) {
  if (given != 0) return {row_at(text, offset, given), given};
  std::optional<Guess> best;
  std::optional<CellError> failure;
  int best_score = -1;
  for (const char separator : {';', '\t', ',', blanks}) {
    try {
      TableLine line = line_at(text, offset, separator);
      if (line.cells.size() < 2 && separator != ',') continue;
      if (separator == blanks && best_score == 2 && best && best->separator == ',') continue;
      const auto fits = [](const TableCell& cell) { return cell.text.empty() || is_numeric(cell); };
      const int score = line.cells.size() < 2                   ? 0
                        : std::ranges::all_of(line.cells, fits) ? 3
                        : is_numeric(line.cells.front())        ? 2
                                                                : 1;
      if (score > best_score) std::tie(best, best_score) = std::pair(Guess{std::move(line), separator}, score);
    } catch (const CellError& error) {
      failure = error;
    }
  }
  if (!best) throw failure.value_or(CellError(offset, "the line has no cells."));
  return std::move(*best);
}

// The separator in a first line such as "sep=;", which Excel also reads, or 0.
char stated_separator(std::string_view text) {
  std::string line = lower(text.substr(0, std::min<std::size_t>(end_of_line(text, 0), 100)));
  std::erase(line, '"');
  return line.starts_with("sep=") && line.size() > 4 && line.find_first_not_of(line[4], 4) == std::string::npos &&
                 (line[4] & 0x80) == 0
             ? line[4]
             : '\0';
}

// The column that this line names as the time, if there is one.
std::optional<std::size_t> time_named_in(const TableLine& line, const TableForm& form) {
  const bool has_name = !form.time_column.empty() && !parse_count(form.time_column);
  const auto found = std::ranges::find_if(line.cells, [&](const TableCell& cell) {
    return has_name ? is_called(cell.text, form.time_column) : names_the_time(cell.text);
  });
  return found == line.cells.end() ? std::nullopt : std::optional<std::size_t>(found - line.cells.begin());
}

bool is_a_unit_of_time(std::string_view cell) {
  if (cell.size() > 2 && (cell.starts_with('[') || cell.starts_with('('))) cell = cell.substr(1, cell.size() - 2);
  if (cell.empty() || starts_like_a_number(cell)) return false;
  return conversion_between(cell.substr(0, cell.find(" since ")), "s").has_value();
}

// A heading has no number, or names the time. "0 s,1.5 m" and "NA,NA" are faulty rows, and not headings.
bool may_be_a_heading(const TableLine& line, const TableForm& form) {
  const std::span cells = std::span(line.cells).first(line.width());
  const auto is_a_value = [](const TableCell& cell) {
    return starts_like_a_number(cell.text) || marks_a_missing_value(cell.text);
  };
  if (is_numeric(cells.front()) && (form.time_column.empty() || parse_count(form.time_column))) return false;
  const std::optional<std::size_t> time = time_named_in(line, form);
  if (time && (*time == 0 || !form.time_column.empty() || cells.front().text.empty())) return true;
  if (marks_a_missing_value(cells.front().text) || (form.content != Content::numbers && is_a_value(cells.front())))
    return false;
  if (std::ranges::none_of(cells, is_numeric)) return !std::ranges::all_of(cells, is_a_value);
  return is_a_unit_of_time(cells.front().text);
}

// Between blanks, "time (s)" is one heading.
TableLine with_brackets_joined(TableLine line) {
  std::vector<TableCell> cells;
  bool is_open = false;
  for (TableCell& cell : line.cells) {
    const bool opens = !cells.empty() && !cell.is_quoted && cell.text.find_first_of("([") == 0 &&
                       cells.back().text.find_first_of("([") == std::string::npos;
    if (is_open || opens) {
      cells.back().text += " " + cell.text;
      const auto count = [&](char c) { return std::ranges::count(cell.text, c); };
      is_open = count('(') + count('[') + (is_open ? 1 : 0) > count(')') + count(']');
    } else {
      cells.push_back(std::move(cell));
    }
  }
  line.cells = std::move(cells);
  return line;
}

TableLine heading_at(std::string_view text, std::size_t offset, char separator) {
  const bool has_blanks =
      separator == blanks || (separator == '\t' && text.find('\t', offset) > end_of_line(text, offset));
  return has_blanks ? with_brackets_joined(line_at(text, offset, blanks)) : line_at(text, offset, separator);
}

// NumPy and gnuplot write their heading as a comment. One that does not fit the rows is a comment and no more.
std::optional<TableLine> heading_in_comment(std::string_view text, std::size_t offset, const TableHead& head) {
  const std::string_view upto_end = text.substr(0, end_of_line(text, offset));
  if (std::ranges::count(upto_end.substr(offset), '"') % 2 != 0) return std::nullopt;
  try {
    TableLine line = heading_at(upto_end, upto_end.find('#', offset) + 1, head.separator);
    if (line.width() == head.first_row.width() + 1 && line.text(0).empty()) line.cells.erase(line.cells.begin());
    if (line.width() == head.first_row.width() && std::ranges::none_of(line.cells, is_numeric)) return line;
  } catch (const CellError&) {  // NOLINT(bugprone-empty-catch): a comment may have any quotes
  }
  return std::nullopt;
}

// The heading is the last of these lines, unless that has the units. Those before it are titles.
void read_heading(std::string_view text, std::span<const Guess> above, const TableForm& form, TableHead& head) {
  // Campbell Scientific's loggers write a title, the heading, the units, and then how each value was found.
  if (above.size() == 4 && above[0].line.text(0) == "TOA5") {
    head.heading = above[1].line;
    head.units = above[2].line;
    return;
  }
  TableLine last = heading_at(text, above.back().line.offset, head.separator);
  if (above.size() > 1 && above[above.size() - 2].line.end + 1 == last.offset) {
    TableLine names = heading_at(text, above[above.size() - 2].line.offset, head.separator);
    const std::optional<std::size_t> named = time_named_in(names, form);
    const std::size_t time = parse_count(form.time_column).value_or(named.value_or(0) + 1) - 1;
    const bool fits = names.width() > 1 && names.width() >= head.first_row.width() && !time_named_in(last, form);
    // In a table of words, a line with no time could be a faulty row, and not a row of units.
    const bool has_words = form.content != Content::numbers || form.type == Type::boolean;
    const bool has_no_unit =
        !has_words && (last.text(time) == "-" || last.text(time) == "[-]" || (named && last.text(time).empty()));
    if (fits && (has_no_unit || is_a_unit_of_time(last.text(time)))) {
      head.units = std::exchange(last, std::move(names));
    } else if (fits && named && names.width() == head.first_row.width()) {
      throw CellError(
          last.offset_of(time),
          base::format("under the heading, {} is neither a time nor a unit of time. Correct it, or start the line "
                       "with #.",
                       base::quote(last.text(time))));
    }
  }
  if (last.width() > 1 || head.first_row.width() == 1) head.heading = std::move(last);
}

}  // namespace

TableLine row_at(std::string_view text, std::size_t offset, char separator) {
  TableLine line = line_at(text, offset, separator);
  return separator == '\t' && line.cells.size() == 1 ? line_at(text, offset, blanks) : line;
}

TableHead read_head(std::string_view text, const TableForm& form) {
  const char stated = stated_separator(text);
  const char given = form.separator != 0 ? form.separator : stated;
  std::size_t time = parse_count(form.time_column).value_or(1) - 1;
  std::vector<Guess> lines;
  std::vector<std::optional<std::size_t>> comments{std::nullopt};  // the last one before each line
  std::size_t above = 0;                                           // the number of lines before the first row
  for (std::size_t at = stated == 0 ? 0 : end_of_line(text, 0) + 1; at < text.size() && lines.size() < most_lines;
       ++at) {
    if (const std::size_t end = end_of_line(text, at); is_a_comment(text.substr(at, end - at))) {
      comments.back() = std::exchange(at, end);
      continue;
    }
    Guess guess = guess_at(text, at, given);
    at = guess.line.end;
    if (guess.line.width() == 0) continue;
    const TableLine& line = lines.emplace_back(std::move(guess)).line;
    comments.emplace_back();
    if (may_be_a_heading(line, form)) {
      above = lines.size();
      if (!parse_count(form.time_column)) time = time_named_in(line, form).value_or(time);
    } else if (starts_like_a_number(line.text(0)) || starts_like_a_number(line.text(time))) {
      break;
    }
  }
  if (above == lines.size())
    throw CellError(0, "the file has no row. Give each message one: its time, and then its values.");

  TableHead head{.separator = lines[above].separator, .first_row = lines[above].line};
  // The heading's separator is preferred if it splits the row into as many cells as the heading has.
  if (above > 0 && lines[above - 1].separator != head.separator) {
    const Guess& heading = lines[above - 1];
    TableLine row = line_at(text, head.first_row.offset, heading.separator);
    const bool fits = row.cells.size() == heading_at(text, heading.line.offset, heading.separator).cells.size();
    const bool has_tabs = head.separator == '\t';  // blanks would hide its empty cells
    if (fits && row.cells.size() > 1 &&
        (heading.separator != blanks || (!has_tabs && std::ranges::all_of(row.cells, is_numeric))))
      std::tie(head.separator, head.first_row) = std::pair(heading.separator, std::move(row));
  }
  if (above > 0) read_heading(text, std::span(lines).first(above), form, head);
  if (const std::optional<std::size_t> comment = comments[above]; !head.heading && comment)
    head.heading = heading_in_comment(text, *comment, head);
  return head;
}

std::pair<std::string_view, std::string_view> name_and_units_of(std::string_view heading) {
  const std::size_t open = heading.ends_with(']') ? heading.find('[') : heading.find('(');
  if (open == std::string_view::npos || !(heading.ends_with(']') || heading.ends_with(')'))) return {heading, ""};
  return {base::trim(heading.substr(0, open)), base::trim(heading.substr(open + 1, heading.size() - open - 2))};
}

bool is_called(std::string_view heading, std::string_view name) {
  return lower(heading) == lower(name) || lower(name_and_units_of(heading).first) == lower(name);
}

// "T" is a temperature.
bool names_the_time(std::string_view heading) {
  const std::string_view word = heading.substr(0, heading.find_first_of(" _.,/(["));
  return lower(word) == "time" || name_and_units_of(heading).first == "t";
}

}  // namespace steer::schema
