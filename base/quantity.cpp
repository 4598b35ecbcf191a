#include "base/quantity.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "base/text.hpp"

namespace steer::base {

void add_prefixed(Units& units, const std::string& unit, double factor, bool has_binary_prefixes, double kilo) {
  units[unit] = factor;
  units["k" + unit] = factor * kilo;
  for (int power = 1; const char prefix : std::string_view("KMGTPE")) {
    units[prefix + unit] = factor * std::pow(kilo, power);
    if (has_binary_prefixes) units[prefix + ("i" + unit)] = factor * std::pow(1024, power);
    ++power;
  }
}

std::optional<double> take_number(std::string_view& text) {
  const char* end = text.data() + text.size();
  double number = 0;
  const auto [rest, error] = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, number);
  if (error == std::errc::invalid_argument || std::isnan(number)) return std::nullopt;
  text = {rest, end};
  return error == std::errc() ? number : HUGE_VAL;
}

std::optional<double> parse_size(std::string_view text, int kilo) {
  Units units{{"", 1}};
  add_prefixed(units, "B", 1, true, kilo);
  if (kilo == 1024) add_prefixed(units, "", 1, false, kilo);
  text = trim(text);
  const auto number = take_number(text);
  for (const auto& [unit, factor] : units) {
    if (number && lower(unit) == lower(trim(text))) return *number * factor;
  }
  return std::nullopt;
}

std::string number_to_text(double number, int digits) {
  return number >= 9999.5 && number < 1e7 ? base::format("{:.0f}", number) : base::format("{:.{}g}", number, digits);
}

std::string seconds_to_text(double seconds) {
  if (seconds == 0 || seconds >= 1) return number_to_text(seconds) + " s";
  return seconds >= 1e-3 ? number_to_text(seconds * 1e3) + " ms" : number_to_text(seconds * 1e6) + " µs";
}

std::string amount_to_text(double amount, std::string_view unit, int digits) {
  constexpr std::array prefixes{"", "k", "M", "G", "T", "P", "E"};
  const double rounds_to_1000 = 1000 - 500 / std::pow(10, digits);
  std::size_t power = 0;
  for (; amount >= rounds_to_1000 && power + 1 < prefixes.size(); ++power) amount /= 1000;
  return base::format("{} {}{}", number_to_text(amount, digits), prefixes.at(power), unit);
}

std::string memory_to_text(std::int64_t bytes) {
  return base::format("{:.{}f} MiB", static_cast<double>(bytes) / 0x1p20, bytes < (10 << 20) ? 1 : 0);
}

}  // namespace steer::base
