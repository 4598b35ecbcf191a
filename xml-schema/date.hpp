// Structured dates: where a process is in its task graph, and on which turns. Plain values, for any thread.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace steer::schema {

struct Doublet {
  std::uint32_t point = 0;
  std::uint64_t turn = 0;
  auto operator<=>(const Doublet&) const = default;
};

// One doublet for each level. The vector's order is the order of time, and the empty date is before the first point.
using Date = std::vector<Doublet>;

std::string to_text(const Date& date);
std::optional<Date> parse_date(std::string_view text);

}  // namespace steer::schema
