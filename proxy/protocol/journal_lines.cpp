#include "proxy/protocol/journal_lines.hpp"

#include "xml-schema/source.hpp"
#include "xml-schema/text.hpp"

namespace steer::protocol {
namespace {

using Number = std::uint64_t;
using Json = nlohmann::json;
using schema::Error;
using schema::quote;

void check_header(const Json& header) {
  if (!header.contains("steer_journal"))
    throw Error("this is not the first line of a journal. Give a file that a job wrote.");
  if (const Number version = number_at(header, "steer_journal"); version > journal_version) {
    throw Error("this is a journal of version {}, and this Steer reads version {}. Upgrade Steer.", version,
                journal_version);
  }
}

void check_size(std::string_view line) {
  constexpr std::size_t longest_line = 8 << 20;  // a call has half of that
  try {
    if (line.size() > longest_line) throw Error("the line is longer than the limit of {} MiB.", longest_line >> 20);
    schema::check_nesting(line);
  } catch (const Error& failure) {
    throw Error("{} Give a file that a job wrote.", failure.what());
  }
}

void check_event(const std::string& event) {
  if (event != "decided" && event != "fired" && event != "cancelled" && event != "unfired")
    throw Error("the event {} is not known. Use \"decided\", \"fired\", \"cancelled\" or \"unfired\".", quote(event));
}

}  // namespace

std::string text_at(const Json& entry, const char* key) {
  if (!entry.contains(key) || !entry[key].is_string())
    throw Error("the entry has no text for \"{}\". Restore the line.", key);
  return entry[key];
}

Number number_at(const Json& entry, const char* key) {
  constexpr Number largest = Number{1} << 53;
  if (!entry.contains(key) || !entry[key].is_number_unsigned() || entry[key] == 0 || entry[key] > largest) {
    throw Error("the entry has no whole number from 1 for \"{}\". Restore the line.", key);
  }
  return entry[key];
}

std::string read_entries(std::string_view bytes, std::string_view file, const std::function<void(const Json&)>& read) {
  // A cut may fall inside a character, and must not make the lines before it read as another encoding.
  const std::string_view whole_lines = bytes.substr(0, bytes.rfind('\n') + 1);
  const bool is_plain = bytes.starts_with("{\"") && schema::is_utf8(whole_lines);
  const std::string text = is_plain ? std::string(bytes) : schema::decode_text(bytes);
  bool has_started = false;
  for (std::size_t start = 0, end = 0, number = 1; end != std::string::npos; start = end + 1, ++number) {
    end = text.find('\n', start);
    const std::string_view line = std::string_view(text).substr(start, end - start);
    if (schema::trim(line).empty()) continue;
    const std::string place = schema::say("{}:{}", schema::printable(file), number);
    try {
      check_size(line);
      const Json entry = Json::parse(line, nullptr, false);
      if (entry.is_discarded() && end == std::string::npos && has_started) return place;
      if (!entry.is_object()) throw Error("{} is not a JSON object. A journal has one on each line.", quote(line));
      if (has_started && entry.contains("steer_journal"))
        throw Error("a second journal starts here. Give one at a time.");
      if (has_started) check_event(text_at(entry, "event"));
      if (!std::exchange(has_started, true)) check_header(entry);
      read(entry);
    } catch (const Error& failure) {
      throw Error("{}: {}", place, failure.what());
    } catch (const Json::exception&) {
      throw Error("{}: the entry lacks a key, or has a value of another type. Restore the line.", place);
    }
  }
  if (!has_started) throw Error("{}:1: the journal is empty. Give a file that a job wrote.", schema::printable(file));
  return "";
}

}  // namespace steer::protocol
