// The folder of a recording, locked against other recorders. One thread at a time may add frames. A background thread
// syncs each frame and renames it to its final name.
#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>

#include "base/files.hpp"
#include "clients/recorder/commit_queue.hpp"
#include "clients/recorder/index.hpp"
#include "clients/recorder/timeline.hpp"

namespace steer::recorder {

// Each call may throw a base::Error. A failure never damages an earlier frame.
class Folder {
 public:
  // What to do with an existing recording. `replace` removes it only when the first new frame arrives.
  enum class Existing : std::uint8_t { refuse, append, replace };

  // To append, the constructor reads each existing frame, and reports its progress to `on_indexed`.
  Folder(std::filesystem::path path, Existing existing, bool compress,
         const std::function<void(std::size_t done, std::size_t all)>& on_indexed);
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  // Returns when the frame is written to a temporary file, before that file is synced and renamed.
  void add(const RecordedFrame& frame);
  // Waits until all frames are synced and renamed.
  void finish() { queue_->drain(); }

  // Any thread may call the functions below. `check` throws if an earlier frame could not be committed.
  void check() const { queue_->check(); }
  // These two count the added frames that have their final names.
  std::uint64_t frames() const { return frames_; }
  std::uint64_t bytes() const { return bytes_; }
  // The number of earlier frames that the added frames have removed from the index.
  std::uint64_t superseded() const { return superseded_; }

 private:
  // Creates the folder if it is missing, and locks it. The destructor removes a new folder that is still empty.
  class Lock {
   public:
    explicit Lock(const std::filesystem::path& path);
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;
    ~Lock();

   private:
    std::filesystem::path made_;
    base::Descriptor descriptor_;
  };

  void remove_old_frames();
  void remove_temporaries() const;
  // Returns the number of frames that this frame supersedes.
  std::size_t add_to_index(std::uint64_t number, const IndexEntry& entry);
  void relist_if_rescaled();
  void commit(std::span<const PendingFrame> batch);

  std::filesystem::path path_;
  Lock lock_;
  Timeline timeline_;  // once the queue's thread has started, only that thread uses `timeline_` and `index_`
  XdmfIndex index_;
  bool replacing_;
  bool compress_;
  std::vector<std::string> ids_;  // of the recording that is appended to
  std::uint64_t next_number_ = 0;
  bool is_first_ = true;
  std::atomic<std::uint64_t> frames_ = 0;
  std::atomic<std::uint64_t> bytes_ = 0;
  std::atomic<std::uint64_t> superseded_ = 0;
  std::unique_ptr<CommitQueue> queue_;
};

}  // namespace steer::recorder
