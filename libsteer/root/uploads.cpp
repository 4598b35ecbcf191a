#include "libsteer/root/uploads.hpp"

#include "base/error.hpp"
#include "libsteer/data/patch.hpp"

namespace steer::runtime {

using base::Error;

void Uploads::upload(Ticket ticket, const wire::UploadCallT& call) {
  constexpr std::size_t most_files = 64;  // each is open
  const bool is_first = call.cells.empty();
  if (is_first && files_.size() >= most_files)
    throw Error("cannot write a field: {} such writes are under way. Try again later.", most_files);
  if (is_first) files_.emplace(ticket, std::make_shared<ValuesFile>(journal_));
  const auto file = files_.find(is_first ? ticket : call.upload);
  if (file == files_.end()) throw Error("the job has dropped the values that were sent. Write them again.");
  thread_->post([file = file->second, cells = call.cells] { file->append(cells); },
                [this, ticket, is_first](const FileThread::Failure& failure) {
                  wire::ReplyT reply =
                      failure ? protocol::failure_reply(0, wire::Failure::refused, *failure) : wire::ReplyT();
                  if (is_first && failure) close(ticket);
                  if (is_first && !failure) reply.lease = ticket;
                  table_->reply(ticket, std::move(reply));
                });
}

void Uploads::assign(Ticket upload, Ticket write) {
  if (table_->requests.contains(upload)) return;  // the file belongs to another write
  if (auto entry = files_.extract(upload)) files_[write] = std::move(entry.mapped());
}

void Uploads::finish(Ticket write, const agreement::Request& request, FileThread::Done done) {
  std::int64_t bytes = 0;
  for (const agreement::Patch& patch : request.patches) bytes += bytes_of(patch, table_->description.data[patch.datum]);
  const auto file = files_.find(write);
  if (file == files_.end()) return done("not all the values have arrived. Write them again.");
  thread_->post([file = file->second, bytes] { file->finish(bytes); }, std::move(done));
}

void Uploads::record(Ticket write, Recorded& mutation, bool is_kept) {
  const std::shared_ptr<ValuesFile> file = files_.at(write);
  mutation.values = file->path();
  mutation.checksum = file->checksum();
  if (is_kept) thread_->post([file] { file->keep(); });
}

// The file thread drops the last reference, so that it is the thread that closes the file.
void Uploads::close(Ticket ticket) {
  if (auto entry = files_.extract(ticket)) thread_->post([file = std::move(entry.mapped())] {});
}

void Uploads::close_all() {
  while (!files_.empty()) close(files_.begin()->first);
}

std::vector<wire::FieldChunkT> Uploads::take_values(const std::function<bool()>& has_room) {
  constexpr std::size_t most_at_once = 4;
  for (; being_read_ < most_at_once && !pulls_.empty() && has_room(); pulls_.pop_front()) {
    const wire::ValuesPullT& pull = pulls_.front();
    std::shared_ptr<ValuesFile> file;
    for (const auto& [ticket, other] : files_) {
      const PendingRequest* write = table_->find(ticket);
      if (write != nullptr && write->request.values_id == pull.values_id) file = other;
    }
    const auto earlier = earlier_.find(pull.values_id);
    if (!file && earlier == earlier_.end()) continue;  // it was cancelled, and the rank has been told
    const auto values = std::make_shared<wire::FieldChunkT>(wire::FieldChunkT{{}, pull.rank, pull.ticket});
    ++being_read_;
    thread_->post(
        [values, pull, file, path = file ? base::Path() : earlier->second] {
          values->bytes = file ? file->read(pull) : read_values_file(path, pull);
        },
        [this, values](const FileThread::Failure& failure) {
          --being_read_;
          values->failure = failure.value_or("");
          read_.push_back(std::move(*values));
        });
  }
  return std::exchange(read_, {});
}

}  // namespace steer::runtime
