#include "xml-schema/coupling/table.hpp"

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "base/files.hpp"
#include "base/text_file.hpp"
#include "xml-schema/coupling/simulated_time.hpp"
#include "xml-schema/coupling/table_columns.hpp"
#include "xml-schema/value.hpp"

namespace steer::schema {
namespace {

using base::Error;
using base::quote;

std::size_t line_of(std::string_view text, std::size_t offset) {
  return static_cast<std::size_t>(std::ranges::count(text.substr(0, offset), '\n')) + 1;
}

// Numbers that were copied from typeset text have this sign.
void make_minus_plain(TableCell& cell) {
  constexpr std::string_view minus = "−";
  if (cell.text.starts_with(minus)) cell.text.replace(0, minus.size(), "-");
}

// A table has decimal points or decimal commas. The other sign could only stand between thousands.
class DecimalSign {
 public:
  DecimalSign(std::string_view text, char given) : text_(text), given_(given) {}

  std::string with_a_point(const TableCell& cell) {
    const std::size_t sign = cell.text.find_first_of(".,");
    if (sign == std::string::npos) return cell.text;
    const bool is_a_comma = cell.text[sign] == ',';
    if (!is_a_comma && given_ != ',' && !comma_ && point_ && is_sure_) return cell.text;
    if (!is_a_number(cell.text)) return cell.text;
    if (given_ != 0 && cell.text[sign] != given_) {
      throw Error("{} has a {}, and the source has decimal=\"{}\". Write no separator between thousands.",
                  quote(cell.text), is_a_comma ? "comma" : "point", is_a_comma ? "point" : "comma");
    }
    if (const std::optional<TableCell>& other = is_a_comma ? point_ : comma_) {
      throw Error("{} has a {}, and {} on line {} has a {}. Use one decimal sign, and no separator between thousands.",
                  quote(cell.text), is_a_comma ? "comma" : "point", quote(other->text), line_of(text_, other->offset),
                  is_a_comma ? "point" : "comma");
    }
    if (std::optional<TableCell>& first = is_a_comma ? comma_ : point_; !first) first = cell;
    is_sure_ = is_sure_ || !may_be_thousands(cell.text, sign);
    return std::string(cell.text).replace(sign, 1, ".");
  }

  // Call this after the last row. Semicolons suggest a language that writes points between thousands.
  void check(char separator) const {
    if (is_sure_ || given_ != 0) return;
    const std::optional<TableCell>& doubtful = comma_ || separator != ';' ? comma_ : point_;
    if (!doubtful) return;
    throw CellError(doubtful->offset,
                    base::format("the {0} of {1} may be a decimal one, or stand between thousands. Give the source "
                                 "decimal=\"{0}\", or take the {0}s out.",
                                 comma_ ? "comma" : "point", quote(doubtful->text)));
  }

 private:
  static bool may_be_thousands(std::string_view number, std::size_t sign) {
    const std::size_t first = number.find_first_not_of("+-");
    return sign > first && sign - first <= 3 && number[first] != '0' && number.size() == sign + 4 &&
           base::parse_count(number.substr(sign + 1));
  }

  std::string_view text_;
  char given_;
  std::optional<TableCell> point_;  // the first cell with a point
  std::optional<TableCell> comma_;
  bool is_sure_ = false;
};

class TableRowReader {
 public:
  TableRowReader(std::string_view text, const TableForm& form, char separator, TableColumns columns)
      : text_(text), form_(form), separator_(separator), columns_(std::move(columns)), decimal_(text, form.decimal) {}

  void read(const TableLine& row, const TakeRow& take) {
    const double time = read_time(row);
    values_.clear();
    if (form_.value_columns.empty() && (form_.is_ragged || form_.content != Content::numbers)) {
      if (form_.content == Content::string && row.width() > columns_.time + 2) {
        throw CellError(
            row.offset_of(columns_.time + 2),
            base::format("the row has {} texts. Put one in double quotes, or name its column with value-columns.",
                         row.width() - columns_.time - 1));
      }
      for (std::size_t column = columns_.time + 1; column < row.width(); ++column) read_value(row, column);
    } else {
      check_width(row);
      for (const std::size_t column : columns_.values) read_value(row, column);
    }
    take(time, values_);
  }

  void finish() const { decimal_.check(separator_); }

 private:
  std::string name_of(std::size_t column) const {
    const bool has_name = column < columns_.names.size() && !columns_.names[column].empty();
    return has_name ? "the column " + quote(columns_.names[column]) : base::format("column {}", column + 1);
  }

  const char* about_tabs() const {
    return separator_ == '\t' ? " If the tabs only align the columns, give the source separator=\"blanks\"." : "";
  }

  double read_time(const TableLine& row) {
    const std::string_view typed = row.text(columns_.time);
    const std::size_t offset = row.offset_of(columns_.time);
    if (typed.empty())
      throw CellError(offset, base::format("the time is empty. Give it, or remove the row.{}", about_tabs()));
    if (starts_like_a_number(typed) && !is_a_number(typed) && typed.find_first_of("-/:", 1) != std::string_view::npos) {
      throw CellError(offset,
                      base::format("the time {} is not a number. A model has no calendar, so count the time from its "
                                   "start, or name another column with time-column.",
                                   quote(typed)));
    }
    double time = 0;
    try {
      time = parse_real("the time", decimal_.with_a_point(row.cells[columns_.time]), Sign::not_negative);
    } catch (const Error& failure) {
      throw CellError(offset, base::format("{}{}", failure.what(),
                                           is_a_number(typed) ? "" : " If the line is no row, start it with #."));
    }
    if (is_before(time, last_time_, 0))
      throw CellError(offset, base::format("the time {} comes after {}. Sort the rows by time.", typed, last_time_));
    return last_time_ = std::max(time, last_time_);
  }

  void check_width(const TableLine& row) const {
    for (const std::size_t column : columns_.gaps) {
      if (row.text(column).empty()) continue;
      throw CellError(
          row.offset_of(column),
          base::format("column {} has a value here, but no heading, and none in the first row. Fill it or empty it.",
                       column + 1));
    }
    const bool is_short = row.cells.size() < columns_.width;
    if (!is_short && row.width() <= columns_.width) return;
    throw CellError(
        row.offset_of(columns_.width),
        base::format("the row has {} cells, and line {} has {}. Give each row as many, or give the source "
                     "ragged=\"true\" if its messages differ in length.{}",
                     is_short ? row.cells.size() : row.width(), line_of(text_, columns_.width_offset), columns_.width,
                     separator_ == blanks && !columns_.names.empty() ? " A heading with a space needs quotes." : ""));
  }

  void read_value(const TableLine& row, std::size_t column) {
    const bool is_empty = row.text(column).empty();
    if (is_empty && form_.content == Content::numbers) {
      throw CellError(row.offset_of(column),
                      base::format("{} is empty in this row. Give it a value, or remove the row.{}", name_of(column),
                                   about_tabs()));
    }
    if (is_empty) return;
    // "1,2" might be a real and an imaginary part.
    const bool is_complex = form_.type == Type::complex64 || form_.type == Type::complex128;
    try {
      const TableCell& cell = row.cells[column];
      const bool has_a_sign = form_.content == Content::numbers && (!is_complex || form_.decimal == ',');
      has_a_sign ? add_value(decimal_.with_a_point(cell), form_, values_) : add_value(cell.text, form_, values_);
    } catch (const Error& failure) {
      const bool is_text = form_.value_columns.empty() && !starts_like_a_number(row.text(column));
      throw CellError(row.offset_of(column),
                      base::format("in {}, {}{}", name_of(column), failure.what(),
                                   is_text ? " To leave a column out, name the others with value-columns." : ""));
    }
  }

  std::string_view text_;
  const TableForm& form_;
  char separator_;
  TableColumns columns_;
  DecimalSign decimal_;
  double last_time_ = 0;
  std::vector<std::byte> values_;
};

void read_rows(std::string_view text, const TableForm& form, const TakeRow& take) {
  const TableHead head = read_head(text, form);
  TableRowReader reader(text, form, head.separator, find_columns(head, form));
  for (std::size_t at = head.first_row.offset; at < text.size(); ++at) {
    if (const std::size_t end = end_of_line(text, at); is_a_comment(text.substr(at, end - at))) {
      at = end;
      continue;
    }
    TableLine row = row_at(text, at, head.separator);
    if (form.content == Content::numbers) std::ranges::for_each(row.cells, make_minus_plain);
    at = row.end;
    if (row.width() > 0) reader.read(row, take);
  }
  reader.finish();
}

}  // namespace

void add_value(std::string_view cell, const TableForm& form, std::vector<std::byte>& values) {
  if (form.content == Content::string) {
    std::ranges::copy(std::as_bytes(std::span(cell)), std::back_inserter(values));
  } else if (form.content == Content::numbers) {
    values.resize(values.size() + size_of(form.type));
    store(parse_value(cell, form.type), form.type, &values[values.size() - size_of(form.type)]);
  }
  for (std::size_t at = 0; form.content == Content::bytes && at < cell.size(); at += 2) {
    const std::string_view pair = cell.substr(at, 2);
    std::uint8_t byte = 0;
    if (pair.size() != 2 || std::from_chars(pair.begin(), pair.end(), byte, 16).ptr != pair.end())
      throw Error("{} is not bytes. Give two hexadecimal digits for each.", quote(cell));
    values.push_back(std::byte{byte});
  }
}

void read_table(std::string_view bytes, const std::string& file, const TableForm& form, const TakeRow& take) {
  std::string text;
  try {
    if (bytes.starts_with("PK\3\4") || bytes.starts_with("\x1f\x8b") || bytes.starts_with("\xd0\xcf\x11\xe0"))
      throw Error("this is a workbook or a compressed file, and no text. Save it as CSV.");
    text = base::decode_text(bytes);
    read_rows(text, form, take);
  } catch (const CellError& failure) {
    SourceText source(std::move(text));
    source.error(failure.offset, failure.what());
    throw TableError(file, source.diagnostics().front());
  } catch (const Error& failure) {
    throw TableError(file, {.message = failure.what()});
  }
}

std::string setting_of(const Component& part, std::string_view id) {
  const auto found = std::ranges::find(part.settings, id, &Setting::id);
  return found == part.settings.end() ? "" : found->value;
}

std::vector<TableError> check_tables(const Model& model, const std::string& model_file) {
  std::vector<TableError> faults;
  for (const Component& source : model.components) {
    const auto setting = [&](const char* id) { return setting_of(source, id); };
    if (source.part != BuiltInPart::source || setting("file").empty()) continue;
    const std::string file = std::filesystem::path(model_file).parent_path() / setting("file");
    std::error_code ignored;
    const auto status = std::filesystem::status(file, ignored);
    if (status.type() == std::filesystem::file_type::not_found || is_other(status)) continue;
    try {
      read_table(base::read_file(file, largest_table), file, table_form_of(setting),
                 [](double, std::span<const std::byte>) {});
    } catch (const TableError& fault) {
      faults.push_back(fault);
    } catch (const Error& failure) {
      faults.emplace_back(file, Diagnostic{.message = failure.what()});
    }
  }
  return faults;
}

}  // namespace steer::schema
