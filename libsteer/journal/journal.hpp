// The journal, as rank 0's steering thread sees it. No call waits for the disk.
#pragma once

#include <future>

#include "libsteer/journal/file_thread.hpp"
#include "libsteer/journal/journal_file.hpp"

namespace steer::runtime {

class Journal {
 public:
  using Done = FileThread::Done;

  // With no file, the journal keeps nothing and every call succeeds.
  Journal(FileThread& thread, std::shared_ptr<JournalFile> file) : thread_(&thread), file_(std::move(file)) {}

  // Called before a mutation is agreed. With `may_wait`, it fails only if too many unwritten lines are in memory.
  void check_room(std::size_t bytes, bool may_wait, Done done);
  // A sync takes long, so lines that are soon followed by others can do without one.
  void add(const std::string& lines, bool needs_a_sync);
  // Ready once all that was added has been handed to the system, or has failed to be.
  std::shared_future<void> written() const { return written_; }
  // `done` is called once all that was added is on the disk.
  void after_sync(Done done);
  void read(std::uint64_t offset, const std::function<void(std::string text, const FileThread::Failure&)>& done);

  // Tries once more to write the lines that are still in memory.
  void flush();
  bool has_unsynced_lines() const { return being_written_ || has_failed_ || !is_synced_; }

 private:
  struct LineBatch {
    std::string lines;
    bool needs_a_sync = false;
    std::promise<void> written;
    std::vector<Done> waiting;
  };

  LineBatch& next_batch();
  void write_next_batch();

  FileThread* thread_;
  std::shared_ptr<JournalFile> file_;
  std::shared_ptr<LineBatch> next_;  // it grows while the previous batch is written
  std::shared_future<void> written_;
  std::shared_ptr<LineBatch> being_written_;
  bool is_synced_ = true;
  bool has_failed_ = false;
};

}  // namespace steer::runtime
