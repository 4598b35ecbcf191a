#include "libsteer/parts/rows.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "xml-schema/source.hpp"
#include "xml-schema/text.hpp"
#include "xml-schema/value.hpp"

namespace steer::parts {
namespace {

using schema::Content;
using schema::Error;
using schema::quote;
using Fields = std::vector<std::string>;

// A spreadsheet's errors start with # too, and their rows must not vanish.
bool is_a_comment(std::string_view line) {
  constexpr std::array errors{"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
  line = schema::trim(line);
  return line.starts_with('#') && std::ranges::none_of(errors, [&](auto* error) { return line.starts_with(error); });
}

// That of the first row. A blank stands for any run of blanks.
char separator_of(std::string_view text) {
  for (const std::string_view line : schema::split(text.substr(0, 1 << 16), '\n')) {
    const std::string_view row = schema::trim(line.substr(0, line.find('"', line.starts_with('"') ? line.size() : 0)));
    if (row.empty() || row.starts_with('#')) continue;
    if (row.find(';') != std::string_view::npos) return ';';
    return row.find(',') != std::string_view::npos ? ',' : ' ';
  }
  return ',';
}

// As RFC 4180 has it, so a field in quotes may span lines.
Fields take_row(std::string_view& text, char separator) {
  const auto is_blank = [](char c) { return c == ' ' || c == '\t'; };
  const auto ends_field = [&](char c) { return c == '\n' || (separator == ' ' ? is_blank(c) : c == separator); };
  const auto skip_blanks = [&] {
    while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  };
  Fields fields;
  for (skip_blanks(); !text.empty() && text.front() != '\n'; skip_blanks()) {
    std::string& field = fields.emplace_back();
    for (bool is_first = true; text.starts_with('"'); is_first = false) {
      const std::size_t close = text.find('"', 1);
      if (close == std::string_view::npos) throw Error("a quote is never closed. Close it, and double those inside.");
      field.append(is_first ? "" : "\"").append(text.substr(1, close - 1));
      text.remove_prefix(close + 1);
    }
    const auto length = static_cast<std::size_t>(std::ranges::find_if(text, ends_field) - text.begin());
    field += schema::trim(text.substr(0, length));
    text.remove_prefix(length + (length < text.size() && text[length] != '\n' ? 1 : 0));
  }
  text.remove_prefix(std::min<std::size_t>(text.size(), 1));
  return fields;
}

void add_value(Message& message, std::string_view field, Content content) {
  std::vector<std::byte>& values = message.values;
  if (content == Content::string) {
    std::ranges::copy(std::as_bytes(std::span(field)), std::back_inserter(values));
  } else if (content == Content::numbers) {
    values.resize(values.size() + size_of(message.type));
    store(schema::parse_value(field, message.type), message.type, &values[values.size() - size_of(message.type)]);
  }
  for (std::size_t at = 0; content == Content::bytes && at < field.size(); at += 2) {
    const std::string_view pair = field.substr(at, 2);
    std::uint8_t byte = 0;
    if (pair.size() != 2 || std::from_chars(pair.begin(), pair.end(), byte, 16).ptr != pair.end())
      throw Error("{} is not bytes. Give two hexadecimal digits for each.", quote(field));
    values.push_back(std::byte{byte});
  }
}

bool is_a_heading(const Fields& fields) {
  return std::ranges::all_of(fields,
                             [](const std::string& field) { return field.find_first_of("0123456789+-.") != 0; });
}

// Some programs end every row with a separator. A row that does so and is shorter than another has lost a value.
class Widths {
 public:
  void add(std::string_view row, char separator, std::size_t fields, std::size_t line) {
    longest_ = std::max(longest_, fields);
    if (row.substr(0, row.find_last_not_of(" \t\r\n") + 1).ends_with(separator))
      shortest_open_ = std::min(shortest_open_, {fields, line});
    if (shortest_open_.first < longest_)
      throw Error("the last value of line {} is empty. Give it, or take away the {} before it.", shortest_open_.second,
                  quote({&separator, 1}));
  }

 private:
  std::size_t longest_ = 0;
  std::pair<std::size_t, std::size_t> shortest_open_{SIZE_MAX, 0};  // its fields and its line
};

}  // namespace

std::vector<Message> read_rows(std::string_view bytes, const std::string& file, const schema::Port& port) {
  std::size_t line = 1;
  std::vector<Message> messages;
  try {
    const std::string all = schema::decode_text(bytes);
    const char separator = separator_of(all);
    bool is_first = true;
    Widths widths;
    for (std::string_view text = all, row = text; !text.empty();
         line += std::count(row.begin(), text.begin(), '\n'), row = text) {
      if (const std::string_view first = text.substr(0, text.find('\n')); is_a_comment(first)) {
        text.remove_prefix(std::min(first.size() + 1, text.size()));
        continue;
      }
      const Fields fields = take_row(text, separator);
      if (std::ranges::all_of(fields, &std::string::empty) || (std::exchange(is_first, false) && is_a_heading(fields)))
        continue;
      Message message{schema::parse_real("the time", fields.front(), schema::Sign::not_negative), port.type};
      if (!messages.empty() && message.time < messages.back().time)
        throw Error("the time {} comes after {}. Sort the rows by time.", fields.front(), messages.back().time);
      if (port.content == Content::string && fields.size() > 2)
        throw Error("the row has {} texts. Put one in double quotes.", fields.size() - 1);
      if (port.content == Content::numbers) widths.add({row.begin(), text.begin()}, separator, fields.size(), line);
      for (const std::string& field : std::span(fields).subspan(1)) add_value(message, field, port.content);
      messages.push_back(std::move(message));
    }
  } catch (const Error& failure) {
    throw Error("{}:{}: {}", schema::printable(file), line, failure.what());
  }
  if (messages.empty())
    throw Error("{} has no row. Give each message one: its time, and then its values.", quote(file));
  return messages;
}

Message read_constant(const std::string& text, const schema::Port& port) {
  Message message{0, port.type};
  for (const std::string_view word :
       port.content == Content::string ? std::vector<std::string_view>{text} : schema::split(text, ' ')) {
    if (!word.empty()) add_value(message, word, port.content);
  }
  return message;
}

std::string row_of(const steer_message& message, Content content) {
  const auto type = static_cast<schema::Type>(message.type);
  const auto* values = static_cast<const char*>(message.values);
  std::string row = schema::say("{}{}", message.time,
                                content == Content::string  ? ",\""
                                : content == Content::bytes ? ","
                                                            : "");
  for (std::size_t i = 0; i < message.count; ++i) {
    if (content == Content::numbers) row += "," + schema::to_text(load(type, values + i * size_of(type)));
    if (content == Content::bytes) row += schema::say("{:02x}", static_cast<std::uint8_t>(values[i]));
    if (content == Content::string) row.append(values[i] == '"' ? 2 : 1, values[i]);
  }
  return row + (content == Content::string ? "\"\n" : "\n");
}

}  // namespace steer::parts
