// Numbers with units, read and written.
#include "base/quantity.hpp"

#include <rapidcheck.h>

#include <cmath>

#include "base/duration.hpp"
#include "base/text.hpp"
#include "tests/unit/support.hpp"
#include "xml-schema/coupling/model.hpp"

namespace steer::base {
namespace {

using namespace testing;

TEST_CASE("a size has the same value in any case and with any blanks") {
  check_property([] {
    const int power = pick(1, 4);
    const double number = pick(0, 1 << 20) / 8.0;
    const auto written = [&](std::string_view suffix) {
      std::string unit = "KMGT"[power - 1] + std::string(suffix);
      if (pick(0, 1) == 0) unit = lower(unit);
      const std::string blanks(static_cast<std::size_t>(pick(0, 2)), ' ');
      return base::format("{0}{1}{0}{2}{0}", blanks, number, unit);
    };
    RC_ASSERT(parse_size(written("B"), 1000).value_or(-1) == number * std::pow(1000, power));
    RC_ASSERT(parse_size(written("iB"), 1000).value_or(-1) == number * std::pow(1024, power));
    RC_ASSERT(!parse_size(written(""), 1000).has_value());
    for (const char* suffix : {"", "B", "iB"})
      RC_ASSERT(parse_size(written(suffix), 1024).value_or(-1) == number * std::pow(1024, power));
  });
}

TEST_CASE("a size or a length of time reads back as it was written, but for rounding") {
  check_property([] {
    const double mantissa = pick(1000000, 9999999) / 1e6;
    const double bytes = mantissa * std::pow(10, pick(0, 18));
    const auto error = [](double read, double value) { return std::abs(read / value - 1); };
    RC_ASSERT(error(parse_size(amount_to_text(bytes, "B"), 1000).value_or(0), bytes) < 6e-4);
    RC_ASSERT(error(parse_size(amount_to_text(bytes, "B", 3), 1000).value_or(0), bytes) < 6e-3);
    const double seconds = mantissa * std::pow(10, pick(-3, 6));
    RC_ASSERT(error(parse_duration(seconds_to_text(seconds)).count(), seconds) < 6e-4);
    RC_ASSERT(error(parse_duration(to_text(Duration(seconds))).count(), seconds) < 1 / 24.0);
  });
}

TEST_CASE("an amount that rounds to 1000 takes the next prefix") {
  CHECK(amount_to_text(999.4, "B", 3) == "999 B");
  CHECK(amount_to_text(999.6, "B", 3) == "1 kB");
  CHECK(amount_to_text(999.6, "B") == "999.6 B");
  CHECK(amount_to_text(999960, "B") == "1 MB");
  CHECK(amount_to_text(0, "B") == "0 B");
  CHECK(memory_to_text(9 << 19) == "4.5 MiB");
}

TEST_CASE("a buffer's size may have a sign or an exponent, and its kB is 1000 bytes") {
  for (const char* text : {"2000", "2000 b", "2kB", "+2 KB", "2e3", "2D3 B", " .002 MB "})
    CHECK(schema::parse_bytes(text) == 2000);
  for (const char* text : {"", "kB", "2k", "2 iB", "1,5 kB", "-1", "nan", "inf", "1e999", "2 kB 3"})
    CHECK_SAYS(thrown_by([&] { schema::parse_bytes(text); }), "the buffer cannot be");
}

}  // namespace
}  // namespace steer::base
