// Writes the journal of mutations, as docs/journal.md has it. For rank 0's steering thread.
#pragma once

#include <string>

#include "libsteer/agreement/messages.hpp"
#include "proxy/protocol/private_file.hpp"

namespace steer::runtime {

constexpr int journal_version = 1;

class Journal {
 public:
  // The file is made by `open`, or else with the first entry.
  Journal(protocol::Path path, const schema::Description& description, std::string job, agreement::Rank size);

  // Each throws an Error if the file cannot be written, and leaves no part of a line in it.
  void open();
  // The checksum is of a field write's values.
  void decided(const agreement::Appointment& mutation, std::uint64_t checksum = 0, bool is_restored = false);
  void cancelled(agreement::Number mutation);
  void reported(const agreement::Report& report);

  // Some of what has been written, from that byte on, or nothing at the end. Throws an Error.
  std::string read(std::uint64_t offset) const;
  const protocol::Path& path() const { return path_; }

 private:
  void append(const std::string& line);
  [[noreturn]] void fail(int cause) const;

  protocol::Path path_;
  const schema::Description* description_;
  std::string job_;
  agreement::Rank size_;
  protocol::Descriptor file_;
  std::size_t bytes_ = 0;
};

// 2031-05-17T09:30:00Z
std::string utc_now();

}  // namespace steer::runtime
