// What STEER_RESTORE takes from a journal. Any thread may call it.
#pragma once

#include "libsteer/journal/entries.hpp"
#include "libsteer/journal/journal_reader.hpp"
#include "libsteer/requests/admission.hpp"

namespace steer::runtime {

struct Restored {
  std::vector<Recorded> mutations;  // numbered from 1
  std::string account;              // what is restored, and what no longer fits
};

// Returns a write of the last value of each steered parameter, and the clients' requests for turns that never came. The
// description may have been edited since. A scheduled write catches up only if it is later than that last value. Throws
// an Error.
Restored read_last_values(JournalReader lines, const schema::Description& description, ScheduledRequests& schedule);

}  // namespace steer::runtime
