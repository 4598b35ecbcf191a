#include "libsteer/root/uploads.hpp"

#include "base/error.hpp"
#include "libsteer/data/patch.hpp"

namespace steer::runtime {

using base::Error;

void Uploads::open(Ticket ticket) {
  constexpr std::size_t most_files = 64;  // each is open
  if (files_.size() >= most_files)
    throw Error("cannot write a field: {} such writes are under way. Try again later.", most_files);
  const auto file = files_[ticket].file = std::make_shared<ValuesFile>(journal_);
  thread_->post([file] { file->append({}); },
                [this, ticket](const FileThread::Failure& failure) {
                  wire::ReplyT reply =
                      failure ? protocol::failure_reply(0, wire::Failure::refused, *failure) : wire::ReplyT();
                  failure ? close(ticket) : void(reply.lease = ticket);
                  table_->reply(ticket, std::move(reply));
                });
}

void Uploads::push(const wire::ValuesPushT& push, transport::Cells cells, const Confirm& confirm) {
  constexpr std::uint64_t most_unstored_bytes = 8 << 20;
  constexpr std::size_t most_ahead = 16;
  const auto entry = files_.find(push.lease);
  if (entry == files_.end())
    return confirm({{}, push.lease, 0, "the job has dropped the values that were sent. Write them again."});
  Upload& upload = entry->second;
  if (push.offset < upload.posted || !upload.failure.empty())
    return confirm({{}, push.lease, upload.stored, upload.failure});
  if (push.offset > upload.stored + most_unstored_bytes || upload.ahead.size() == most_ahead || cells.bytes.empty() ||
      !cells.open())
    return;
  upload.ahead.try_emplace(push.offset, std::move(cells), confirm);
  while (auto next = upload.ahead.extract(upload.posted))
    store(push.lease, upload, std::move(next.mapped().first), std::move(next.mapped().second));
}

void Uploads::store(Ticket lease, Upload& upload, transport::Cells cells, Confirm confirm) {
  const std::uint64_t end = upload.posted += cells.bytes.size();
  thread_->post([file = upload.file, cells = std::move(cells)] { file->append(cells.bytes); },
                [this, lease, end, confirm = std::move(confirm)](const FileThread::Failure& failure) {
                  const auto entry = files_.find(lease);
                  if (entry == files_.end()) return;
                  Upload& now = entry->second;
                  if (now.failure.empty()) failure ? void(now.failure = *failure) : void(now.stored = end);
                  confirm({{}, lease, now.stored, now.failure});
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
  thread_->post([file = file->second.file, bytes] { file->finish(bytes); }, std::move(done));
}

void Uploads::record(Ticket write, Recorded& mutation, bool is_kept) {
  const std::shared_ptr<ValuesFile> file = files_.at(write).file;
  mutation.values = file->path();
  mutation.checksum = file->checksum();
  if (is_kept) thread_->post([file] { file->keep(); });
}

// The file thread drops the last reference, so that it is the thread that closes the file.
void Uploads::close(Ticket ticket) {
  if (auto entry = files_.extract(ticket)) thread_->post([file = std::move(entry.mapped().file)] {});
}

void Uploads::close_all() {
  while (!files_.empty()) close(files_.begin()->first);
}

void Uploads::pull(wire::ValuesPullT pull) {
  if (unserved_.emplace(pull.rank, pull.ticket).second) pulls_.push_back(std::move(pull));
}

std::vector<Uploads::ValuesOfRank> Uploads::take_values(const std::function<bool()>& has_room) {
  constexpr std::size_t most_at_once = 4;
  for (; being_read_ < most_at_once && !pulls_.empty() && has_room(); pulls_.pop_front()) {
    const wire::ValuesPullT& pull = pulls_.front();
    std::shared_ptr<ValuesFile> file;
    for (const auto& [ticket, other] : files_) {
      const PendingRequest* write = table_->find(ticket);
      if (write != nullptr && write->request.values_id == pull.values_id) file = other.file;
    }
    const auto earlier = earlier_.find(pull.values_id);
    if (!file && earlier == earlier_.end()) {  // it was cancelled, and the rank has been told
      unserved_.erase({pull.rank, pull.ticket});
      continue;
    }
    const auto values = std::make_shared<ValuesOfRank>(ValuesOfRank{{{}, pull.rank, pull.ticket}});
    ++being_read_;
    thread_->post(
        [values, pull, file, path = file ? base::Path() : earlier->second] {
          values->cells = transport::Cells::of(file ? file->read(pull) : read_values_file(path, pull));
        },
        [this, values](const FileThread::Failure& failure) {
          --being_read_;
          unserved_.erase({values->header.rank, values->header.ticket});
          values->header.failure = failure.value_or("");
          read_.push_back(std::move(*values));
        });
  }
  return std::exchange(read_, {});
}

}  // namespace steer::runtime
