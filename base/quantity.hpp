// Numbers with units, as people write and read them. Any thread may call these.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace steer::base {

// Each spelling of a unit, with its value in the base unit.
using Units = std::map<std::string, double, std::less<>>;

// Adds `unit` alone and after k, K, M, G, T, P and E, which are the powers of `kilo`. Ki, Mi and so on are optional.
void add_prefixed(Units& units, const std::string& unit, double factor, bool has_binary_prefixes, double kilo = 1000);

// Removes the number that starts `text`, and returns it. A number that does not fit a double is infinite.
std::optional<double> take_number(std::string_view& text);
// The bytes in "4096", "64 KiB" or "1.5gb". If `kilo` is 1024, "2GB" and also "2G" mean 2 GiB.
std::optional<double> parse_size(std::string_view text, int kilo);

// These three write four digits by default, with a unit that fits: "12.5 ms", "1.25 GB".
std::string number_to_text(double number, int digits = 4);
std::string seconds_to_text(double seconds);
std::string amount_to_text(double amount, std::string_view unit, int digits = 4);
// "4.5 MiB" or "32 MiB".
std::string memory_to_text(std::int64_t bytes);

}  // namespace steer::base
