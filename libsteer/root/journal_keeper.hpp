// Does the journal's part of what the request queue asks for, and feeds the ranks the batches of a replay.
// For rank 0's steering thread.
#pragma once

#include "libsteer/journal/journal.hpp"
#include "libsteer/journal/opening.hpp"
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
  JournalKeeper(RequestTable& table, RequestQueue& queue, JournalConfig config, const Opening& opening);

  void run(to_journal::Task task);
  // Ready once the last mutation that was decided is written. It is given once.
  std::shared_future<void> take_written() { return std::exchange(written_, {}); }
  void read(Ticket ticket, std::uint64_t offset);
  bool is_confirming(Ticket ticket) const { return confirming_.contains(ticket); }
  // Its client cannot wait any longer, and is told how things stand.
  void stop_confirming(Ticket ticket);

  void on_demand();
  // False unless it is of a replayed mutation.
  bool on_report(const agreement::Report& report);
  // Notes it in the journal if a client's switch seems to have ended the run, so that it does not end the next.
  void on_exit(std::uint64_t last_turn);

  Uploads& uploads() { return uploads_; }
  FileThread& thread() { return thread_; }
  // At the job's end. It waits for the disk, but not for ever.
  void finish();

 private:
  std::shared_ptr<JournalFile> start_file(const Opening& opening) const;
  void expect(const std::vector<Recorded>& mutations);
  void note_outcome(const to_journal::Reported& task);
  void check(const to_journal::Check& task);
  void confirm(to_journal::Confirm task);

  RequestTable* table_;
  RequestQueue* queue_;
  JournalConfig config_;
  std::shared_ptr<JournalFile> file_;  // the file thread's
  FileThread thread_;
  Journal journal_;
  Uploads uploads_;
  std::shared_ptr<Replay> replay_;                       // the file thread's
  std::map<agreement::Number, schema::Date> replaying_;  // that the ranks have, with where they fired, if that is known
  std::map<agreement::Number, std::string> restoring_;   // the ids of what is restored
  bool has_strayed_ = false;
  agreement::Number earlier_ending_ = 0;
  std::optional<std::pair<agreement::Number, schema::Date>> last_switch_;  // a write of yes or no, and where it fired
  std::map<Ticket, wire::ReplyT> confirming_;
  std::shared_future<void> written_;
};

}  // namespace steer::runtime
