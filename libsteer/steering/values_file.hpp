// The values of a field write, in a file beside the journal. For rank 0's steering thread.
#pragma once

#include <span>

#include "proxy/protocol/private_file.hpp"

namespace steer::runtime {

// The file goes with this object, unless the journal has come to name it.
class ValuesFile {
 public:
  // Both throw an Error.
  explicit ValuesFile(const protocol::Path& journal);
  void append(std::span<const std::uint8_t> bytes);

  ValuesFile(const ValuesFile&) = delete;
  ValuesFile& operator=(const ValuesFile&) = delete;
  ~ValuesFile();

  // Closes it, so that ranks on other hosts see all of it. Throws an Error.
  void close();
  void keep() { kept_ = true; }
  const protocol::Path& path() const { return path_; }
  std::int64_t bytes() const { return bytes_; }
  std::uint64_t checksum() const { return checksum_; }

 private:
  [[noreturn]] void fail();

  protocol::Path path_;
  protocol::Descriptor file_;
  std::int64_t bytes_ = 0;
  std::uint64_t checksum_;
  bool kept_ = false;
};

// Throws an Error unless the file is as it was written.
void verify_values_file(const protocol::Path& path, std::uint64_t checksum);

}  // namespace steer::runtime
