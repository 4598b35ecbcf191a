// The job of a batch system in which this process runs, as its environment tells. Any thread may call these.
#pragma once

#include <optional>
#include <string>

namespace steer::discovery {

struct BatchJob {
  std::string id;    // as the system's command to cancel takes it, for this job alone. Flux may not tell it
  std::string task;  // its index in a job array, or empty
};

std::optional<BatchJob> this_batch_job();

// The tasks of a job array run one program, so a name that the user has not chosen gets the task's index: heat.7.
std::string with_array_task(const std::string& name);

}  // namespace steer::discovery
