#include "libsteer/journal/file_thread.hpp"

#include <pthread.h>
#include <sys/eventfd.h>

#include <cerrno>
#include <condition_variable>
#include <deque>
#include <mutex>

#include "base/files.hpp"
#include "base/text.hpp"
#include "libsteer/host/thread_start.hpp"

namespace steer::runtime {

struct FileThread::Shared {
  struct Task {
    std::function<void()> work;
    Done done;
    Failure failure;
  };

  void run() {
    pthread_setname_np(pthread_self(), "steer-files");
    for (std::unique_lock lock(mutex);;) {
      changed.wait(lock, [&] { return is_stopping || !waiting.empty(); });
      if (waiting.empty()) return;
      Task task = std::move(waiting.front());
      waiting.pop_front();
      lock.unlock();
      try {
        std::exchange(task.work, {})();
      } catch (const std::exception& failure) {
        task.failure = failure.what();
      }
      lock.lock();
      finished.push_back(std::move(task));
      eventfd_write(wake_event.number(), 1);
    }
  }

  base::Descriptor wake_event{eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<Task> waiting;
  std::deque<Task> finished;
  bool is_stopping = false;
};

FileThread::FileThread() : shared_(std::make_shared<Shared>()) {
  if (!shared_->wake_event)
    throw base::Error("cannot open a descriptor: {}. Raise `ulimit -n`.", base::system_message(errno));
  const ThreadStart guard;
  thread_ = std::thread([shared = shared_] { shared->run(); });
}

FileThread::~FileThread() {
  {
    const std::lock_guard lock(shared_->mutex);
    shared_->is_stopping = true;
  }
  shared_->changed.notify_one();
  is_idle() ? thread_.join() : thread_.detach();
}

void FileThread::post(std::function<void()> task, Done done) {
  {
    const std::lock_guard lock(shared_->mutex);
    shared_->waiting.push_back({std::move(task), std::move(done)});
  }
  ++unfinished_;
  shared_->changed.notify_one();
}

int FileThread::wake_event() const {
  return shared_->wake_event.number();
}

void FileThread::finish_tasks() {
  eventfd_t count = 0;
  eventfd_read(shared_->wake_event.number(), &count);
  std::unique_lock lock(shared_->mutex);
  const std::deque<Shared::Task> finished = std::exchange(shared_->finished, {});
  lock.unlock();
  for (const Shared::Task& task : finished) {
    --unfinished_;
    if (task.done) task.done(task.failure);
  }
}

}  // namespace steer::runtime
