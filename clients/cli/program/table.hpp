// Text in columns, for a terminal. Any thread may call these.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace steer::cli {

using Row = std::vector<std::string>;

// Counts the characters of printable text.
std::size_t width_of(std::string_view text);
// Makes the text printable, and cuts it to `width` characters with an ellipsis.
std::string shortened(std::string_view text, std::size_t width);
// Returns printable lines, in which every cell but the last of a row is padded.
std::vector<std::string> tabulate(const std::vector<Row>& rows);
// For example "1 rank" or "4 ranks".
std::string counted(std::uint64_t count, std::string_view noun);
// "2031-05-17 11:30:00" for "2031-05-17T09:30:00Z". Other text stays as it is.
std::string local_time(const std::string& utc);

}  // namespace steer::cli
