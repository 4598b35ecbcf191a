// Reads a journal back, as the requests that were decided. It keeps only an index of the file in memory.
// For one thread at a time. Each call throws an Error, which starts with FILE:LINE where a line is at fault.
#pragma once

#include <deque>

#include "libsteer/journal/entries.hpp"
#include "libsteer/journal/journal_reader.hpp"
#include "libsteer/requests/admission.hpp"

namespace steer::runtime {

struct ReplayBatch {
  std::vector<Recorded> mutations;
  agreement::Preload bounds;  // it holds no requests
};

class Replay {
 public:
  // Checks every line. It takes out of `schedule` the entries that the journal has taken over.
  Replay(JournalReader lines, schema::Description description, ScheduledRequests& schedule);

  agreement::Number last_number() const { return last_number_; }
  const std::string& warning() const { return warning_; }

  // Visits, in the order of numbers, the mutations that will fire and the scheduled ones that must stay cancelled.
  void each(const std::function<void(const Recorded&)>& visit);
  // Batches come in the order of dates.
  ReplayBatch next_batch();

 private:
  struct Entry {
    agreement::Number number = 0;
    JournalReader::Offset decided = 0;
    JournalReader::Offset fired = 0;  // 0 if it has no such line
    std::size_t start = 0;            // in `starts_`
    std::uint8_t start_size = 0;
    bool is_for_a_turn = false;
    bool is_scheduled = false;
    bool has_failed = false;
    bool has_several_dates = false;
    bool has_ended_the_run = false;
    bool is_cancelled = false;
    bool is_dropped = false;
    bool lacks_its_switches = false;  // another entry has the switches of this write
  };

  void index(const nlohmann::json& line, JournalReader::Offset offset);
  void index_outcome(Entry& entry, LineKind kind, const nlohmann::json& line, JournalReader::Offset offset);
  void take_over(Entry& entry, ScheduledRequests& schedule);
  void split_the_ending();
  Recorded read(const Entry& entry);
  schema::Date start_of(const Entry& entry) const;

  JournalReader lines_;
  schema::Description description_;  // a copy, since the file thread may outlive the job
  std::deque<Entry> entries_;
  std::deque<schema::Doublet> starts_;
  std::vector<const Entry*> by_date_;
  std::size_t given_ = 0;
  std::uint64_t batches_ = 0;
  agreement::Number last_number_ = 0;
  std::string warning_;
};

}  // namespace steer::runtime
