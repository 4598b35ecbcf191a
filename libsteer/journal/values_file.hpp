// The values of a field write, in a file beside the journal. Its calls may wait for the disk, so after start-up only
// the file thread makes them. Each throws an Error.
#pragma once

#include <span>

#include "base/files.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::runtime {

// It stays open until the write is reported, so that nothing that happens to its name can split the write.
class ValuesFile {
 public:
  // It is made with the first values, and goes with this object, unless the journal has come to name it.
  explicit ValuesFile(const base::Path& journal);
  ValuesFile(const ValuesFile&) = delete;
  ValuesFile& operator=(const ValuesFile&) = delete;
  ~ValuesFile();

  void append(std::span<const std::uint8_t> bytes);
  // Sees that it has just that many bytes, and that they are on the disk.
  void finish(std::int64_t bytes);
  void keep() { kept_ = true; }
  std::string read(const wire::ValuesPullT& pull) const;

  // Any thread may call these, once it is finished.
  const base::Path& path() const { return path_; }
  std::uint64_t checksum() const { return checksum_; }

 private:
  [[noreturn]] void fail();

  base::Path path_;
  base::Descriptor file_;
  std::int64_t bytes_ = 0;
  std::uint64_t checksum_;
  bool is_made_ = false;
  bool kept_ = false;
};

// Of an earlier run. The first sees that the file is as it was written.
void verify_values_file(const base::Path& path, std::uint64_t checksum);
std::string read_values_file(const base::Path& path, const wire::ValuesPullT& pull);

}  // namespace steer::runtime
