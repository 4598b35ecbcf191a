#include "xml-schema/expression/scanner.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::schema {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

bool is_in_a_word(char c) {
  return is_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c & 0x80) != 0;
}

}  // namespace

Scanner::Scanner(std::string_view text, const Description& description)
    : text_(text), rest_(text), description_(&description) {
  skip(0);
}

std::size_t Scanner::column_of(std::string_view rest) const {
  const auto starts_a_character = [](char c) { return (c & 0xc0) != 0x80; };
  return 1 + std::ranges::count_if(text_.substr(0, text_.size() - rest.size()), starts_a_character);
}

void Scanner::skip(std::size_t bytes) {
  rest_.remove_prefix(bytes);
  const std::string_view trimmed = base::trim(rest_);
  rest_.remove_prefix(trimmed.empty() ? rest_.size() : trimmed.data() - rest_.data());
}

bool Scanner::is_next(std::string_view name) const {
  return !name.empty() && rest_.starts_with(name) &&
         (!is_in_a_word(name.back()) || rest_.size() == name.size() || !is_in_a_word(rest_[name.size()]));
}

bool Scanner::take(std::string_view word) {
  const std::string_view head = rest_.substr(0, word.size());
  if (base::lower(head) != word || !is_next(head)) return false;
  return skip(word.size()), true;
}

std::string_view Scanner::next_word() const {
  return rest_.substr(0, std::ranges::find_if_not(rest_, is_in_a_word) - rest_.begin());
}

std::string_view Scanner::next_number() const {
  std::size_t size = 0;
  const auto is_a_sign_inside = [&] {
    return (rest_[size] == '-' || rest_[size] == '+') &&
           std::string_view("eEdD").find(rest_[size - 1]) != std::string_view::npos;
  };
  while (size < rest_.size() && (is_in_a_word(rest_[size]) || rest_[size] == '.' || is_a_sign_inside())) ++size;
  return rest_.substr(0, size);
}

// An id such as 2m_temperature is not a number, but a datum called 2 does not hide the number.
bool Scanner::is_a_number_next() const {
  if (rest_.empty() || !(is_digit(rest_[0]) || rest_[0] == '.')) return false;
  const auto datum = next_id();
  return !datum || description_->data[*datum].id.find_first_not_of("0123456789.eEdD+-") == std::string::npos;
}

long double Scanner::take_number() {
  const std::string_view text = next_number();
  const auto count = base::parse_count(text);
  const long double number =
      count ? static_cast<long double>(*count) : std::get<double>(parse_value(text, Type::float64));
  return skip(text.size()), number;
}

std::optional<DatumId> Scanner::next_id() const {
  std::optional<DatumId> found;
  for (std::size_t size = 1; size <= rest_.size(); ++size) {
    const std::string_view head = rest_.substr(0, size);
    const auto entry = description_->datum_ids.lower_bound(head);
    if (entry == description_->datum_ids.end() || !entry->first.starts_with(head)) break;
    if (entry->first == head && is_next(head)) found = entry->second;
  }
  return found;
}

}  // namespace steer::schema
