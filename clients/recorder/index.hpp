// The XDMF file that lists a recording's frames. It is valid wherever its writer is killed or its machine crashes, and
// to whoever reads it meanwhile. For one thread at a time.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "clients/recorder/recording.hpp"

namespace steer::recorder {

// Each call throws a schema::Error that names the file.
class Index {
 public:
  static constexpr const char* file_name = "index.xdmf";

  // It starts as a draft, and leaves an older index in place until `publish`.
  explicit Index(std::filesystem::path path);
  Index(const Index&) = delete;
  Index& operator=(const Index&) = delete;
  ~Index();

  // In constant time, on average. Readers do not see the entry until `show_next` has come to it. In an index that is
  // published, `sync` must come between the two.
  void add(const std::string& frame_name, const std::string& grid, double time);
  void sync();
  void show_next();
  // Keeps the first entries, in a draft.
  void truncate(std::size_t entries);
  // Puts the draft in place, if there is one. `add` may have started one.
  void publish();
  // Gives back the room that was kept for more frames.
  void trim();

 private:
  // With what lies before `end`, and then new rooms.
  void start_draft(std::uint64_t end, std::uint64_t room_size, std::uint64_t rooms);
  void write(int file, std::uint64_t at, std::string_view text) const;
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  std::filesystem::path draft_;
  std::filesystem::path next_;
  int file_ = -1;
  bool published_ = false;
  std::uint64_t end_ = 0;  // of the entries, where the marker of the current room is
  std::uint64_t room_end_ = 0;
  std::uint64_t room_size_ = 0;
  std::uint64_t rooms_left_ = 0;        // after the current one
  std::vector<std::uint64_t> markers_;  // where each entry's was
  std::size_t shown_ = 0;
};

}  // namespace steer::recorder
