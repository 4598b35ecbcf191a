// The values of field writes: it takes them in from clients before the agreement, and gives each rank its part.
// For rank 0's steering thread.
#pragma once

#include "libsteer/journal/entries.hpp"
#include "libsteer/journal/file_thread.hpp"
#include "libsteer/journal/values_file.hpp"
#include "libsteer/root/request_table.hpp"

namespace steer::runtime {

class Uploads {
 public:
  Uploads(RequestTable& table, FileThread& thread, base::Path journal)
      : table_(&table), thread_(&thread), journal_(std::move(journal)) {}
  Uploads(const Uploads&) = delete;
  Uploads& operator=(const Uploads&) = delete;

  // The first call of an upload has no cells, and its lease stands for the file. Throws an Error.
  void upload(Ticket ticket, const wire::UploadCallT& call);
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

  void pull(wire::ValuesPullT pull) { pulls_.push_back(std::move(pull)); }
  // Serves a few pulls at a time, and only while the tree has room for the values.
  std::vector<wire::FieldChunkT> take_values(const std::function<bool()>& has_room);

 private:
  RequestTable* table_;
  FileThread* thread_;
  base::Path journal_;
  std::map<Ticket, std::shared_ptr<ValuesFile>> files_;
  std::map<agreement::Number, base::Path> earlier_;
  std::deque<wire::ValuesPullT> pulls_;
  std::size_t being_read_ = 0;
  std::vector<wire::FieldChunkT> read_;
};

}  // namespace steer::runtime
