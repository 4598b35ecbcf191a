// A folder that frames are recorded into, and which no other recorder can have meanwhile. One thread at a time may add
// frames. A thread of its own syncs them and gives them their names.
#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>

#include "clients/recorder/draft_queue.hpp"
#include "clients/recorder/index.hpp"
#include "clients/recorder/timeline.hpp"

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

  // It returns once the frame is written, which is before it is on the disk and has its name.
  void add(const Frame& frame);
  // Waits until all have.
  void finish() { drafts_->drain(); }

  // Any thread may call the rest. This throws if an earlier frame could not be put in place.
  void check() const { drafts_->check(); }
  // Of the frames that were added, and have their names.
  std::uint64_t frames() const { return frames_; }
  std::uint64_t bytes() const { return bytes_; }
  // The earlier frames that these have taken out of the index.
  std::uint64_t superseded() const { return superseded_; }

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
  void remove_drafts() const;
  // Returns how many frames it supersedes.
  std::size_t list(std::uint64_t number, const Entry& entry);
  void follow_the_scale();
  void commit(std::span<const Draft> drafts);

  std::filesystem::path path_;
  Claim claim_;
  Timeline timeline_;  // these two are the queue's thread's, once that has started
  Index index_;
  bool replacing_;
  bool compress_;
  std::vector<std::string> ids_;  // of the recording that is appended to
  std::uint64_t next_number_ = 0;
  bool is_first_ = true;
  std::atomic<std::uint64_t> frames_ = 0;
  std::atomic<std::uint64_t> bytes_ = 0;
  std::atomic<std::uint64_t> superseded_ = 0;
  std::unique_ptr<DraftQueue> drafts_;
};

}  // namespace steer::recorder
