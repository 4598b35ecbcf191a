#include "libsteer/journal/journal_reader.hpp"

#include <cerrno>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "base/files.hpp"
#include "base/text.hpp"
#include "base/text_file.hpp"

namespace steer::runtime {
namespace {

using Number = std::uint64_t;
using Json = nlohmann::json;
using base::Error;
using base::quote;

constexpr std::size_t longest_line = 8 << 20;                      // twice the size of the largest request
constexpr std::size_t largest_in_memory = std::size_t{256} << 20;  // for a pipe, or a file in UTF-16 or UTF-32

void check_header(const Json& header) {
  if (!header.contains("steer_journal"))
    throw Error("this is not the first line of a journal. Give a file that a job wrote.");
  if (const Number version = number_at(header, "steer_journal"); version > journal_version) {
    throw Error("this is a journal of version {}, and this Steer reads version {}. Upgrade Steer.", version,
                journal_version);
  }
}

void check_size(std::string_view line) {
  try {
    if (line.size() > longest_line) throw Error("the line is longer than the limit of {} MiB.", longest_line >> 20);
    base::check_nesting(line);
  } catch (const Error& failure) {
    throw Error("{} Give a file that a job wrote.", failure.what());
  }
}

void check_event(const std::string& event) {
  if (event != "decided" && event != "fired" && event != "cancelled" && event != "unfired")
    throw Error("the event {} is not known. Use \"decided\", \"fired\", \"cancelled\" or \"unfired\".", quote(event));
}

std::string unreadable() {
  return base::format("it cannot be read: {}. Check its file system.", base::system_message(errno));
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

LineKind kind_of_line(const Json& entry) {
  if (entry.contains("steer_journal")) return LineKind::header;
  const std::string event = text_at(entry, "event");
  if (event == "fired") return entry.contains("ended_the_run") ? LineKind::ending : LineKind::fired;
  if (event == "decided") return LineKind::decided;
  return event == "cancelled" ? LineKind::cancelled : LineKind::unfired;
}

std::string scalar_text(const Json& value) {
  return value.is_string() ? value.get<std::string>() : value.dump();
}

JournalReader JournalReader::of_file(const std::string& path) {
  JournalReader lines(path);
  std::error_code ignored;
  if (std::filesystem::is_regular_file(path, ignored)) lines.file_.reset(std::fopen(path.c_str(), "re"));
  std::string start(4, '\0');
  if (lines.file_ && std::fread(start.data(), start.size(), 1, lines.file_.get()) == 1 &&
      base::unicode_form(start) == "UTF-8")
    return lines;
  return of_text(base::read_file(path, largest_in_memory), path);
}

JournalReader JournalReader::of_text(std::string_view bytes, std::string name) {
  JournalReader lines(std::move(name));
  lines.text_ = std::make_unique<std::string>(base::unicode_form(bytes) == "UTF-8" ? bytes : base::decode_text(bytes));
  lines.file_.reset(fmemopen(lines.text_->data(), lines.text_->size(), "r"));
  if (!lines.file_) throw std::bad_alloc();
  return lines;
}

bool JournalReader::read_line(std::string& line) {
  line.clear();
  int byte = 0;
  while (line.size() <= longest_line && (byte = getc_unlocked(file_.get())) != EOF && byte != '\n')
    line += static_cast<char>(byte);
  if (std::ferror(file_.get()) != 0) throw Error("{}", unreadable());
  // A job that was killed may have cut its last line inside a character. That line must not be read as Windows-1252.
  if (byte == '\n') line = base::to_utf8(line);
  return byte != EOF;
}

std::string JournalReader::read_all(const std::function<void(const Json&, Offset)>& read) {
  if (fseeko(file_.get(), 0, SEEK_SET) != 0) throw Error("{}: {}", base::printable(name_), unreadable());
  bool has_started = false;
  std::string line;
  std::size_t number = 0;
  const auto place = [&] { return base::format("{}:{}", base::printable(name_), number); };
  for (bool is_whole = true; is_whole;) {
    ++number;
    try {
      const Offset offset = ftello(file_.get());
      is_whole = read_line(line);
      check_size(line);
      if (base::trim(line).empty()) continue;
      const Json entry = Json::parse(line, nullptr, false);
      if (entry.is_discarded() && !is_whole && has_started) return place();
      if (!entry.is_object()) throw Error("{} is not a JSON object. A journal has one on each line.", quote(line));
      if (has_started && entry.contains("steer_journal"))
        throw Error("a second journal starts here. Give one at a time.");
      if (has_started) check_event(text_at(entry, "event"));
      if (!std::exchange(has_started, true)) check_header(entry);
      read(entry, offset);
    } catch (const Error& failure) {
      throw Error("{}: {}", place(), failure.what());
    } catch (const Json::exception&) {
      throw Error("{}: the entry lacks a key, or has a value of another type. Restore the line.", place());
    }
  }
  if (!has_started) throw Error("{}:1: the journal is empty. Give a file that a job wrote.", base::printable(name_));
  return "";
}

Json JournalReader::entry_at(Offset offset) {
  std::string line;
  if (fseeko(file_.get(), offset, SEEK_SET) == 0) read_line(line);
  check_size(line);
  Json entry = Json::parse(line, nullptr, false);
  if (!entry.is_object()) throw Error("it has changed since the run started. Leave a journal alone during its replay.");
  return entry;
}

}  // namespace steer::runtime
