#include "xml-schema/reading/source.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::schema {
namespace {

constexpr std::size_t most_errors = 500;
}  // namespace

std::string to_text(const Diagnostic& diagnostic, std::string_view file) {
  return base::format("{}:{}:{}: {}{}", base::printable(file), diagnostic.line, diagnostic.column,
                      diagnostic.is_error ? "" : "warning: ", diagnostic.message);
}

std::string errors_in(const std::vector<Diagnostic>& diagnostics, std::string_view file) {
  std::vector<std::string> lines;
  for (const Diagnostic& diagnostic : diagnostics) {
    if (diagnostic.is_error) lines.push_back(to_text(diagnostic, file));
  }
  return base::join(lines, "\n");
}

SourceText::SourceText(std::string utf8) : text_(std::move(utf8)) {
  for (std::size_t i = 0; i < text_.size(); ++i) {
    if (text_[i] == '\n') line_starts_.push_back(i + 1);
  }
}

std::size_t SourceText::line_of(std::size_t offset) const {
  return static_cast<std::size_t>(std::ranges::upper_bound(line_starts_, offset) - line_starts_.begin());
}

void SourceText::error(std::size_t offset, std::string message) {
  if (has_too_many_errors() || !reported_.emplace(offset, message).second) return;
  add(offset, std::move(message), true);
  if (++errors_ == most_errors)
    add(offset, base::format("stopping after {} errors. Fix these, then check again.", errors_), true);
}

void SourceText::warn(std::size_t offset, std::string message) {
  if (diagnostics_.size() < most_errors && reported_.emplace(offset, message).second)
    add(offset, std::move(message), false);
}

bool SourceText::has_too_many_errors() const {
  return errors_ >= most_errors;
}

void SourceText::add(std::size_t offset, std::string message, bool is_error) {
  offset = std::min(offset, text_.size());
  const std::size_t line = line_of(offset);
  const std::string_view before = std::string_view(text_).substr(0, offset).substr(line_starts_[line - 1]);
  const auto characters = std::ranges::count_if(before, [](char c) { return (c & 0xc0) != 0x80; });
  diagnostics_.push_back({line, static_cast<std::size_t>(characters) + 1, std::move(message), is_error});
}

std::vector<Diagnostic> SourceText::diagnostics() const {
  std::vector<Diagnostic> sorted = diagnostics_;
  std::ranges::stable_sort(sorted, {}, [](const Diagnostic& d) { return std::pair(d.line, d.column); });
  return sorted;
}

}  // namespace steer::schema
