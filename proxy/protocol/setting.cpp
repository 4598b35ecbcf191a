#include "proxy/protocol/setting.hpp"

#include <algorithm>

#include "proxy/protocol/private_file.hpp"

namespace steer::protocol {

using schema::Error;
using schema::quote;
using schema::trim;

int parse_streams(std::string_view text) {
  const auto streams = schema::parse_count(trim(text)).value_or(0);
  if (streams < 1 || streams > 16) throw Error("{} is not a number of streams. Give from 1 to 16.", quote(text));
  return static_cast<int>(streams);
}

int streams_setting(int otherwise) {
  const std::string text = environment("STEER_STREAMS");
  return trim(text).empty() ? otherwise : reading_setting("STEER_STREAMS", [&] { return parse_streams(text); });
}

std::string choice_of(std::string_view setting, const std::string& text, const std::vector<std::string>& choices) {
  std::string word = schema::lower(trim(text));
  if (word.empty()) return choices.front();
  if (std::ranges::count(choices, word) != 0) return word;
  throw Error("{} cannot be {}. {}", setting, quote(text), schema::suggest(word, choices));
}

}  // namespace steer::protocol
