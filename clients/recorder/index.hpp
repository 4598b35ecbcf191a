// The XDMF file that lists a recording's frames. It is valid wherever its writer is killed, and to whoever reads it
// meanwhile. For one thread at a time.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "clients/recorder/recording.hpp"

namespace steer::recorder {

// Each call throws a schema::Error that names the file.
class Index {
 public:
  // It starts as a draft, and leaves an older index in place until `publish`.
  explicit Index(std::filesystem::path path);
  Index(const Index&) = delete;
  Index& operator=(const Index&) = delete;
  ~Index();

  // In constant time, on average.
  void add(const std::string& frame_name, const Entry& entry);
  void publish();
  // Gives back the room that was kept for more frames.
  void trim();

 private:
  std::string text_for(const std::string& frame_name, const Entry& entry);
  void start_draft(std::uint64_t room_size, std::uint64_t rooms);
  void write(int file, std::uint64_t at, std::string_view text) const;
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  std::filesystem::path draft_;
  int file_ = -1;
  bool published_ = false;
  std::uint64_t end_ = 0;  // of the entries, where the marker of the current room is
  std::uint64_t room_end_ = 0;
  std::uint64_t room_size_ = 0;
  std::uint64_t rooms_left_ = 0;  // after the current one
  std::optional<double> last_time_;
};

}  // namespace steer::recorder
