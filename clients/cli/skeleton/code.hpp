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
  // Adds a line, and indents the lines after it.
  template <typename... Arguments>
  void open(fmt::format_string<const Arguments&...> pattern, const Arguments&... arguments) {
    add(base::format(pattern, arguments...));
    indent();
  }
  void indent() { ++depth_; }
  // Ends one level of indentation, and adds the line `text` unless that is empty.
  void close(std::string_view text = "");
  // Leaves this many empty lines before whatever comes next.
  void gap(int lines = 1) { gap_ = lines; }

  void comment(std::string_view text);
  // This comment is never folded, so that a user can copy a command from it.
  void verbatim_comment(std::string_view text);
  // Adds a comment at the end of the last statement if it fits there, and otherwise above that statement.
  void remark(std::string_view text);
  // Whether a statement has come since the last `open`.
  bool has_statement() const { return last_depth_ >= depth_; }

  // Returns an expression for these bytes. A long text becomes several literals, which Python needs in brackets.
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
  std::size_t last_statement_ = 0;  // the index of the statement's first line
  int gap_ = 0;
};

}  // namespace steer::skeleton
