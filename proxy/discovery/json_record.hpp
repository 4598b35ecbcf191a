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
  using Value = std::variant<std::monostate, std::string, std::uint64_t, bool>;  // monostate: any other type
  using Entries = std::vector<std::pair<std::string, Value>>;

  // The bytes may have any encoding that base::decode_text accepts.
  explicit JsonRecord(std::string_view bytes);
  static std::string write(const Entries& entries);

  bool has(std::string_view key) const;
  std::string text(std::string_view key) const;
  std::string optional_text(std::string_view key) const;
  // A key in Z85 text.
  std::string curve_key(std::string_view key) const;
  std::string endpoint(std::string_view key) const;
  std::uint64_t count(std::string_view key, std::uint64_t most) const;
  // False if the key is absent.
  bool flag(std::string_view key) const;

 private:
  template <typename T>
  const T& at(std::string_view key, const char* kind) const;

  Entries entries_;
};

}  // namespace steer::discovery
