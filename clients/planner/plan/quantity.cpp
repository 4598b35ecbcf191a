#include "clients/planner/plan/quantity.hpp"

#include <array>
#include <cmath>

#include "base/quantity.hpp"
#include "base/text.hpp"

namespace steer::planner {
namespace {

using base::Error;
using base::quote;
using base::Units;

// A product or quotient of a few values between these limits still fits a double.
constexpr double largest = 1e24;
constexpr double smallest = 1e-15;

// These are SimGrid's own spellings, so that a number can be copied from a platform file.
const Units& known_units(Measure measure) {
  static const auto all = [] {
    const Units none{{"", 1}};
    Units speed = none;
    Units bandwidth = none;
    Units size = none;
    const Units time{{"", 1},      {"ps", 1e-12}, {"ns", 1e-9}, {"us", 1e-6}, {"µs", 1e-6},
                     {"μs", 1e-6}, {"ms", 1e-3},  {"s", 1},     {"min", 60},  {"h", 3600}};
    for (const char* unit : {"f", "flop", "flops", "flop/s"}) base::add_prefixed(speed, unit, 1, false);
    for (const char* unit : {"Bps", "B/s"}) base::add_prefixed(bandwidth, unit, 1, true);
    for (const char* unit : {"bps", "b/s", "bit/s"}) base::add_prefixed(bandwidth, unit, 0.125, true);
    base::add_prefixed(size, "B", 1, true);
    return std::array{none, speed, bandwidth, time, size};
  }();
  return all.at(static_cast<std::size_t>(measure));
}

std::string_view remedy_for(Measure measure) {
  constexpr std::array remedies{"a number, such as 25 or 1e6", "a speed, such as 2.5Gf",
                                "a bandwidth, such as 10Gbps (bits) or 1.25GBps (bytes)", "a time, such as 50us or 2ms",
                                "a size, such as 24, 2MB or 1GiB"};
  return remedies.at(static_cast<std::size_t>(measure));
}

std::pair<double, std::string_view> split_unit(std::string_view text, std::string_view remedy) {
  std::string_view unit = text;
  const auto number = base::take_number(unit);
  if (!number) throw Error("{} is not a number. Give {}, with no blank before a unit.", quote(text), remedy);
  if (unit.starts_with(','))
    throw Error("{} has a comma. Write a decimal point, and put blanks between several values.", quote(text));
  if (*number < 0) throw Error("{} is negative. Give {}.", quote(text), remedy);
  return {*number, unit};
}

double in_units(std::string_view text, Measure measure, std::string_view remedy) {
  const auto [number, spelling] = split_unit(text, remedy);
  const auto unit = known_units(measure).find(spelling);
  if (unit == known_units(measure).end())
    throw Error("{} has the unknown unit {}. Give {}.", quote(text), quote(spelling), remedy);
  const double value = number * unit->second;
  if (value > largest || (value != 0 && value < smallest))
    throw Error("{} is out of range. Give a value from {} to {}.", quote(text), smallest, largest);
  return std::abs(value);  // turns -0 into 0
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
  const std::string_view unit = split_unit(text, remedy).second;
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

}  // namespace steer::planner
