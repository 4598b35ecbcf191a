// Text in columns, for a terminal. Any thread may call these.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace steer::cli {

using Row = std::vector<std::string>;

// In characters, of printable text.
std::size_t width_of(std::string_view text);
// Printable, and cut to that width with an ellipsis.
std::string shortened(std::string_view text, std::size_t width);
// Printable lines, in which every column but a row's last is padded.
std::vector<std::string> tabulate(const std::vector<Row>& rows);
// "2031-05-17 11:30:00" for "2031-05-17T09:30:00Z". Other text stays as it is.
std::string local_time(const std::string& utc);

}  // namespace steer::cli
