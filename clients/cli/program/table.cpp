#include "clients/cli/program/table.hpp"

#include <algorithm>
#include <array>
#include <ctime>

#include "base/text.hpp"

namespace steer::cli {
namespace {

bool starts_a_character(char byte) {
  return (byte & 0xc0) != 0x80;
}

}  // namespace

std::size_t width_of(std::string_view text) {
  return std::ranges::count_if(text, starts_a_character);
}

std::string shortened(std::string_view text, std::size_t width) {
  std::string shown = base::printable(text);
  if (width_of(shown) <= width) return shown;
  std::size_t end = 0;
  for (std::size_t seen = 0; !starts_a_character(shown[end]) || ++seen < width;) ++end;
  return shown.substr(0, end) + "…";
}

std::vector<std::string> tabulate(const std::vector<Row>& rows) {
  std::vector<std::size_t> widths;
  for (const Row& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(base::printable(row[i])));
  }
  std::vector<std::string> lines;
  for (const Row& row : rows) {
    std::string& line = lines.emplace_back();
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string cell = base::printable(row[i]);
      line.append(cell).append(widths[i] == 0 ? 0 : widths[i] - width_of(cell) + 2, ' ');
    }
    line.erase(line.find_last_not_of(' ') + 1);
  }
  return lines;
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return base::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string local_time(const std::string& utc) {
  std::tm parts{};
  const char* end = strptime(utc.c_str(), "%Y-%m-%dT%H:%M:%SZ", &parts);
  if (end == nullptr || *end != '\0') return utc;
  const std::time_t time = timegm(&parts);
  std::array<char, 64> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%Y-%m-%d %H:%M:%S", localtime_r(&time, &parts))};
}

}  // namespace steer::cli
