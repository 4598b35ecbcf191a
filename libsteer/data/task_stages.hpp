// Adds tasks to a CopyJob in stages. A task starts its work only when all tasks of earlier stages are done. For the
// thread that starts the copy.
#pragma once

#include <memory>

#include "libsteer/data/copy_job.hpp"

namespace steer::runtime {

class TaskStages {
 public:
  explicit TaskStages(CopyJob& job) : job_(&job) {}

  void add(CopyJob::Task task);
  void end_stage() { in_earlier_stages_ = added_; }

 private:
  struct Progress {
    std::mutex mutex;
    std::condition_variable changed;
    std::size_t done = 0;
    bool has_failed = false;

    void note_done(bool failed);
  };

  CopyJob* job_;
  std::shared_ptr<Progress> progress_ = std::make_shared<Progress>();
  std::size_t added_ = 0;
  std::size_t in_earlier_stages_ = 0;
};

}  // namespace steer::runtime
