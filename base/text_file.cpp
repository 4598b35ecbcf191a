#include "base/text_file.hpp"

#include <iconv.h>

#include <memory>

#include "base/text.hpp"

namespace steer::base {

namespace {

using namespace std::string_view_literals;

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

}  // namespace steer::base
