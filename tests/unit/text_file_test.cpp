// The encodings in which editors save descriptions, tables and journals.
#include "base/text_file.hpp"

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "libsteer/journal/journal_reader.hpp"
#include "tests/unit/support.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::base {
namespace {

using namespace testing;

// A Latin-1 text as it is, and as UTF-16 and UTF-32 in both byte orders, with and without a byte order mark.
std::vector<std::string> saved_forms(const std::string& latin) {
  std::vector<std::string> forms{latin};
  for (const std::size_t width : {2, 4}) {
    const std::string padding(width - 2, '\0');
    std::string little = "\xff\xfe" + padding;
    std::string big = padding + "\xfe\xff";
    for (const char c : latin) {
      little.append({c, '\0'}).append(padding);
      big.append(padding).append({'\0', c});
    }
    forms.insert(forms.end(), {little, big, little.substr(width), big.substr(width)});
  }
  return forms;
}

TEST_CASE("a short text with one character beyond ASCII is right in every encoding") {
  for (const auto& [latin, text] : {std::pair{"t;\xb5m\r\n0;1\r", "t;µm\n0;1\n"},
                                    {"\r\n<a u='m\xb2'/>", "\n<a u='m²'/>"},
                                    {"\xe9poque;1", "époque;1"},
                                    {"{\"\xb0\":1}", "{\"°\":1}"}}) {
    for (const std::string& bytes : saved_forms(latin)) CHECK(decode_text(bytes) == text);
    CHECK(decode_text(text) == text);
    CHECK(decode_text(std::string("\xef\xbb\xbf") + text) == text);
  }
  CHECK(decode_text("\x80;1") == "€;1");
  CHECK(decode_text("").empty());
  CHECK_SAYS(thrown_by([] { decode_text("ab\x81"); }), "byte 3 is neither UTF-8 nor WINDOWS-1252");
}

TEST_CASE("a description that is not UTF-8 is read in the encoding that it declares") {
  const auto id_in = [](const std::string& encoding, const std::string& id) {
    const std::string text = "<?xml version='1.0' encoding = '" + encoding + "'?><simulation id='" + id + "'/>";
    return schema::parse_description(text, "d.xml").id;
  };
  CHECK(id_in("ISO-8859-2", "\xb3") == "ł");
  CHECK(id_in("KOI8-R", "\xd6") == "ж");
  CHECK(id_in("ISO-8859-2", "ł") == "ł");
  for (const char* western : {"UTF-8", "us-ascii", "ISO-8859-1", "latin-1"}) CHECK(id_in(western, "\xb5\x80") == "µ€");
  CHECK_SAYS(thrown_by([&] { id_in("Elvish", "\xb5"); }), "the encoding \"Elvish\" is not known");
}

TEST_CASE("an error has the same line and column in every encoding") {
  for (const std::string& bytes : saved_forms("\r\n<simulation id='\xe9\xe9' x='1'/>"))
    CHECK_SAYS(thrown_by([&] { schema::parse_description(bytes, "d.xml"); }), "d.xml:2:21: ");
}

TEST_CASE("a journal is right in every encoding, even if its last line is cut inside a character") {
  const Scratch scratch;
  std::vector<std::string> forms = saved_forms("{\"steer_journal\":1,\"job\":\"\xb5\"}\r\n");
  forms.emplace_back("\xef\xbb\xbf{\"steer_journal\":1,\"job\":\"µ\"}\n{\"event\":\"\xc2");
  for (const std::string& bytes : forms) {
    std::string job;
    runtime::JournalReader::of_file(scratch.write("journal", bytes)).read_all([&](const nlohmann::json& entry, auto) {
      job = runtime::text_at(entry, "job");
    });
    CHECK(job == "µ");
  }
}

TEST_CASE("overlong forms, surrogates and cut characters are not UTF-8") {
  for (const char* bytes : {"\xc0\xaf", "\xe0\x9f\xbf", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xe2\x82", "\x80"}) {
    CHECK(character_length(bytes) == 0);
    CHECK_FALSE(is_utf8(bytes));
  }
  CHECK(character_length("") == 0);
  CHECK(character_length("a\xff") == 1);
  CHECK(character_length("€€") == 3);
  CHECK(character_length("\xf4\x8f\xbf\xbf") == 4);
}

}  // namespace
}  // namespace steer::base
