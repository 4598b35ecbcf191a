// A folder that frames are recorded into, and which no other recorder can have meanwhile. For one thread at a time.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>

#include "clients/recorder/index.hpp"

namespace steer::recorder {

// Each call throws a schema::Error, and leaves every earlier frame whole.
class Folder {
 public:
  // What becomes of a recording that is there. It is replaced only once the first new frame has come.
  enum class Existing : std::uint8_t { refuse, append, replace };

  // To append, it reads each frame that is there, and tells `on_indexed` how far it has come.
  Folder(std::filesystem::path path, Existing existing, bool compress,
         const std::function<void(std::size_t done, std::size_t all)>& on_indexed);
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  void add(const Frame& frame);
  // Of the frames that were added.
  std::uint64_t frames() const { return frames_; }
  std::uint64_t bytes() const { return bytes_; }

 private:
  // Makes the folder if need be, and takes it away again if it stays empty.
  class Claim {
   public:
    explicit Claim(const std::filesystem::path& path);
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;
    ~Claim();

   private:
    std::filesystem::path made_;
    int descriptor_ = -1;
  };

  void remove_old_frames();

  std::filesystem::path path_;
  Claim claim_;
  Index index_;
  bool replacing_;
  bool compress_;
  std::vector<std::string> ids_;  // of the recording that is appended to
  std::uint64_t next_number_ = 0;
  std::uint64_t frames_ = 0;
  std::uint64_t bytes_ = 0;
};

}  // namespace steer::recorder
