#include "base/text_file.hpp"

#include <iconv.h>

#include <map>
#include <memory>
#include <pugixml.hpp>

#include "base/text.hpp"

namespace steer::base {

namespace {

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

std::string unicode_form(std::string_view bytes) {
  const std::map<pugi::xml_encoding, const char*> names{{pugi::encoding_utf16_le, "UTF-16LE"},
                                                        {pugi::encoding_utf16_be, "UTF-16BE"},
                                                        {pugi::encoding_utf32_le, "UTF-32LE"},
                                                        {pugi::encoding_utf32_be, "UTF-32BE"}};
  // Without a byte order mark, pugixml finds the form only if the text starts with "<". So "<" replaces each character.
  std::string start(bytes.substr(0, 4));
  for (char& byte : start) {
    if (byte != '\0' && byte != '\xfe' && byte != '\xff') byte = '<';
  }
  const auto name = names.find(pugi::xml_document().load_buffer(start.data(), start.size()).encoding);
  return name == names.end() ? "UTF-8" : name->second;
}

// This is a fixed rule and no guess. Libraries that guess an encoding misread a short file with one "µ" or "é".
std::string to_utf8(std::string_view bytes, const std::string& legacy) {
  if (bytes.starts_with("\xef\xbb\xbf")) bytes.remove_prefix(3);
  return is_utf8(bytes) ? std::string(bytes) : convert(std::string(bytes), legacy);
}

std::string decode_text(std::string_view bytes, const std::string& legacy) {
  const std::string form = unicode_form(bytes);
  const std::string decoded = form == "UTF-8" ? to_utf8(bytes, legacy) : to_utf8(convert(std::string(bytes), form));
  std::string text;
  text.reserve(decoded.size());
  for (std::size_t i = 0; i < decoded.size(); ++i) {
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
