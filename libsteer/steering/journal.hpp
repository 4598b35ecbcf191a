// Writes the journal of mutations, as docs/journal.md has it. For rank 0's steering thread.
#pragma once

#include <string>

#include "libsteer/agreement/messages.hpp"
#include "proxy/protocol/private_file.hpp"

namespace steer::runtime {

// As STEER_JOURNAL, it lets a job be steered with none.
constexpr const char* no_journal = "/dev/null";

class Journal {
 public:
  // The file is made by `open`, or else with the first entry. One that is not kept makes none.
  Journal(protocol::Path path, const schema::Description& description, std::string job, agreement::Rank size,
          bool is_kept = true);
  Journal(Journal&& other) noexcept;
  // Writes what it owes, or says that it cannot.
  ~Journal();

  // Each throws an Error if the file cannot be written, and leaves no part of a line in it.
  void open();
  struct Terms {
    std::uint64_t checksum = 0;  // of a field write's values
    bool is_restored = false;
    bool may_wait = false;  // if it cannot be written now, it is owed, and written with the next line that can be
  };
  void decided(const agreement::Appointment& mutation, Terms terms);
  // These may wait: the first if its mutation does, and the second always, since a replay can do without it.
  void cancelled(agreement::Number mutation, bool may_wait = false);
  void reported(const agreement::Report& report);

  // Some of what has been written, from that byte on, or nothing at the end. Throws an Error.
  std::string read(std::uint64_t offset) const;
  const protocol::Path& path() const { return path_; }
  bool is_kept() const { return is_kept_; }

 private:
  protocol::Descriptor create() const;
  void write_again();
  std::string header() const;
  void add(const std::string& line, bool may_wait);
  void append(const std::string& lines);
  [[noreturn]] void fail(int cause) const;

  protocol::Path path_;
  const schema::Description* description_;
  std::string job_;
  agreement::Rank size_;
  bool is_kept_;
  std::string owed_;
  protocol::Descriptor file_;
  std::size_t bytes_ = 0;
};

}  // namespace steer::runtime
