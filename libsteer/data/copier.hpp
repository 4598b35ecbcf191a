// Starts the copies of snapshots, and owns the memory that they take. Any thread may call it, with no lock.
#pragma once

#include "libsteer/data/reservation.hpp"

namespace steer::runtime {

// This process's copy of one frame.
struct Capture {
  std::map<schema::DatumId, Copy> copies;
  std::string failure;
  bool is_over_budget = false;  // that is the failure
  MemoryBudget::Claim claim;    // for all but the cells
  std::int64_t own_bytes = 0;

  std::int64_t cell_bytes() const;
};

class Copier {
 public:
  using Time = std::chrono::steady_clock::time_point;
  // One datum, as it is published. Its reading has what only the caller knows: the release and the grid.
  struct Source {
    const Publication* published;
    agreement::DatumReading reading;
  };

  Copier(const schema::Description& description, std::string endpoint, MemoryBudget& budget);

  // The storage is sound, and stays as it is until the copies have finished.
  Capture start(const std::vector<Source>& sources, const wire::QueryT& query);
  // It reads no storage. Null if that would take long, and it is to be quick. Throws an Error.
  std::unique_ptr<Reservation> reserve(const std::vector<Source>& sources, const wire::QueryT& query, bool is_quick);
  // Runs `work` once more, after giving back all that is spare, if the budget is what stops it.
  template <typename Work>
  auto with_room(Work work) {
    try {
      return work();
    } catch (const OverBudget&) {
      while (trim(Time::max())) continue;
      return work();
    }
  }

  // Room for the copies of publications that `reserve` is given. Fresh pages for many blocks cost more than the copy.
  std::vector<Publication> take_spare_publications();
  void keep_as_spare(std::vector<Publication> publications);

  // Gives back some of what has been spare since then. False if there is no more of it.
  bool trim(Time since);
  bool holds_memory() const { return !pool_.is_empty() || !plans_.is_empty() || !frames_.is_empty(); }

  const base::BufferPool& pool() const { return pool_; }
  const std::string& endpoint() const { return endpoint_; }

 private:
  CopyOrder order_for(const Source& source, const wire::QueryT& query);
  Copy start(const Source& source, const wire::QueryT& query);

  const schema::Description* description_;
  std::string endpoint_;
  MemoryBudget* budget_;
  base::BufferPool pool_;
  FieldPlans plans_;
  ClientFrames frames_;
  std::mutex mutex_;
  std::vector<Publication> spare_publications_;  // kept only while there are plans
};

// What a client is told of anything that a copy throws.
std::string explain_failure(const std::exception& failure);

}  // namespace steer::runtime
