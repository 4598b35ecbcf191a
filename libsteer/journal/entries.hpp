// The lines of a journal, as docs/reference/journal.md has them. Any thread may call these.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "base/files.hpp"
#include "libsteer/agreement/messages.hpp"

namespace steer::runtime {

// A mutation, with what only its journal knows.
struct Recorded {
  agreement::DecidedRequest decided;
  base::Path values;  // of a field write
  std::uint64_t checksum = 0;
  bool is_restored = false;
  bool is_cancelled = false;
  bool has_ended_the_run = false;
};

// Whether a program may end its loop for that value of that datum.
bool is_a_switch(const schema::Datum& datum, std::string_view value);

// Each ends with a line feed.
std::string header_line(const schema::Description& description, const std::string& job, agreement::Rank size);
// Throws an Error if the path of its values cannot be written as text.
std::string decided_lines(const schema::Description& description, const Recorded& mutation, const base::Path& journal);
std::string cancelled_line(agreement::Number mutation);
// A replayed mutation that this run has not come to is left for the next.
std::string outcome_lines(const schema::Description& description, const agreement::Report& report, agreement::Rank size,
                          bool is_replayed);
// Repeats where a write fired, and says that the run ended right after it.
std::string ending_line(const schema::Description& description, agreement::Number write, const schema::Date& date);

// These throw an Error. The first opens no file of values.
Recorded read_decided(const schema::Description& description, const nlohmann::json& entry, const std::string& journal);
schema::Date date_at(const schema::TaskGraph& graph, const nlohmann::json& entry, const char* key);

}  // namespace steer::runtime
