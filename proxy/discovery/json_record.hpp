// A small JSON object of texts, counts and flags, as contact files and proxy files are. For any thread.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace steer::discovery {

constexpr std::size_t largest_record = 64 << 10;

// Each call throws an Error that says what is wrong, for the caller to add the file and the remedy to.
class JsonRecord {
 public:
  using Value = std::variant<std::monostate, std::string, std::uint64_t, bool>;  // the first is any other
  using Entries = std::vector<std::pair<std::string, Value>>;

  // In whatever encoding an editor saves.
  explicit JsonRecord(std::string_view bytes);
  static std::string write(const Entries& entries);

  bool has(std::string_view key) const;
  std::string text(std::string_view key) const;
  std::string text_or(std::string_view key, const std::string& otherwise) const;
  // In Z85.
  std::string curve_key(std::string_view key) const;
  std::string endpoint(std::string_view key) const;
  std::uint64_t count(std::string_view key, std::uint64_t most) const;
  // False if it is absent.
  bool flag(std::string_view key) const;

 private:
  template <typename T>
  const T& at(std::string_view key, const char* kind) const;

  Entries entries_;
};

}  // namespace steer::discovery
