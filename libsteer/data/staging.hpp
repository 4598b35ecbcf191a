// A private copy of published storage, made by the kernel, so that it cannot fault while the program runs.
// For the steering thread.
#pragma once

#include "libsteer/data/memory_budget.hpp"
#include "libsteer/data/publication.hpp"

namespace steer::runtime {

class Staging {
 public:
  // Throws an Error if some of the storage is not there, or the budget has no room.
  Staging(Publication published, const schema::Datum& datum, MemoryBudget& budget);

  // It points into the copy.
  const Publication& publication() const { return publication_; }

 private:
  Publication publication_;
  MemoryBudget::Claim claim_;
  std::unique_ptr<std::byte[]> bytes_;  // NOLINT(modernize-avoid-c-arrays)
};

}  // namespace steer::runtime
