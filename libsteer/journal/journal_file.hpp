// The file of a journal. Its calls may wait for the disk, so after start-up only the file thread makes them.
// Each throws Unwritable if the file cannot be written, and leaves no part of a line in it.
#pragma once

#include <functional>
#include <string>

#include "base/append_log.hpp"
#include "base/text.hpp"

namespace steer::runtime {

// With this value of STEER_JOURNAL, a job is steered with no journal.
constexpr const char* no_journal = "/dev/null";

class JournalFile {
 public:
  class Unwritable : public base::Error {
   public:
    using Error::Error;
  };
  using Write = std::function<void(std::string_view)>;

  // The file is made by `start`, or else with the first line.
  JournalFile(base::Path path, std::string header) : path_(std::move(path)), header_(std::move(header)) {}

  // `first_lines` writes what follows the header. An earlier journal of that name is renamed only once these lines are
  // on the disk, since the next restart may need it.
  void start(const std::function<void(const Write&)>& first_lines = {});
  // Finds out whether that many bytes more can be written, and keeps room for them where it can.
  void check_room(std::size_t bytes);
  // Lines that cannot be written stay in memory, and the next call tries them again.
  void add(const std::string& lines);
  void sync();
  std::size_t unwritten_bytes() const { return unwritten_.size(); }

  // Returns a part of the journal that starts at `offset`. The part is empty at the end.
  std::string read(std::uint64_t offset) const;

 private:
  void replace(const std::function<void(const Write&)>& content);
  [[noreturn]] void fail(int cause) const;

  base::Path path_;
  std::string header_;
  std::string unwritten_;
  base::AppendLog log_;
};

}  // namespace steer::runtime
