#include "xml-schema/coupling/table_columns.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "xml-schema/coupling/units.hpp"

namespace steer::schema {
namespace {

using base::quote;

// The headings that pandas and R write above row labels, or give to such a column when they read it.
bool is_unnamed(std::string_view heading) {
  return heading.empty() || heading.starts_with("Unnamed: ") || heading == "...1";
}

bool names_row_numbers(std::string_view heading) {
  constexpr std::array names{"index", "idx", "row", "rownames", "no",  "no.",    "nr",     "nr.",
                             "id",    "i",   "n",   "#",        "rec", "record", "sample", "scan"};
  return is_unnamed(heading) || heading == "X" || std::ranges::count(names, base::lower(heading)) != 0;
}

// R puts its row labels in quotes, and its numbers in none.
bool starts_with_a_label(const TableLine& row, const TableForm& form) {
  return form.content == Content::numbers && row.width() > 1 && row.cells[0].is_quoted && !row.cells[1].is_quoted &&
         row.cells[0].text.find(',') == std::string::npos;
}

// Makes the heading fit the rows, or drops it where it is only words.
void fit_heading(TableHead& head, const TableForm& form) {
  if (!head.heading || form.content == Content::bytes || form.is_ragged) return;
  const TableLine& row = head.first_row;
  const std::size_t named = head.heading->cells.size();
  const bool lacks_one = head.heading->width() + 1 == row.width() && named < row.width();
  if (lacks_one && starts_with_a_label(row, form)) {
    for (std::optional<TableLine>* line : {&head.heading, &head.units}) {
      if (*line) (*line)->cells.insert((*line)->cells.begin(), TableCell{.offset = (*line)->offset});
    }
    return;
  }
  const bool is_words =
      head.separator == blanks && named != row.width() && !lacks_one &&
      (named < row.width() || !names_the_time(head.heading->text(0)) || base::parse_count(form.time_column));
  if (is_words || (named < row.width() && base::parse_count(form.time_column))) return head.heading.reset();
  if (named >= row.width() || form.content == Content::string) return;
  throw CellError(
      row.offset_of(named),
      base::format("the row has {} cells, and the heading has {}. {}Give each column a heading, or say which has the "
                   "time, as in time-column=\"{}\".",
                   row.width(), named, head.separator == ',' ? "A number with a decimal comma needs quotes. " : "",
                   lacks_one ? 2 : 1));
}

// Looks for an exact heading, then for one that differs in letter case or units, and then for a column number.
std::size_t find_column(const std::string& name, const TableHead& head, std::size_t width) {
  const std::vector<TableCell> none;
  const std::vector<TableCell>& cells = head.heading ? head.heading->cells : none;
  for (const bool is_exact : {true, false}) {
    const auto matches = [&](const TableCell& cell) {
      return is_exact ? cell.text == name : is_called(cell.text, name);
    };
    const auto first = std::ranges::find_if(cells, matches);
    if (first == cells.end()) continue;
    const auto second = std::find_if(first + 1, cells.end(), matches);
    if (second == cells.end()) return static_cast<std::size_t>(first - cells.begin());
    throw CellError(second->offset,
                    base::format("columns {} and {} are both called {}. Give the source a column's number.",
                                 first - cells.begin() + 1, second - cells.begin() + 1, quote(name)));
  }
  if (const auto number = base::parse_count(name)) {
    if (*number >= 1 && *number <= width) return *number - 1;
    throw CellError(head.first_row.offset,
                    base::format("there is no column {}. Give a number from 1 to {}.", *number, width));
  }
  if (!head.heading) {
    throw CellError(
        head.first_row.offset,
        base::format("no column is called {}, since no heading fits the rows. Give the column's number, from 1.",
                     quote(name)));
  }
  std::vector<std::string> known;
  for (const TableCell& cell : cells) {
    if (!cell.text.empty()) known.emplace_back(name_and_units_of(cell.text).first);
  }
  throw CellError(head.heading->offset,
                  base::format("no column is called {}. {}", quote(name), base::suggest(name, known)));
}

// Chooses the first column, unless something suggests that the time is elsewhere.
std::size_t guess_time_column(const TableHead& head, const TableForm& form) {
  const auto doubt = [](std::size_t offset, const std::string& cause, const std::string& other) {
    return CellError(offset, base::format("{}. Say which column has the time: time-column={}, or time-column=\"1\".",
                                          cause, quote(other)));
  };
  const TableLine heading = head.heading.value_or(TableLine());
  if (names_the_time(heading.text(0))) return 0;
  if (head.heading && is_unnamed(heading.text(0)) && names_the_time(heading.text(1))) return 1;
  for (std::size_t column = 1; column < heading.width(); ++column) {
    const std::string& name = heading.cells[column].text;
    if (names_the_time(name) && (name != "t" || heading.width() > 2))
      throw doubt(heading.offset_of(column),
                  base::format("column {} is called {}, and is not the first", column + 1, quote(name)), name);
  }
  if (heading.width() > 2 && names_row_numbers(heading.text(0)))
    throw doubt(heading.offset, "the first column may be row numbers", std::string(heading.text(1)));
  if (head.first_row.width() > 2 && starts_with_a_label(head.first_row, form) && !head.heading)
    throw doubt(head.first_row.offset, "the first column is in quotes, so it may be row labels", "2");
  return 0;
}

void take_values_after_the_time(const TableHead& head, const TableForm& form, TableColumns& columns) {
  for (std::size_t column = 0; head.heading && column < columns.time; ++column) {
    if (names_row_numbers(head.heading->text(column))) continue;
    throw CellError(head.heading->offset_of(column),
                    base::format("the column {} comes before the time, and may have values. Name those to send, with "
                                 "value-columns=\"A, B\".",
                                 quote(head.heading->text(column))));
  }
  if (columns.time > 0 && columns.time + 1 == columns.width && !form.is_ragged) {
    throw CellError(head.first_row.offset,
                    "no column comes after the time. Name those to send, with value-columns=\"1, 2\".");
  }
  for (std::size_t column = columns.time + 1; column < columns.width && !form.is_ragged; ++column) {
    const bool is_a_gap = head.heading && head.heading->text(column).empty() && head.first_row.text(column).empty();
    (is_a_gap ? columns.gaps : columns.values).push_back(column);
  }
}

enum class UnitsPlace : std::uint8_t { row_of_units, brackets, end_of_heading };

// A heading may hold any remark. So only known units count in its brackets, and only those of the same kind at its end.
void check_units(const TableCell& cell, std::string_view stated, UnitsPlace place, const TableForm& form) {
  const bool is_in_the_heading = place != UnitsPlace::row_of_units;
  if (stated.empty() || stated == "-" || (is_in_the_heading && base::parse_count(stated))) return;
  for (const std::string& wanted : form.units.empty() ? form.receivers_units : std::vector{form.units}) {
    const std::optional<Linear> line = conversion_between(stated, wanted);
    if (line == Linear{} || (!line && place == UnitsPlace::end_of_heading)) continue;
    if (!line && place == UnitsPlace::brackets && !(are_known_units(stated) && are_known_units(wanted))) continue;
    const char* other = form.units.empty() ? "a receiver of the source takes" : "the source has the units";
    std::string remedy = base::format("Give the source units={}, and its conduit the filter \"units\".", quote(stated));
    if (!line) {
      remedy = base::format("{} Correct one of them, or {}.", explain_units(stated),
                            is_in_the_heading ? "take the brackets away if they hold no unit"
                                              : "leave the column out with value-columns");
    }
    throw CellError(cell.offset,
                    base::format("the column is in {}, and {} {}. {}", quote(stated), other, quote(wanted), remedy));
  }
}

// As in "rain / mm" or "Temp, °F".
std::string_view end_of_heading(std::string_view name) {
  for (const std::string_view mark : {" / ", ", "}) {
    if (const std::size_t at = name.rfind(mark); at != std::string_view::npos)
      return base::trim(name.substr(at + mark.size()));
  }
  return "";
}

void check_units(const TableHead& head, const TableForm& form, const TableColumns& columns) {
  std::set<std::string_view> seen;
  std::vector<std::size_t> all = columns.values;
  for (std::size_t column = columns.time + 1; form.is_ragged && column < columns.names.size(); ++column)
    all.push_back(column);
  for (const std::size_t column : all) {
    if (head.units && column < head.units->cells.size()) {
      const TableCell& cell = head.units->cells[column];
      const auto [name, bracketed] = name_and_units_of(cell.text);
      const std::string_view stated = name.empty() ? bracketed : cell.text;
      if (seen.insert(stated).second) check_units(cell, stated, UnitsPlace::row_of_units, form);
    }
    if (head.heading && column < head.heading->cells.size()) {
      const TableCell& cell = head.heading->cells[column];
      const auto [name, bracketed] = name_and_units_of(cell.text);
      check_units(cell, bracketed, UnitsPlace::brackets, form);
      check_units(cell, end_of_heading(name), UnitsPlace::end_of_heading, form);
    }
  }
}

}  // namespace

TableColumns find_columns(TableHead head, const TableForm& form) {
  fit_heading(head, form);
  TableColumns columns{.width = head.first_row.width(), .width_offset = head.first_row.offset};
  if (head.heading) {
    for (const TableCell& cell : head.heading->cells) columns.names.push_back(cell.text);
    if (head.heading->width() >= columns.width) {
      columns.width = head.heading->width();
      columns.width_offset = head.heading->offset;
    }
  }
  const std::size_t most = std::max(columns.width, head.first_row.cells.size());
  columns.time = form.time_column.empty() ? guess_time_column(head, form) : find_column(form.time_column, head, most);
  for (const std::string& name : form.value_columns) columns.values.push_back(find_column(name, head, most));
  if (form.value_columns.empty()) take_values_after_the_time(head, form, columns);
  if (form.content == Content::numbers) check_units(head, form, columns);
  return columns;
}

}  // namespace steer::schema
