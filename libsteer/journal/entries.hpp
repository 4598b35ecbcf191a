// The lines of a journal, as docs/reference/journal.md has them. Any thread may call these.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "base/files.hpp"
#include "libsteer/agreement/messages.hpp"

namespace steer::runtime {

// A mutation, and the facts about it that only the journal stores.
struct Recorded {
  agreement::DecidedRequest decided;
  base::Path values;  // of a field write
  std::uint64_t checksum = 0;
  bool is_restored = false;
  bool is_cancelled = false;
  bool has_ended_the_run = false;
};

// Whether the value may be a flag on which the program ends its loop: a boolean, or an integer that is 0 or 1.
bool is_a_switch(const schema::Datum& datum, std::string_view value);

// Each of these returns text that ends with a line feed.
std::string header_line(const schema::Description& description, const std::string& job, agreement::Rank size);
// Throws an Error if the path of its values cannot be written as text.
std::string decided_lines(const schema::Description& description, const Recorded& mutation, const base::Path& journal);
std::string cancelled_line(agreement::Number mutation);
// A replayed mutation that this run has not reached gets no line, so that the next replay still has it.
std::string outcome_lines(const schema::Description& description, const agreement::Report& report, agreement::Rank size,
                          bool is_replayed);
// Repeats where a write fired, and says that the run ended right after it.
std::string ending_line(const schema::Description& description, agreement::Number write, const schema::Date& date);

// The functions below read a line that JournalReader has passed on, and throw an Error.
Recorded read_decided(const schema::Description& description, const nlohmann::json& entry, const std::string& journal);
// With a graph, the date must be one of that graph's.
schema::Date date_at(const schema::TaskGraph* graph, const nlohmann::json& entry, const char* key);
// The text is empty if the key is missing.
std::string optional_text_at(const nlohmann::json& entry, const char* key);

}  // namespace steer::runtime
