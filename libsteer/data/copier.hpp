// Starts the copies of snapshots, and owns the memory that they take. Any thread may call it, with no lock.
#pragma once

#include "libsteer/data/reservation.hpp"

namespace steer::runtime {

// This process's copy of one frame.
struct Capture {
  std::map<schema::DatumId, Copy> copies;
  std::string failure;
  bool is_over_budget = false;  // the failure is an OverBudget
  MemoryBudget::Claim claim;    // covers `own_bytes`: everything except the cells
  std::int64_t own_bytes = 0;

  std::int64_t cell_bytes() const;
};

class Copier {
 public:
  // One datum to copy. The caller fills in the release and the grid of `reading`.
  struct Source {
    const Publication* published;
    agreement::DatumReading reading;
  };

  Copier(const schema::Description& description, std::string endpoint, MemoryBudget& budget);

  // The caller has checked the storage, and keeps it unchanged until the copies have finished.
  Capture start(const std::vector<Source>& sources, const wire::QueryT& query);
  // Reads no storage. Returns null if `is_quick` is set and the work would take long. Throws an Error.
  std::unique_ptr<Reservation> reserve(const std::vector<Source>& sources, const wire::QueryT& query, bool is_quick);
  // Runs `work`. If that throws OverBudget, frees all spare memory and runs it once more.
  template <typename Work>
  auto with_room(Work work) {
    try {
      return work();
    } catch (const OverBudget&) {
      while (trim(base::Clock::time_point::max())) continue;
      return work();
    }
  }

  // Reusable vectors for the publications that `reserve` reads. With many blocks, new pages cost more than the copy.
  std::vector<Publication> take_spare_publications();
  void keep_as_spare(std::vector<Publication> publications);

  // Frees some of the memory that has not been used after `since`. Returns false if there is no more to free.
  bool trim(base::Clock::time_point since);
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

// Returns the message for the client about an exception that a copy has thrown.
std::string explain_failure(const std::exception& failure);

}  // namespace steer::runtime
