// The XDMF file that lists a recording's frames. The file is always valid: during a write, after a kill, and after a
// crash of the machine. One thread at a time may use an object.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "base/files.hpp"
#include "clients/recorder/recording.hpp"

namespace steer::recorder {

// Each call may throw a base::Error that names the file.
class XdmfIndex {
 public:
  static constexpr const char* file_name = "index.xdmf";

  // The index starts as a temporary file. An older index stays in place until `publish`.
  explicit XdmfIndex(std::filesystem::path path);
  XdmfIndex(const XdmfIndex&) = delete;
  XdmfIndex& operator=(const XdmfIndex&) = delete;
  ~XdmfIndex();

  // Takes constant time on average. Readers see the entry only when `show_next` reaches it. If the index is published,
  // call `sync` between `add` and `show_next`.
  void add(const std::string& frame_name, const std::string& grid, double time);
  void sync();
  void show_next();
  // Keeps only the first entries, in a temporary copy.
  void truncate(std::size_t entries);
  // Renames the temporary copy into place, if there is one. `add` may have started a copy.
  void publish();
  // Frees the space that was reserved for more frames.
  void trim();

 private:
  // Copies the bytes before `end` to a temporary file, and adds new gaps after them.
  void start_copy(std::uint64_t end, std::uint64_t gap_size, std::uint64_t gaps);
  void write(const base::Descriptor& file, std::uint64_t at, std::string_view text) const;
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  std::filesystem::path copy_;
  std::filesystem::path next_;
  base::Descriptor file_;
  bool published_ = false;
  std::uint64_t end_ = 0;  // the end of the entries, which is the marker of the current gap
  std::uint64_t gap_end_ = 0;
  std::uint64_t gap_size_ = 0;
  std::uint64_t gaps_left_ = 0;         // after the current gap
  std::vector<std::uint64_t> markers_;  // the offset of each entry's marker
  std::size_t shown_ = 0;
};

}  // namespace steer::recorder
