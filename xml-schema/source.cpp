#include "xml-schema/source.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>

#include "xml-schema/text.hpp"

namespace steer::schema {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t most_errors = 500;
constexpr std::string_view utf8_mark = "\xef\xbb\xbf";

// With or without a byte order mark: the first character of our files is ASCII, so its zero bytes tell.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 4) return nullptr;
  if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.substr(1, 3) == "\0\0\0"sv) return "UTF-32LE";
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe") || bytes[1] == '\0') return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == '\0') return "UTF-16BE";
  return nullptr;
}

std::string convert(std::string bytes, const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw Error("the encoding {} is not known here. Save the file as UTF-8.", quote(encoding));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
  std::string text(bytes.size() * 4, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  if (in_left != 0) {
    throw Error("byte {} is neither UTF-8 nor {}. Save the file as UTF-8 text.", bytes.size() - in_left + 1,
                printable(encoding));
  }
  text.resize(text.size() - out_left);
  return text;
}

}  // namespace

std::string to_text(const Diagnostic& diagnostic, std::string_view file) {
  return say("{}:{}:{}: {}{}", printable(file), diagnostic.line, diagnostic.column,
             diagnostic.is_error ? "" : "warning: ", diagnostic.message);
}

std::string errors_in(const std::vector<Diagnostic>& diagnostics, std::string_view file) {
  std::vector<std::string> lines;
  for (const Diagnostic& diagnostic : diagnostics) {
    if (diagnostic.is_error) lines.push_back(to_text(diagnostic, file));
  }
  return join(lines, "\n");
}

std::string read_file(const std::string& path, std::size_t largest, const std::function<void(std::string_view)>& vet) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  std::string bytes;
  std::array<char, 16384> block{};
  while (file && std::feof(file.get()) == 0 && std::ferror(file.get()) == 0) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file.get()));
    if (vet && bytes.size() == block.size()) vet(bytes);
    if (bytes.size() > largest) {
      throw Error("{} is larger than the limit of {} KiB. Check that it is the right file.", quote(path),
                  largest >> 10);
    }
  }
  if (!file || std::ferror(file.get()) != 0) {
    const int cause = errno;
    throw Error("cannot read {}: {}. Check the path, which starts from the working folder.", quote(path),
                system_message(cause));
  }
  return bytes;
}

std::string decode_text(std::string_view bytes, const std::string& fallback) {
  if (bytes.starts_with(utf8_mark)) bytes.remove_prefix(utf8_mark.size());
  std::string decoded(bytes);
  if (const char* wide = wide_encoding(bytes)) {
    decoded = convert(decoded, wide);
  } else if (!is_utf8(bytes)) {
    decoded = convert(decoded, fallback);
  }
  std::string text;
  text.reserve(decoded.size());
  for (std::size_t i = decoded.starts_with(utf8_mark) ? utf8_mark.size() : 0; i < decoded.size(); ++i) {
    if (decoded[i] != '\r' || decoded[i + 1] != '\n') text += decoded[i] == '\r' ? '\n' : decoded[i];
  }
  return text;
}

void check_nesting(std::string_view json) {
  constexpr int deepest = 16;
  int depth = 0;
  bool in_text = false;
  for (std::size_t i = 0; i < json.size(); ++i) {
    const char c = json[i];
    if (c == '"') in_text = !in_text;
    if (in_text && c == '\\') ++i;
    if (!in_text && (c == ']' || c == '}')) --depth;
    if (!in_text && (c == '[' || c == '{') && ++depth > deepest)
      throw Error("its lists and objects are nested deeper than the limit of {}.", deepest);
  }
}

Source::Source(std::string utf8) : text_(std::move(utf8)) {
  for (std::size_t i = 0; i < text_.size(); ++i) {
    if (text_[i] == '\n') line_starts_.push_back(i + 1);
  }
}

std::size_t Source::line_of(std::size_t offset) const {
  return static_cast<std::size_t>(std::ranges::upper_bound(line_starts_, offset) - line_starts_.begin());
}

void Source::error(std::size_t offset, std::string message) {
  if (is_hopeless() || !said_.emplace(offset, message).second) return;
  add(offset, std::move(message), true);
  if (++errors_ == most_errors)
    add(offset, say("stopping after {} errors. Mend these, then check again.", errors_), true);
}

void Source::warn(std::size_t offset, std::string message) {
  if (diagnostics_.size() < most_errors && said_.emplace(offset, message).second)
    add(offset, std::move(message), false);
}

bool Source::is_hopeless() const {
  return errors_ >= most_errors;
}

void Source::add(std::size_t offset, std::string message, bool is_error) {
  offset = std::min(offset, text_.size());
  const std::size_t line = line_of(offset);
  const std::string_view before = std::string_view(text_).substr(0, offset).substr(line_starts_[line - 1]);
  const auto characters = std::ranges::count_if(before, [](char c) { return (c & 0xc0) != 0x80; });
  diagnostics_.push_back({line, static_cast<std::size_t>(characters) + 1, std::move(message), is_error});
}

std::vector<Diagnostic> Source::diagnostics() const {
  std::vector<Diagnostic> sorted = diagnostics_;
  std::ranges::stable_sort(sorted, {}, [](const Diagnostic& d) { return std::pair(d.line, d.column); });
  return sorted;
}

}  // namespace steer::schema
