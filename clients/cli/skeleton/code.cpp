#include "clients/cli/skeleton/code.hpp"

#include <algorithm>
#include <utility>

namespace steer::skeleton {
namespace {

constexpr std::size_t width = 120;  // in bytes, which is how Fortran counts to its limit of 132
constexpr std::size_t longest_literal = 64;
constexpr std::size_t deepest_alignment = 40;

// False for control characters, invalid bytes, and Unicode's direction marks and line breaks, of which compilers warn.
bool is_plain(std::string_view character) {
  const auto is_in = [&](std::string_view low, std::string_view high) { return character >= low && character <= high; };
  return base::printable(character) == character && !is_in("\xe2\x80\x8e", "\xe2\x80\x8f") &&
         !is_in("\xe2\x80\xa8", "\xe2\x80\xae") && !is_in("\xe2\x81\xa6", "\xe2\x81\xa9");
}

std::string_view first_character(std::string_view text) {
  return text.substr(0, std::max<std::size_t>(base::character_length(text), 1));
}

unsigned code_point_of(std::string_view character) {
  const auto first = static_cast<unsigned char>(character.front());
  if (character.size() == 1) return first < 0x80 ? first : 0xdc00 + first;  // Python's surrogate for an invalid byte
  unsigned point = first & (0xffU >> (character.size() + 1));
  for (const char byte : character.substr(1)) point = point << 6 | (static_cast<unsigned char>(byte) & 0x3fU);
  return point;
}

// Returns the character as a string literal of that language has it.
std::string escape(std::string_view character, char before, Language language) {
  const bool is_fortran = language == Language::fortran;
  if (character == "\"") return is_fortran ? "\"\"" : "\\\"";
  if (character == "\\" && !is_fortran) return "\\\\";
  if (character == "\n" && !is_fortran) return "\\n";
  if (character == "\t" && !is_fortran) return "\\t";
  if (character == "?" && before == '?' && language <= Language::cpp) return "\\?";  // no trigraph
  if (is_plain(character)) return std::string(character);
  if (language == Language::python) return base::format("\\u{:04x}", code_point_of(character));
  std::string escaped;
  for (const char byte : character) {
    const auto number = static_cast<unsigned char>(byte);
    escaped += is_fortran ? base::format("\" // char({}) // \"", number) : base::format("\\{:03o}", number);
  }
  return escaped;
}

struct Fold {
  std::size_t at = 0;         // the space where a line is broken, or 0
  std::size_t alignment = 0;  // just after the bracket that is open there, or 0
};

// Finds the last space that fits, and prefers a space after a comma in the fewest brackets. `open` has the columns of
// the brackets that earlier lines have left open. On return it has those that are open at the fold.
Fold find_fold(std::string_view line, std::vector<std::size_t>& open, Language language) {
  std::vector<std::size_t> now = open;
  Fold fold;
  bool follows_comma = false;
  bool in_string = false;
  for (std::size_t i = line.find_first_not_of(' '); i < line.size() && (i < width - 2 || fold.at == 0); ++i) {
    const char c = line[i];
    if (in_string && c == '\\' && language != Language::fortran) ++i;
    if (c == '"') in_string = !in_string;
    if (in_string) continue;
    if (c == '(' || c == '[' || c == '{') now.push_back(i + 1);
    if ((c == ')' || c == ']' || c == '}') && !now.empty()) now.pop_back();
    if (c != ' ' || (language == Language::python && now.empty())) continue;
    const bool is_after_comma = line[i - 1] == ',';
    if (follows_comma && fold.at > width / 2 && (!is_after_comma || now.size() > open.size())) continue;
    fold = {i, now.empty() ? 0 : now.back()};
    follows_comma = is_after_comma;
    open = now;
  }
  return fold;
}

}  // namespace

std::string Code::margin() const {
  return std::string(depth_ * (language_ == Language::python ? 4 : 2), ' ');
}

std::string Code::comment_mark() const {
  return language_ == Language::fortran ? "!" : language_ == Language::python ? "#" : "//";
}

void Code::push(std::string line) {
  lines_.insert(lines_.end(), std::exchange(gap_, 0), "");
  lines_.push_back(std::move(line));
}

void Code::add(std::string_view text) {
  last_depth_ = depth_;
  last_statement_ = lines_.size() + gap_;
  std::string line = margin() + std::string(text);
  for (std::vector<std::size_t> open; line.size() > width;) {
    const Fold fold = find_fold(line, open, language_);
    if (fold.at == 0) break;
    push(line.substr(0, fold.at) + (language_ == Language::fortran ? " &" : ""));
    const std::size_t column =
        fold.alignment == 0 || fold.alignment > deepest_alignment ? margin().size() + 4 : fold.alignment;
    line = std::string(column, ' ') + line.substr(fold.at + 1);
  }
  push(std::move(line));
}

void Code::close(std::string_view text) {
  --depth_;
  if (text.empty()) return;
  gap_ = 0;
  add(text);
}

void Code::verbatim_comment(std::string_view text) {
  std::string line = margin() + comment_mark() + (text.empty() ? "" : " ");
  for (std::string_view character; !text.empty(); text.remove_prefix(character.size())) {
    character = first_character(text);
    line += is_plain(character) ? character : "_";
  }
  line.erase(line.find_last_not_of(' ') + 1);
  if (line.ends_with('\\') || line.ends_with("?\?/")) line += " .";  // or C would join the next line to it
  push(std::move(line));
}

void Code::comment(std::string_view text) {
  for (const std::size_t room = width - margin().size() - 5; text.size() > room;) {
    std::size_t end = text.rfind(' ', room);
    if (end == std::string_view::npos) {
      for (end = 0; end + 4 < room;) end += first_character(text.substr(end)).size();
    }
    verbatim_comment(text.substr(0, end));
    text.remove_prefix(text[end] == ' ' ? end + 1 : end);
  }
  verbatim_comment(text);
}

void Code::remark(std::string_view text) {
  if (text.empty()) return;
  const std::size_t statement_end = lines_.size();
  comment(text);
  const std::string joined = lines_[statement_end - 1] + "  " + lines_.back().substr(margin().size());
  if (lines_.size() == statement_end + 1 && joined.size() <= width) {
    lines_[statement_end - 1] = joined;
    lines_.pop_back();
  } else {
    std::rotate(lines_.begin() + static_cast<std::ptrdiff_t>(last_statement_),
                lines_.begin() + static_cast<std::ptrdiff_t>(statement_end), lines_.end());
  }
}

std::string Code::string(std::string_view text) const {
  std::string whole = "\"";
  std::size_t start = 0;
  char before = 0;
  for (std::string_view character; !text.empty(); text.remove_prefix(character.size())) {
    character = first_character(text);
    if (whole.size() - start > longest_literal ||
        (whole.size() - start > longest_literal * 3 / 4 && before == ' ' && text.size() > longest_literal / 4)) {
      whole += language_ == Language::fortran ? "\" // \"" : "\" \"";
      start = whole.size() - 1;
    }
    whole += escape(character, std::exchange(before, character.back()), language_);
  }
  return whole + '"';
}

std::string Code::text() const {
  return base::join(lines_, "\n") + "\n";
}

}  // namespace steer::skeleton
