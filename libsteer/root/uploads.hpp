// The values of field writes: it takes them in from clients before the agreement, and gives each rank its part.
// For rank 0's steering thread.
#pragma once

#include <set>

#include "libsteer/journal/entries.hpp"
#include "libsteer/journal/file_thread.hpp"
#include "libsteer/journal/values_file.hpp"
#include "libsteer/root/request_table.hpp"
#include "proxy/transport/cells.hpp"

namespace steer::runtime {

class Uploads {
 public:
  using Confirm = std::function<void(wire::ValuesStoredT)>;
  struct ValuesOfRank {
    wire::FieldChunkT header;
    transport::Cells cells;
  };

  Uploads(RequestTable& table, FileThread& thread, base::Path journal)
      : table_(&table), thread_(&thread), journal_(std::move(journal)) {}
  Uploads(const Uploads&) = delete;
  Uploads& operator=(const Uploads&) = delete;

  // The lease of the reply stands for the file. Throws an Error.
  void open(Ticket ticket);
  // Parts may come twice, and in any order. One that is too far ahead is dropped, with no answer.
  void push(const wire::ValuesPushT& push, transport::Cells cells, const Confirm& confirm);
  // Gives the uploaded file to the write.
  void assign(Ticket upload, Ticket write);
  // `done` is called once the write's values are whole and on the disk.
  void finish(Ticket write, const agreement::Request& request, FileThread::Done done);
  // Adds the file's name and checksum. If a journal is kept, the file stays with it.
  void record(Ticket write, Recorded& mutation, bool is_kept);
  void close(Ticket ticket);
  void close_all();

  // These keep the values file of a replayed write until the write is reported.
  void add_earlier(agreement::Number id, base::Path file) { earlier_[id] = std::move(file); }
  void remove_earlier(agreement::Number id) { earlier_.erase(id); }

  // A pull that is repeated while it waits here is served once.
  void pull(wire::ValuesPullT pull);
  bool has_pulls() const { return !pulls_.empty(); }
  // Serves a few pulls at a time, and only while the tree has room for the values.
  std::vector<ValuesOfRank> take_values(const std::function<bool()>& has_room);

 private:
  struct Upload {
    std::shared_ptr<ValuesFile> file;
    std::uint64_t posted = 0;  // bytes that were given to the file thread
    std::uint64_t stored = 0;
    std::string failure;
    std::map<std::uint64_t, std::pair<transport::Cells, Confirm>> ahead;  // by offset
  };

  void store(Ticket lease, Upload& upload, transport::Cells cells, Confirm confirm);

  RequestTable* table_;
  FileThread* thread_;
  base::Path journal_;
  std::map<Ticket, Upload> files_;
  std::map<agreement::Number, base::Path> earlier_;
  std::deque<wire::ValuesPullT> pulls_;
  std::set<std::pair<agreement::Rank, std::uint64_t>> unserved_;  // the tickets of pulls, until their values are read
  std::size_t being_read_ = 0;
  std::vector<ValuesOfRank> read_;
};

}  // namespace steer::runtime
