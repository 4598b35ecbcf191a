#include "xml-schema/model/units.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <numbers>
#include <string>

#include "xml-schema/text.hpp"

namespace steer::schema {
namespace {

struct Unit {
  long double size = 1;
  std::map<std::string, int> powers;  // of the base units
  long double zero = 0;               // of a temperature that stands alone, in kelvin

  void multiply(const Unit& other, int power) {
    size *= std::pow(other.size, power);
    for (const auto& [base, own] : other.powers) {
      powers[base] += own * power;
      if (powers[base] == 0) powers.erase(base);
    }
  }
};

struct Definition {
  std::string_view names;  // with a space between two
  long double size;
  std::string_view of;  // empty for a base unit
  bool takes_prefixes = false;
  long double zero = 0;
};

// The year is the Julian one, and the astronomical values are the IAU's.
constexpr std::array<Definition, 29> definitions{{
    {"m", 1, "", true},
    {"g", 1, "", true},
    {"s", 1, "", true},
    {"K", 1, "", true},
    {"A", 1, "", true},
    {"mol", 1, "", true},
    {"rad", 1, "", true},
    {"Hz", 1, "1/s", true},
    {"N", 1, "kg m/s2", true},
    {"Pa", 1, "N/m2", true},
    {"J", 1, "N m", true},
    {"W", 1, "J/s", true},
    {"V", 1, "W/A", true},
    {"L l", 1e-3L, "m3", true},
    {"bar", 1e5L, "Pa", true},
    {"eV", 1.602176634e-19L, "J", true},
    {"yr year", 365.25L, "day", true},
    {"pc", 648000 / std::numbers::pi_v<long double>, "au", true},
    {"min", 60, "s"},
    {"h hr", 3600, "s"},
    {"d day", 86400, "s"},
    {"t", 1000, "kg"},
    {"atm", 101325, "Pa"},
    {"au AU", 149597870700, "m"},
    {"Msun", 1.988409870698051e30L, "kg"},
    {"deg °", std::numbers::pi_v<long double> / 180, "rad"},
    {"%", 0.01L, "1"},
    {"degC °C", 1, "K", false, 273.15L},
    {"degF °F", 5.0L / 9, "K", false, 459.67L * 5 / 9},
}};

constexpr std::array<std::pair<std::string_view, long double>, 14> prefixes{{{"f", 1e-15L},
                                                                             {"p", 1e-12L},
                                                                             {"n", 1e-9L},
                                                                             {"u", 1e-6L},
                                                                             {"µ", 1e-6L},
                                                                             {"μ", 1e-6L},
                                                                             {"m", 1e-3L},
                                                                             {"c", 1e-2L},
                                                                             {"d", 1e-1L},
                                                                             {"h", 1e2L},
                                                                             {"k", 1e3L},
                                                                             {"M", 1e6L},
                                                                             {"G", 1e9L},
                                                                             {"T", 1e12L}}};

Unit parse(std::string_view text);

std::optional<Unit> defined(std::string_view word, bool has_prefix) {
  for (const Definition& definition : definitions) {
    for (const std::string_view name : split(definition.names, ' ')) {
      if (name != word || (has_prefix && !definition.takes_prefixes)) continue;
      Unit unit = definition.of.empty() ? Unit{1, {{std::string(name), 1}}} : parse(definition.of);
      unit.size *= definition.size;
      unit.zero = definition.zero;
      return unit;
    }
  }
  return std::nullopt;
}

Unit unit_called(std::string_view word) {
  if (auto unit = defined(word, false)) return *unit;
  for (const auto& [prefix, size] : prefixes) {
    auto unit = word.starts_with(prefix) ? defined(word.substr(prefix.size()), true) : std::nullopt;
    if (!unit) continue;
    unit->size *= size;
    return *unit;
  }
  return {1, {{std::string(word), 1}}};
}

bool take(std::string_view& text, std::string_view start) {
  if (!text.starts_with(start)) return false;
  text.remove_prefix(start.size());
  return true;
}

int take_power(std::string_view& text) {
  if (!take(text, "^")) take(text, "**");
  signed char power = 1;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), power);
  if (error == std::errc()) text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  return power;
}

// Up to the end or a closing bracket. Empty if it is malformed. A slash divides by the one factor after it.
std::optional<Unit> take_product(std::string_view& text, int depth) {
  constexpr int deepest = 3;
  Unit product;
  for (int factors = 0; !(text = trim(text)).empty() && text.front() != ')'; ++factors) {
    const int sign = take(text, "/") ? -1 : 1;
    if (sign == 1 && !take(text, "*")) take(text, ".");
    text = trim(text);
    std::optional<Unit> factor;
    if (take(text, "(")) {
      if (depth < deepest) factor = take_product(text, depth + 1);
      if (!take(text, ")")) return std::nullopt;
    } else if (const std::size_t length = std::min(text.find_first_of(" */.^()-0123456789"), text.size())) {
      factor = unit_called(text.substr(0, length));
      text.remove_prefix(length);
    } else if (take(text, "1") && text.find_first_of("0123456789.") != 0) {
      factor.emplace();
    }
    if (!factor) return std::nullopt;
    const int power = sign * take_power(text);
    product.multiply(*factor, power);
    product.zero = factors == 0 && power == 1 ? factor->zero : 0;
  }
  return product;
}

Unit parse(std::string_view text) {
  constexpr std::size_t longest = 100;  // so that no power overflows
  std::string_view rest = text;
  const std::optional<Unit> unit = text.size() <= longest ? take_product(rest, 0) : std::nullopt;
  return unit && rest.empty() ? *unit : Unit{1, {{std::string(text), 1}}};
}

}  // namespace

std::optional<Linear> conversion_between(std::string_view from, std::string_view to) {
  if (from == to) return Linear{};
  const Unit source = parse(from);
  const Unit target = parse(to);
  const Linear line{static_cast<double>(source.size / target.size),
                    static_cast<double>((source.zero - target.zero) / target.size)};
  return source.powers == target.powers && std::isnormal(line.factor) ? std::optional(line) : std::nullopt;
}

}  // namespace steer::schema
