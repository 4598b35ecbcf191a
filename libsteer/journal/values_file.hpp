// The values of a field write, in a file beside the journal. Its calls may wait for the disk, so after start-up only
// the file thread makes them. Each throws an Error.
#pragma once

#include <span>

#include "base/files.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::runtime {

// The file stays open until the write is reported, so every rank gets its values even if the file is moved or deleted.
class ValuesFile {
 public:
  // The first `append` makes the file. The destructor removes it, unless `keep` has said that the journal names it.
  explicit ValuesFile(const base::Path& journal);
  ValuesFile(const ValuesFile&) = delete;
  ValuesFile& operator=(const ValuesFile&) = delete;
  ~ValuesFile();

  void append(std::span<const std::byte> bytes);
  // Checks that the file has exactly that many bytes, and waits until they are on the disk.
  void finish(std::int64_t bytes);
  void keep() { kept_ = true; }
  std::string read(const wire::ValuesPullT& pull) const;

  // Any thread may call these, once it is finished.
  const base::Path& path() const { return path_; }
  std::uint64_t checksum() const { return checksum_; }

 private:
  [[noreturn]] void fail(int cause);

  base::Path path_;
  base::Descriptor file_;
  std::int64_t bytes_ = 0;
  std::uint64_t checksum_;
  bool is_made_ = false;
  bool kept_ = false;
};

// These read the file of an earlier run. The first checks that the file has not changed.
void verify_values_file(const base::Path& path, std::uint64_t checksum);
std::string read_values_file(const base::Path& path, const wire::ValuesPullT& pull);

}  // namespace steer::runtime
