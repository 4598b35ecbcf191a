// The values of a plan's attributes, with the units and limits that a plan allows. Any thread may call these.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace steer::planner {

enum class Measure : std::uint8_t { number, speed, bandwidth, time, size };

// Flops, or the seconds that one core takes.
struct Work {
  double amount = 0;
  bool is_time = false;

  double flops(double speed) const { return is_time ? amount * speed : amount; }
};

// Each throws an Error. The values are in flop/s, bytes a second, seconds and bytes.
double parse_amount(std::string_view text, Measure measure);
double parse_positive(std::string_view text, Measure measure);
std::uint64_t parse_whole(std::string_view text, std::uint64_t least, std::uint64_t most);
Work parse_work(std::string_view text);
// "15", or "5:3".
double parse_ratio(std::string_view text);
// Splits the text at blanks, except inside single or double quotes.
std::vector<std::string> words_in(std::string_view text);

}  // namespace steer::planner
