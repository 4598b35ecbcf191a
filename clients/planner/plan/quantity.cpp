#include "clients/planner/plan/quantity.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <map>

#include "base/text.hpp"

namespace steer::planner {
namespace {

using base::Error;
using base::quote;
using Units = std::map<std::string, double, std::less<>>;

// Within these, no product or quotient of a few of them leaves the range of a double.
constexpr double largest = 1e24;
constexpr double smallest = 1e-15;

// SimGrid's own spellings, so that a number can be copied from a platform file.
Units units_of(Measure measure) {
  Units units{{"", 1}};
  const auto add = [&](const std::string& unit, double factor, bool has_binary_prefixes) {
    units[unit] = factor;
    units["k" + unit] = factor * 1e3;
    for (int power = 1; const char prefix : std::string_view("KMGTPE")) {
      units[prefix + unit] = factor * std::pow(1e3, power);
      if (has_binary_prefixes) units[prefix + ("i" + unit)] = factor * std::pow(1024, power);
      ++power;
    }
  };
  if (measure == Measure::time)
    units.insert({{"ps", 1e-12},
                  {"ns", 1e-9},
                  {"us", 1e-6},
                  {"µs", 1e-6},
                  {"μs", 1e-6},
                  {"ms", 1e-3},
                  {"s", 1},
                  {"min", 60},
                  {"h", 3600}});
  if (measure == Measure::size) add("B", 1, true);
  if (measure == Measure::speed) {
    for (const char* unit : {"f", "flop", "flops", "flop/s"}) add(unit, 1, false);
  }
  if (measure == Measure::bandwidth) {
    for (const char* unit : {"Bps", "B/s"}) add(unit, 1, true);
    for (const char* unit : {"bps", "b/s", "bit/s"}) add(unit, 0.125, true);
  }
  return units;
}

const Units& known_units(Measure measure) {
  static const std::array all{units_of(Measure::number), units_of(Measure::speed), units_of(Measure::bandwidth),
                              units_of(Measure::time), units_of(Measure::size)};
  return all.at(static_cast<std::size_t>(measure));
}

std::string_view remedy_for(Measure measure) {
  constexpr std::array remedies{"a number, such as 25 or 1e6", "a speed, such as 2.5Gf",
                                "a bandwidth, such as 10Gbps (bits) or 1.25GBps (bytes)", "a time, such as 50us or 2ms",
                                "a size, such as 24, 2MB or 1GiB"};
  return remedies.at(static_cast<std::size_t>(measure));
}

struct Written {
  double number = 0;
  std::string_view unit;
};

Written split_unit(std::string_view text, std::string_view remedy) {
  Written written;
  const char* end = text.data() + text.size();
  const auto [rest, fault] = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, written.number);
  written.unit = {rest, end};
  if (fault == std::errc::invalid_argument || std::isnan(written.number))
    throw Error("{} is not a number. Give {}, with no blank before a unit.", quote(text), remedy);
  if (written.unit.starts_with(','))
    throw Error("{} has a comma. Write a decimal point, and put blanks between several values.", quote(text));
  if (written.number < 0) throw Error("{} is negative. Give {}.", quote(text), remedy);
  if (fault != std::errc()) written.number = HUGE_VAL;
  return written;
}

double in_units(std::string_view text, Measure measure, std::string_view remedy) {
  const Written written = split_unit(text, remedy);
  const auto unit = known_units(measure).find(written.unit);
  if (unit == known_units(measure).end())
    throw Error("{} has the unknown unit {}. Give {}.", quote(text), quote(written.unit), remedy);
  const double value = written.number * unit->second;
  if (value > largest || (value != 0 && value < smallest))
    throw Error("{} is out of range. Give a value from {} to {}.", quote(text), smallest, largest);
  return std::abs(value);  // of -0
}

}  // namespace

double parse_amount(std::string_view text, Measure measure) {
  return in_units(text, measure, remedy_for(measure));
}

double parse_positive(std::string_view text, Measure measure) {
  const double value = parse_amount(text, measure);
  if (value == 0) throw Error("{} must be above 0. Give {}.", quote(text), remedy_for(measure));
  return value;
}

std::uint64_t parse_whole(std::string_view text, std::uint64_t least, std::uint64_t most) {
  const std::string remedy = base::format("a whole number from {} to {}", least, most);
  const auto [number, unit] = split_unit(text, remedy);
  if (!unit.empty() || number != std::floor(number) || number < static_cast<double>(least) ||
      number > static_cast<double>(most))
    throw Error("{} does not fit here. Give {}.", quote(text), remedy);
  return static_cast<std::uint64_t>(number);
}

Work parse_work(std::string_view text) {
  constexpr std::string_view remedy = "flops, such as 2e9 or 2Gf, or the time that one core takes, such as 40ns";
  const std::string_view unit = split_unit(text, remedy).unit;
  const bool is_time = !unit.empty() && known_units(Measure::time).contains(unit);
  return {in_units(text, is_time ? Measure::time : Measure::speed, remedy), is_time};
}

double parse_ratio(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) return parse_positive(text, Measure::number);
  return parse_positive(text.substr(0, colon), Measure::number) /
         parse_positive(text.substr(colon + 1), Measure::number);
}

std::vector<std::string> words_in(std::string_view text) {
  std::vector<std::string> words;
  char open = 0;
  bool is_in_word = false;
  for (const char letter : text) {
    const bool is_blank = open == 0 && std::string_view(" \t\r\n").find(letter) != std::string_view::npos;
    if (!is_blank && !is_in_word) words.emplace_back();
    is_in_word = !is_blank;
    if (open == 0 ? letter == '\'' || letter == '"' : letter == open) {
      open = open == 0 ? letter : '\0';
    } else if (!is_blank) {
      words.back() += letter;
    }
  }
  if (open != 0) throw Error("{} opens a quote and does not close it. Add the closing {}.", quote(text), open);
  return words;
}

std::string name_number(double number) {
  return number >= 9999.5 && number < 1e7 ? base::format("{:.0f}", number) : base::format("{:.4g}", number);
}

std::string name_seconds(double seconds) {
  if (seconds == 0 || seconds >= 1) return name_number(seconds) + " s";
  return seconds >= 1e-3 ? name_number(seconds * 1e3) + " ms" : name_number(seconds * 1e6) + " µs";
}

std::string name_amount(double amount, std::string_view unit) {
  constexpr std::array prefixes{"", "k", "M", "G", "T", "P", "E"};
  const double power = amount < 1 ? 0 : std::min(std::floor(std::log10(amount) / 3), 6.0);
  return base::format("{} {}{}", name_number(amount / std::pow(1e3, power)),
                      prefixes.at(static_cast<std::size_t>(power)), unit);
}

}  // namespace steer::planner
