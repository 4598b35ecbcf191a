// Starts the copies of snapshots, and owns the memory that they take. Any thread may call it, with no lock.
#pragma once

#include "libsteer/data/reservation.hpp"

namespace steer::runtime {

// This process's copy of one frame.
struct Capture {
  std::shared_ptr<const CopyInputs> inputs;
  std::map<schema::DatumId, Copy> copies;
  std::string failure;
  bool is_over_budget = false;  // the failure is an OverBudget
  MemoryBudget::Claim claim;    // covers `own_bytes`: everything except the cells
  std::int64_t own_bytes = 0;

  std::int64_t cell_bytes() const;
};

// A query, and the description that has its derived data.
struct ParsedQuery {
  ParsedQuery() = default;
  // Throws an Error.
  ParsedQuery(const schema::Description& stored, wire::QueryT given)
      : query(std::move(given)),
        description(query.outputs.empty() ? std::shared_ptr<const schema::Description>(std::shared_ptr<void>(), &stored)
                                          : protocol::description_for(stored, query)) {}

  wire::QueryT query;
  std::shared_ptr<const schema::Description> description;
};

class Copier {
 public:
  using Source = CopySource;

  Copier(std::string endpoint, MemoryBudget& budget);

  // The caller has checked the storage, and keeps it unchanged until the copies have finished.
  Capture start(const std::vector<Source>& sources, const ParsedQuery& parsed);
  // Reads no storage. Returns null if `is_quick` is set and the work would take long. Throws an Error.
  std::unique_ptr<Reservation> reserve(const std::vector<Source>& sources, const ParsedQuery& parsed, bool is_quick);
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
  CopyOrder order_for(const Source& source, const wire::QueryT& query, const std::shared_ptr<const CopyInputs>& inputs);
  Copy start(const CopyOrder& order, const agreement::DatumReading& reading);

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
