#include "libsteer/journal/journal.hpp"

#include "libsteer/host/host_guards.hpp"

namespace steer::runtime {

using base::Error;

void Journal::check_room(std::size_t bytes, bool may_wait, Done done) {
  constexpr std::size_t most_unwritten = 16 << 20;
  const auto check = [file = file_, bytes, may_wait] {
    try {
      if (file) file->check_room(bytes);
    } catch (const Error& failure) {
      if (!may_wait) {
        throw Error(
            "{} Fix that and try again, add --no-journal to go on without it, or start the job with another "
            "STEER_JOURNAL, or with /dev/null for none.",
            failure.what());
      }
      if (file->unwritten_bytes() > most_unwritten)
        throw Error("{} MiB wait for the journal, which is the limit, and {} Fix that.", most_unwritten >> 20,
                    failure.what());
    }
  };
  thread_->post(check, std::move(done));
}

Journal::LineBatch& Journal::next_batch() {
  if (!next_) written_ = (next_ = std::make_shared<LineBatch>())->written.get_future().share();
  return *next_;
}

void Journal::add(const std::string& lines, bool needs_a_sync) {
  if (!file_ || lines.empty()) return;
  next_batch().lines += lines;
  next_->needs_a_sync = next_->needs_a_sync || needs_a_sync;
  write_next_batch();
}

void Journal::after_sync(Done done) {
  if (!has_unsynced_lines()) return done(std::nullopt);
  if (!next_ && being_written_ && being_written_->needs_a_sync)
    return being_written_->waiting.push_back(std::move(done));
  next_batch().waiting.push_back(std::move(done));
  next_->needs_a_sync = true;
  write_next_batch();
}

void Journal::flush() {
  after_sync([](const FileThread::Failure&) {});
}

void Journal::write_next_batch() {
  if (being_written_ || !next_) return;
  const std::shared_ptr<LineBatch> batch = being_written_ = std::exchange(next_, nullptr);
  const auto write = [file = file_, batch] {
    std::promise<void> written = std::move(batch->written);  // its destructor makes it ready, even after a failure
    file->add(batch->lines);
    written.set_value();
    if (batch->needs_a_sync) file->sync();
  };
  thread_->post(write, [this, batch](const FileThread::Failure& failure) {
    being_written_.reset();
    is_synced_ = batch->needs_a_sync;
    if (!std::exchange(has_failed_, failure.has_value()) && failure)
      tell_user(*failure + " Its lines wait in memory until it can be.");
    for (const Done& done : batch->waiting) done(failure);
    write_next_batch();
  });
}

void Journal::read(std::uint64_t offset, const std::function<void(std::string, const FileThread::Failure&)>& done) {
  if (!file_) return done("", base::format("the job keeps no journal, since STEER_JOURNAL is {}.", no_journal));
  after_sync([this, offset, done](const FileThread::Failure&) {
    const auto text = std::make_shared<std::string>();
    thread_->post([file = file_, offset, text] { *text = file->read(offset); },
                  [text, done](const FileThread::Failure& failure) { done(std::move(*text), failure); });
  });
}

}  // namespace steer::runtime
