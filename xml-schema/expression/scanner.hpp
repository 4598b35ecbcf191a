// Takes the words, numbers and ids of an expression from its text. For one thread.
#pragma once

#include "xml-schema/description.hpp"

namespace steer::schema {

class Scanner {
 public:
  Scanner(std::string_view text, const Description& description);

  // What has not been taken. It starts with no blank.
  std::string_view rest() const { return rest_; }
  // Where `rest` starts, in characters from 1.
  std::size_t column_of(std::string_view rest) const;

  void skip(std::size_t bytes);
  // Takes an operator, or a whole word in any case.
  bool take(std::string_view word);
  // Whether this name comes next, and does not stop in the middle of a word.
  bool is_next(std::string_view name) const;
  std::string_view next_word() const;
  bool is_a_number_next() const;
  // Throws an Error.
  long double take_number();
  // An id may have any character, so this is the longest id that comes next.
  std::optional<DatumId> next_id() const;

 private:
  std::string_view next_number() const;

  std::string_view text_;
  std::string_view rest_;
  const Description* description_;
};

}  // namespace steer::schema
