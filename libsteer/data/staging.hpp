// A private copy of published storage. The kernel makes it, so it cannot fault even if the running program frees the
// storage. For the steering thread.
#pragma once

#include "libsteer/data/memory_budget.hpp"
#include "libsteer/data/publication.hpp"

namespace steer::runtime {

class Staging {
 public:
  // Throws an Error if some of the storage is not mapped, or if the copy does not fit the budget.
  Staging(Publication published, const schema::Datum& datum, MemoryBudget& budget);

  // The result points into the private copy.
  const Publication& publication() const { return publication_; }

 private:
  Publication publication_;
  MemoryBudget::Claim claim_;
  std::unique_ptr<std::byte[]> bytes_;  // NOLINT(modernize-avoid-c-arrays)
};

}  // namespace steer::runtime
