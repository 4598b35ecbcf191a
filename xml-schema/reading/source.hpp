// The text of a file that a user wrote, and the errors and warnings about it. For one thread at a time.
#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace steer::schema {

struct Diagnostic {
  std::size_t line = 1;
  std::size_t column = 1;  // in characters
  std::string message;
  bool is_error = true;  // or else a warning
};

// FILE:LINE:COLUMN: message
std::string to_text(const Diagnostic& diagnostic, std::string_view file);
// One such line for each error.
std::string errors_in(const std::vector<Diagnostic>& diagnostics, std::string_view file);

class SourceText {
 public:
  explicit SourceText(std::string utf8);

  const std::string& text() const { return text_; }
  std::size_t line_of(std::size_t offset) const;

  void error(std::size_t offset, std::string message);
  void warn(std::size_t offset, std::string message);
  bool has_errors() const { return errors_ != 0; }
  // Whether there are so many errors that the file is probably of another kind, and reading should stop.
  bool has_too_many_errors() const;
  std::vector<Diagnostic> diagnostics() const;  // in the order of the file

 private:
  void add(std::size_t offset, std::string message, bool is_error);

  std::string text_;
  std::vector<std::size_t> line_starts_{0};
  std::vector<Diagnostic> diagnostics_;
  std::set<std::pair<std::size_t, std::string>> reported_;  // avoids repeats: a routine is read once for each call
  std::size_t errors_ = 0;
};

}  // namespace steer::schema
