// All that a job is to do before any client asks: an earlier journal, the schedule and STEER_START. Rank 0 works it out
// at start-up.
#pragma once

#include "libsteer/journal/replay.hpp"

namespace steer::runtime {

struct EarlierJournal {
  std::string path;       // empty if there is none
  bool restores = false;  // or else it is replayed
};

class StartupRequests {
 public:
  // Throws an Error.
  StartupRequests(const schema::Description& description, const EarlierJournal& earlier, bool starts_paused);

  // What every rank is given before its first point.
  const agreement::Preload& preload() const { return preload_; }
  // The preloaded mutations that come from the journal.
  const std::vector<Recorded>& first_recorded() const { return first_recorded_; }
  // The source of the later batches. Null unless a journal is replayed.
  const std::shared_ptr<Replay>& replay() const { return replay_; }
  const ScheduledRequests& schedule() const { return schedule_; }
  agreement::Number last_number() const { return last_number_; }

  bool has_mutations() const;
  // Visits all the mutations in the order of numbers, for the new journal.
  void each_mutation(const std::function<void(const Recorded&)>& visit) const;

 private:
  void read(const schema::Description& description, const EarlierJournal& earlier);

  std::shared_ptr<Replay> replay_;
  std::vector<Recorded> first_recorded_;
  ScheduledRequests schedule_;
  agreement::Preload preload_;
  agreement::Number last_number_ = 0;
};

}  // namespace steer::runtime
