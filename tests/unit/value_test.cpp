// Numbers as people type them, and users' text as it is shown.
#include "xml-schema/value.hpp"

#include <rapidcheck.h>

#include <algorithm>

#include "base/text.hpp"
#include "tests/unit/support.hpp"

namespace steer::schema {
namespace {

using namespace testing;

std::string reading(const char* text, Type type) {
  std::string value;
  const std::string thrown = thrown_by([&] { value = to_text(parse_value(text, type)); });
  return value.empty() ? thrown : value;
}

TEST_CASE("a number may be written in any usual way") {
  for (const char* text : {"0.001", "1e-3", "1D-3", " +.001 ", "1E-03"}) CHECK(reading(text, Type::float64) == "0.001");
  for (const char* text : {"2500", "+2500", "2.5e3", "2500.0", "002500", "25d2"})
    CHECK(reading(text, Type::int16) == "2500");
  for (const char* text : {"TRUE", "1", "on", ".true."}) CHECK(reading(text, Type::boolean) == "true");
  for (const char* text : {"1.5-2i", "(1.5,-2)", "[1.5, -2]", "15e-1 - 2j"})
    CHECK(reading(text, Type::complex64) == "1.5-2i");
}

TEST_CASE("a bare i is the imaginary unit") {
  CHECK(reading("i", Type::complex128) == "0+1i");
  CHECK(reading("2-j", Type::complex128) == "2-1i");
}

TEST_CASE("integers are exact to their limits, and refused past them") {
  CHECK(reading("9007199254740993", Type::int64) == "9007199254740993");
  CHECK(reading("-9223372036854775808", Type::int64) == "-9223372036854775808");
  CHECK(reading("18446744073709551615", Type::uint64) == "18446744073709551615");
  CHECK_SAYS(reading("9223372036854775808", Type::int64), "does not fit");
  CHECK_SAYS(reading("128", Type::int8), "from -128 to 127");
  CHECK_SAYS(reading("-1", Type::uint8), "from 0 to 255");
  CHECK_SAYS(reading("1e999999999", Type::int32), "does not fit");
}

TEST_CASE("what is no value of the type is refused, with the cause") {
  for (const char* text : {"", "abc", "1.2.3", "0x10", "1 2", "--1", "1e"})
    CHECK_SAYS(reading(text, Type::float64), "is not a number");
  for (const char* text : {"nan", "inf", "-Infinity"}) CHECK_SAYS(reading(text, Type::float64), "is not finite");
  for (const char* text : {"1.5", "1e-1", "", "1,000"}) CHECK_SAYS(reading(text, Type::int32), "not a whole number");
  CHECK_SAYS(reading("0,5", Type::float64), "decimal point");
  CHECK_SAYS(reading("1e39", Type::float32), "does not fit");
  CHECK_SAYS(reading("1e-60", Type::float32), "does not fit");
  CHECK_SAYS(reading("1,2", Type::complex128), "not a complex number");
  CHECK_SAYS(reading("2", Type::boolean), "true or false");
}

TEST_CASE("any stored value comes back from its text bit for bit") {
  check_property([] {
    const auto type = static_cast<Type>(pick(static_cast<int>(Type::int8), static_cast<int>(Type::complex128)));
    std::vector<unsigned char> before(size_of(type));
    for (unsigned char& byte : before) byte = static_cast<unsigned char>(pick(0, 255));
    const std::string text = to_text(load(type, before.data()));
    RC_PRE(text.find("nan") == std::string::npos && text.find("inf") == std::string::npos);
    std::vector<unsigned char> after(before.size());
    store(parse_value(text, type), type, after.data());
    RC_ASSERT(after == before);
  });
}

TEST_CASE("any bytes are shown as UTF-8 with no control character") {
  CHECK(base::printable("a\x1b[2J\xff\xc2\x9b\xc3\xa9") == "a\\x1b[2J\\xff\\xc2\\x9b\xc3\xa9");
  check_property([] {
    const std::string shown = base::printable(*rc::gen::arbitrary<std::string>());
    RC_ASSERT(base::is_utf8(shown) && std::ranges::none_of(shown, [](char c) { return c >= 0 && c < ' '; }));
  });
}

TEST_CASE("a suggested command keeps an id as one word") {
  CHECK(base::shell_word("solve:end") == "solve:end");
  CHECK(base::shell_word("it's $(x)") == "'it'\\''s $(x)'");
}

}  // namespace
}  // namespace steer::schema
