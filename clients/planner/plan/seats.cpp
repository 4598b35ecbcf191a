#include "clients/planner/plan/seats.hpp"

#include "base/files.hpp"
#include "base/text.hpp"
#include "base/text_file.hpp"

namespace steer::planner {
namespace {

using base::Error;

constexpr std::size_t largest_host_file = std::size_t{64} << 20;

Seat parse_seat(const std::string& word, std::uint32_t cores_of_a_name, const std::string& where) {
  const std::size_t colon = word.rfind(':');
  if (colon == std::string::npos) return {word, cores_of_a_name, where};
  return {word.substr(0, colon), static_cast<std::uint32_t>(parse_whole(word.substr(colon + 1), 1, most_cores)), where};
}

Seat parse_line(const std::vector<std::string>& words, const std::string& where) {
  Seat seat = parse_seat(words[0], 1, where);
  for (const std::string& word : std::span(words).subspan(1)) {
    if (word.starts_with("slots=")) {
      seat.cores = parse_whole(word.substr(word.find('=') + 1), 1, most_cores);
    } else if (!word.starts_with("max_slots=") && !word.starts_with("max-slots=")) {
      throw Error("{} is not known here. Write a line as NAME slots=N, or as NAME:N.", base::quote(word));
    }
  }
  return seat;
}

}  // namespace

Seats parse_seats(const std::string& text, const std::string& where) {
  Seats seats;
  for (const std::string& word : words_in(text)) seats.push_back(parse_seat(word, 0, where));
  if (seats.empty()) throw Error(R"(this names no node. Give some, such as "node-3 node-2:8", or "placement".)");
  return seats;
}

Seats read_host_file(const std::string& path) {
  const std::string text = base::decode_text(base::read_file(path, largest_host_file));
  Seats seats;
  for (std::size_t number = 0; const std::string_view line : base::split(text, '\n')) {
    const std::string where = base::format("{}:{}", path, ++number);
    try {
      if (const auto words = words_in(line.substr(0, line.find('#'))); !words.empty())
        seats.push_back(parse_line(words, where));
    } catch (const Error& failure) {
      throw Error("{}: {}", where, failure.what());
    }
  }
  if (seats.empty()) throw Error("{} names no node. Add a line such as \"node-0 slots=2\".", path);
  return seats;
}

}  // namespace steer::planner
