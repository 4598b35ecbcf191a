#include "xml-schema/date.hpp"

#include <limits>

#include "base/text.hpp"

namespace steer::schema {

std::string to_text(const Date& date) {
  std::string text;
  for (const Doublet& doublet : date) text += base::format("({}:{})", doublet.point, doublet.turn);
  return text;
}

std::optional<Date> parse_date(std::string_view text) {
  Date date;
  while (!text.empty()) {
    const std::size_t close = text.find(')');
    if (text.front() != '(' || close == std::string_view::npos) return std::nullopt;
    const auto halves = base::split(text.substr(1, close - 1), ':');
    const auto point = base::parse_count(halves.front());
    const auto turn = base::parse_count(halves.back());
    if (halves.size() != 2 || !point || !turn || *point > std::numeric_limits<std::uint32_t>::max())
      return std::nullopt;
    date.push_back({static_cast<std::uint32_t>(*point), *turn});
    text.remove_prefix(close + 1);
  }
  return date;
}

}  // namespace steer::schema
