// Does the journal's part of what the request queue asks for, and sends the ranks the batches of a replay. For rank 0's
// steering thread.
#pragma once

#include "libsteer/journal/journal.hpp"
#include "libsteer/journal/startup_requests.hpp"
#include "libsteer/root/request_queue.hpp"
#include "libsteer/root/uploads.hpp"

namespace steer::runtime {

struct JournalConfig {
  base::Path path;  // where values go too, even if no journal is kept
  bool is_kept = true;
  bool is_named = false;
  std::string job;
  agreement::Rank size = 0;
};

class JournalKeeper {
 public:
  // Throws an Error if what is preloaded cannot be journalled, or its values have changed.
  JournalKeeper(RequestTable& table, RequestQueue& queue, JournalConfig config,
                const StartupRequests& startup_requests);

  void run(to_journal::Operation operation);
  // Ready once the last decided mutation is written. Each future is returned only once.
  std::shared_future<void> take_written() { return std::exchange(written_, {}); }
  void read(Ticket ticket, std::uint64_t offset);
  bool is_confirming(Ticket ticket) const { return confirming_.contains(ticket); }
  // The client cannot wait any longer, so it is told that the journal has not reached the disk.
  void stop_confirming(Ticket ticket);

  void on_batch_request();
  // False unless the report is of a replayed mutation.
  bool on_report(const agreement::Report& report);
  // If a client's switch seems to have ended the run, notes that in the journal, so that it does not end the next run.
  void on_exit(std::uint64_t last_turn);

  Uploads& uploads() { return uploads_; }
  FileThread& thread() { return thread_; }
  // Called at the job's end. It waits for the disk, with a time limit.
  void finish();

 private:
  std::shared_ptr<JournalFile> start_file(const StartupRequests& startup_requests) const;
  void expect(const std::vector<Recorded>& mutations);
  void note_outcome(const to_journal::Reported& operation);
  void check(const to_journal::Check& operation);
  void confirm(to_journal::Confirm operation);

  RequestTable* table_;
  RequestQueue* queue_;
  JournalConfig config_;
  std::shared_ptr<JournalFile> file_;  // the file thread's
  FileThread thread_;
  Journal journal_;
  Uploads uploads_;
  std::shared_ptr<Replay> replay_;                       // the file thread's
  std::map<agreement::Number, schema::Date> replaying_;  // sent to the ranks, with the recorded date, if known
  std::map<agreement::Number, std::string> restoring_;   // the ids of what is restored
  bool has_diverged_ = false;
  agreement::Number earlier_ending_ = 0;
  std::optional<std::pair<agreement::Number, schema::Date>>
      last_bool_write_;  // a write of yes or no, and where it fired
  std::map<Ticket, wire::ReplyT> confirming_;
  std::shared_future<void> written_;
};

}  // namespace steer::runtime
