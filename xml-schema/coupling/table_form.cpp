#include "xml-schema/coupling/table_form.hpp"

#include "xml-schema/coupling/table_lines.hpp"

namespace steer::schema {
namespace {

// Returns the character at the index of the given choice, or 0 if none is given.
char choose(const char* attribute, const std::string& given, const std::vector<std::string>& choices,
            std::string_view characters) {
  if (given.empty()) return 0;
  for (std::size_t i = 0; i < choices.size(); ++i) {
    if (base::lower(given) == choices[i] || given == characters.substr(i, 1)) return characters[i];
  }
  throw base::Error("the {} of a <source> cannot be {}. {}", attribute, base::quote(given),
                    base::suggest(given, choices));
}

std::vector<std::string> columns_in(const std::string& list) {
  std::vector<std::string> columns;
  if (list.empty()) return columns;
  for (TableCell& cell : line_at(list, 0, ',').cells) {
    if (cell.text.empty())
      throw base::Error("value-columns={} has an empty name. Put one comma between two columns.", base::quote(list));
    columns.push_back(std::move(cell.text));
  }
  return columns;
}

}  // namespace

TableForm table_form_of(const std::function<std::string(const char*)>& setting) {
  const std::string type = setting("type");
  TableForm form{
      .content = type == "string"  ? Content::string
                 : type == "bytes" ? Content::bytes
                                   : Content::numbers,
      .type = find_type(type).value_or(Type::uint8),
      .time_column = setting("time-column"),
      .value_columns = columns_in(setting("value-columns")),
      .separator = choose("separator", setting("separator"), {"comma", "semicolon", "tab", "blanks", "bar"}, ",;\t |"),
      .decimal = choose("decimal", setting("decimal"), {"point", "comma"}, ".,"),
      .is_ragged = choose("ragged", setting("ragged"), {"true", "false"}, "10") == '1',
      .units = setting("units")};
  if (form.type == Type::real) form.type = Type::float64;
  const std::string others = setting("receivers-units");
  for (const std::string_view units : base::split(others, '\n')) {
    if (!units.empty()) form.receivers_units.emplace_back(units);
  }
  if (form.is_ragged && !form.value_columns.empty())
    throw base::Error("ragged rows have no fixed columns. Remove ragged, or value-columns.");
  if (form.content == Content::string && form.value_columns.size() > 1)
    throw base::Error("a message has one string, and value-columns names {}. Name one.", form.value_columns.size());
  return form;
}

}  // namespace steer::schema
