#include "libsteer/data/task_stages.hpp"

namespace steer::runtime {

void TaskStages::Progress::note_done(bool failed) {
  const std::lock_guard lock(mutex);
  ++done;
  has_failed = has_failed || failed;
  changed.notify_all();
}

void TaskStages::add(CopyJob::Task task) {
  job_->add([progress = progress_, needed = in_earlier_stages_, task = std::move(task)](ChunkBuffer& chunk) {
    {
      // No deadline: a job starts its tasks in order, so this waits only for local work that other threads are doing.
      std::unique_lock lock(progress->mutex);
      progress->changed.wait(lock, [&] { return progress->has_failed || progress->done >= needed; });
      if (progress->has_failed) return;
    }
    try {
      task(chunk);
    } catch (...) {
      progress->note_done(true);
      throw;
    }
    progress->note_done(false);
  });
  ++added_;
}

}  // namespace steer::runtime
