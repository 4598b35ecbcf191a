// Reads the STEER_* variables, and throws an Error for an invalid value. For the thread that calls steer_init.
#pragma once

#include <cstdint>
#include <string>

#include "base/duration.hpp"
#include "libsteer/journal/startup_requests.hpp"
#include "proxy/discovery/proxy_file.hpp"
#include "proxy/transport/address.hpp"

namespace steer::runtime {

// Tells the user about each variable whose name is nearly one that Steer reads.
void report_misspelt_variables();
bool is_disabled();
bool is_strict();
bool verifies();
bool starts_paused();
std::uint32_t fan_out();
base::Duration init_timeout(base::Duration otherwise);
// Empty where a pause may last for ever.
std::optional<base::Duration> longest_pause();
base::Duration hold_after_failure();
// In bytes. Empty where the system's limits decide.
std::optional<std::int64_t> most_memory();
// STEER_JOB, or else the description's id with the index of an array's task. A member of an ensemble adds its own name.
std::string job_name(const std::string& description_id, const std::string& member);
// Returns STEER_JOURNAL, or "". A member of an ensemble gets run.MEMBER.jsonl for run.jsonl.
std::string journal_to_write(const std::string& member);

// Whether STEER_REPLAY or STEER_RESTORE is set. It never throws an Error.
bool must_continue_a_run();
// A member of an ensemble reads its own journal, if that exists.
EarlierJournal journal_to_read(const std::string& member);
transport::Address listening_address(bool several_hosts);
std::optional<discovery::ProxyFile> standalone_proxy();
// The number of data connections from rank 0 to a proxy or to its clients.
int bulk_streams();

}  // namespace steer::runtime
