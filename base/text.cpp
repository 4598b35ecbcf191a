#include "base/text.hpp"

#include <utf8.h>

#include <algorithm>
#include <charconv>
#include <numeric>
#include <system_error>

namespace steer::base {
namespace {

constexpr std::size_t longest_quote = 200;
constexpr std::size_t longest_list = 20;

bool is_control(std::string_view character) {
  const auto first = static_cast<unsigned char>(character[0]);
  return first < 0x20 || first == 0x7f || (first == 0xc2 && static_cast<unsigned char>(character[1]) < 0xa0);
}

// Counts insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> before(b.size() + 1);
  std::vector<std::size_t> above(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(above.begin(), above.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) row[j] = std::min(row[j], before[j - 2] + 1);
    }
    before.swap(above);
    above.swap(row);
  }
  return above.back();
}

}  // namespace

std::size_t character_length(std::string_view text) {
  text = text.substr(0, 4);
  auto end = text.begin();
  if (utf8::find_invalid(text.begin(), text.end()) != text.begin()) utf8::unchecked::next(end);
  return static_cast<std::size_t>(end - text.begin());
}

bool is_utf8(std::string_view text) {
  return utf8::is_valid(text.begin(), text.end());
}

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    const bool plain = length != 0 && !is_control(text);
    shown += plain ? std::string(text.substr(0, length)) : base::format("\\x{:02x}", text[0] & 0xff);
    text.remove_prefix(plain ? length : 1);
  }
  return shown;
}

std::string quote(std::string_view text) {
  return '"' + printable(text.substr(0, longest_quote)) + (text.size() > longest_quote ? "...\"" : "\"");
}

std::string shell_word(std::string_view text) {
  constexpr std::string_view plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+:.,/@";
  if (!text.empty() && text.find_first_not_of(plain) == std::string_view::npos) return std::string(text);
  std::string word = "'";
  for (const char c : printable(text)) word += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return word + "'";
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view blank = " \t\r\n";
  const std::size_t first = text.find_first_not_of(blank);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(blank) - first + 1);
}

std::string lower(std::string_view text) {
  std::string lowered(text);
  for (char& c : lowered) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lowered;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.push_back(text);
  return parts;
}

std::optional<std::uint64_t> parse_count(std::string_view text) {
  std::uint64_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return count;
}

std::string to_text(std::span<const std::int64_t> numbers) {
  std::string text;
  for (const std::int64_t number : numbers) text += base::format("{}{}", text.empty() ? "" : ", ", number);
  return "(" + text + ")";
}

std::string hexadecimal(std::uint64_t number) {
  return base::format("{:016x}", number);
}

std::string system_message(int error_number) {
  return std::generic_category().message(error_number);
}

std::string join(const std::vector<std::string>& items, std::string_view separator) {
  std::string text;
  for (std::size_t i = 0; i < items.size(); ++i) text.append(i == 0 ? "" : separator).append(items[i]);
  return text;
}

std::string enumerate(const std::vector<std::string>& items, std::string_view last) {
  if (items.size() < 2) return join(items, "");
  const std::size_t shown = std::min(items.size() - 1, longest_list);
  const std::size_t rest = items.size() - shown;
  return base::format("{} {} {}", join({items.begin(), items.begin() + static_cast<std::ptrdiff_t>(shown)}, ", "), last,
                      rest == 1 ? items.back() : base::format("{} more", rest));
}

std::string nearest_spelling(std::string_view name, const std::vector<std::string>& known) {
  const std::string wanted = lower(name.substr(0, longest_quote));
  const std::string* nearest = nullptr;
  std::size_t bound = wanted.size() / 3 + 1;
  for (const std::string& candidate : known) {
    if (std::max(candidate.size(), wanted.size()) - std::min(candidate.size(), wanted.size()) >= bound) continue;
    const std::size_t distance = edit_distance(wanted, lower(candidate));
    if (distance < bound) {
      bound = distance;
      nearest = &candidate;
    }
  }
  return nearest == nullptr ? "" : *nearest;
}

std::string suggest(std::string_view name, const std::vector<std::string>& known) {
  if (known.empty()) return "The description declares none.";
  if (const std::string nearest = nearest_spelling(name, known); !nearest.empty())
    return base::format("Did you mean {}?", quote(nearest));
  std::vector<std::string> choices(known.size());
  std::transform(known.begin(), known.end(), choices.begin(), quote);
  return base::format("Use {}.", enumerate(choices, "or"));
}

std::uint64_t digest_of(std::string_view text, std::uint64_t so_far) {
  for (const char c : text) so_far = (so_far ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  return so_far;
}

}  // namespace steer::base
