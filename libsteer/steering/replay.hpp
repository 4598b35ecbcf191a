// Reads a journal back, as the requests that were decided. Any thread may call it.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "libsteer/agreement/request.hpp"

namespace steer::runtime {

// A journal's bytes. Throws an Error.
std::string load_journal(const std::string& file);

struct Replay {
  std::vector<agreement::Appointment> mutations;  // in the order of numbers, without those that never fired
  std::map<agreement::Number, schema::Date> fired_at;
  std::map<agreement::Number, std::uint64_t> checksums;  // of the values of field writes
  agreement::Number last_number = 0;
  std::string warning;
  bool is_given = false;
  bool restores = false;  // it is from `read_last_values`
};

// Throws an Error that starts with FILE:LINE. It opens no file of values.
Replay read_journal(std::string_view bytes, std::string_view file, const schema::Description& description);

// For a restart: a write of each parameter that was steered, with its last value. The description may have been edited
// since. The `warning` says what is restored, and what no longer fits.
Replay read_last_values(std::string_view bytes, std::string_view file, const schema::Description& description);

}  // namespace steer::runtime
