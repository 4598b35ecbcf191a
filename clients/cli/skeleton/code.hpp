// Source text: its indentation, the folding of long lines, and users' text as strings and comments. For one thread.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"

namespace steer::skeleton {

enum class Language : std::uint8_t { c, cpp, fortran, python };

class Code {
 public:
  explicit Code(Language language) : language_(language) {}

  template <typename... Arguments>
  void line(fmt::format_string<const Arguments&...> pattern, const Arguments&... arguments) {
    add(base::format(pattern, arguments...));
  }
  // A line after which the indentation is deeper.
  template <typename... Arguments>
  void open(fmt::format_string<const Arguments&...> pattern, const Arguments&... arguments) {
    add(base::format(pattern, arguments...));
    indent();
  }
  void indent() { ++depth_; }
  // With no text it adds no line.
  void close(std::string_view text = "");
  // Leaves this many empty lines before whatever comes next.
  void gap(int lines = 1);

  void comment(std::string_view text);
  // Never folded, so that a command can be copied.
  void verbatim_comment(std::string_view text);
  // At the end of the last line if it fits, and otherwise above it.
  void remark(std::string_view text);
  // Whether a statement has come since the last `open`.
  bool has_statement() const { return last_depth_ >= depth_; }

  // An expression for exactly these bytes. A long one is several literals, which Python needs in brackets.
  std::string string(std::string_view text) const;

  std::string text() const;

 private:
  void add(std::string_view text);
  void push(std::string line);
  std::string margin() const;
  std::string comment_mark() const;

  Language language_;
  std::vector<std::string> lines_;
  std::size_t depth_ = 0;
  std::size_t last_depth_ = 0;
  std::size_t last_statement_ = 0;  // its first line
  int gap_ = 0;
};

}  // namespace steer::skeleton
