// Writes a temporary file, which `commit` renames, so that nobody sees a partial file. For one thread.
#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

namespace steer::cli {

// Each call throws an Error that names the file.
class OutputFile {
 public:
  explicit OutputFile(const std::string& name);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::span<const std::byte> bytes);
  void write(std::string_view text) { write(std::as_bytes(std::span(text))); }
  std::uint64_t size() const { return size_; }
  const std::string& name() const { return name_; }
  // The temporary file, for a library that writes by itself in place of `write`. Throws for a pipe or a device.
  const std::filesystem::path& draft() const;
  // Lets only the owner read and write the file, whatever the permissions of the file that it replaces.
  void keep_private();
  void commit();

 private:
  [[noreturn]] void fail() const;

  std::string name_;
  std::filesystem::path path_;
  std::filesystem::path draft_;
  std::FILE* file_ = nullptr;
  std::uint64_t size_ = 0;
};

void save_text(const std::string& name, std::string_view text);

}  // namespace steer::cli
