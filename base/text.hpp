// The wording of messages, and the safe display of users' text. Any thread may call these.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.hpp"

namespace steer::base {

// The length of the UTF-8 character that starts `text`, or 0 if it is malformed.
std::size_t character_length(std::string_view text);
bool is_utf8(std::string_view text);

// Control characters and stray bytes become \xNN, so that a terminal shows them and does not obey them.
std::string printable(std::string_view text);
// Makes the text printable, puts it in double quotes, and shortens it if it is long.
std::string quote(std::string_view text);
// Quotes the text as one word of a POSIX shell command.
std::string shell_word(std::string_view text);

std::string_view trim(std::string_view text);
std::string lower(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);
std::optional<std::uint64_t> parse_count(std::string_view text);
// "(4, 8)"
std::string to_text(std::span<const std::int64_t> numbers);
std::string hexadecimal(std::uint64_t number);
std::string system_message(int error_number);

std::string join(const std::vector<std::string>& items, std::string_view separator);
// "a, b or c" with `last` = "or". A long list ends with a count of the rest.
std::string enumerate(const std::vector<std::string>& items, std::string_view last);
// The name among `known` that `name` most likely misspells. Empty if none is near.
std::string nearest_spelling(std::string_view name, const std::vector<std::string>& known);
// The remedy for a name that is not among `known`: the nearest spelling, or else the choices.
std::string suggest(std::string_view name, const std::vector<std::string>& known);

// This is FNV-1a. Journals store the result, so the function must never change.
std::uint64_t digest_of(std::string_view text, std::uint64_t so_far = 0xcbf29ce484222325);

}  // namespace steer::base
