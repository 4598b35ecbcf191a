#include "base/duration.hpp"

#include <array>
#include <cmath>
#include <ctime>
#include <optional>

#include "base/quantity.hpp"
#include "base/text.hpp"

namespace steer::base {
namespace {

std::optional<double> seconds_in(const std::string& unit) {
  if (unit == "ms") return 1e-3;
  constexpr std::array<std::pair<std::string_view, double>, 6> units{
      {{"seconds", 1}, {"secs", 1}, {"minutes", 60}, {"mins", 60}, {"hours", 3600}, {"days", 86400}}};
  for (const auto& [name, seconds] : units) {
    if (!unit.empty() && name.starts_with(unit)) return seconds;
  }
  return std::nullopt;
}

// Reads HOURS:MINUTES:SECONDS. A text with one colon is refused, because batch systems disagree about its meaning.
std::optional<double> read_clock(std::string_view text) {
  const auto parts = split(text, ':');
  double seconds = 0;
  for (const std::string_view part : parts) {
    const auto count = parse_count(part);
    if (!count || parts.size() != 3) return std::nullopt;
    seconds = seconds * 60 + static_cast<double>(*count);
  }
  return seconds;
}

std::optional<double> read_terms(std::string_view text) {
  double seconds = 0;
  for (bool first = true; first || !text.empty(); first = false) {
    const auto number = take_number(text);
    if (!number || *number < 0) return std::nullopt;
    text = trim(text);
    if (first && text.empty()) return number;
    const std::string_view word = text.substr(0, text.find_first_of("0123456789. "));
    const auto unit = seconds_in(lower(word));
    if (!unit) return std::nullopt;
    seconds += *number * *unit;
    text = trim(text.substr(word.size()));
  }
  return seconds;
}

}  // namespace

Duration parse_duration(std::string_view text) {
  constexpr double ten_years = 3650 * 86400.0;
  const auto seconds = text.find(':') == std::string_view::npos ? read_terms(trim(text)) : read_clock(trim(text));
  if (!seconds || *seconds > ten_years)
    throw Error("{} is not a length of time. Write one such as 90s, 10m, 1.5h or 1:30:00.", quote(text));
  return Duration(*seconds);
}

std::string to_text(Duration duration) {
  if (duration.count() < 59.5) return base::format("{:.3g} s", duration.count());
  const long long seconds = std::llround(duration.count());
  const auto two = [&](long long large, const char* unit, long long small, const char* next) {
    const long long rest = seconds % large / small;
    return base::format("{} {}", seconds / large, unit) + (rest == 0 ? "" : base::format(" {} {}", rest, next));
  };
  if (seconds < 3600) return two(60, "min", 1, "s");
  return seconds < 86400 ? two(3600, "h", 60, "min") : two(86400, "d", 3600, "h");
}

std::string utc_now() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  gmtime_r(&now, &parts);
  return base::format("{}-{:02}-{:02}T{:02}:{:02}:{:02}Z", parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday,
                      parts.tm_hour, parts.tm_min, parts.tm_sec);
}

}  // namespace steer::base
