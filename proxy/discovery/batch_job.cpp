#include "proxy/discovery/batch_job.hpp"

#include "base/setting.hpp"

namespace steer::discovery {
namespace {

std::string batch_variable(const char* name) {
  return base::printable(base::environment(name));
}

// A job that is in no array has "undefined" here under Grid Engine.
std::string task_index(const char* name) {
  const std::string text = base::environment(name);
  return base::parse_count(text) ? text : "";
}

}  // namespace

std::optional<BatchJob> this_batch_job() {
  if (const std::string id = batch_variable("SLURM_JOB_ID"); !id.empty()) {
    // One task of an array has the array's own number, which would cancel all its tasks.
    const std::string task = task_index("SLURM_ARRAY_TASK_ID");
    return BatchJob{task.empty() ? id : batch_variable("SLURM_ARRAY_JOB_ID") + "_" + task, task};
  }
  if (const std::string id = batch_variable("PBS_JOBID"); !id.empty()) {
    const std::string task = task_index("PBS_ARRAY_INDEX");
    return BatchJob{id, task.empty() ? task_index("PBS_ARRAYID") : task};  // the second name is Torque's
  }
  if (const std::string id = batch_variable("LSB_JOBID"); !id.empty()) {
    const std::string task = task_index("LSB_JOBINDEX");
    return task.empty() || task == "0" ? BatchJob{id, ""} : BatchJob{base::format("{}[{}]", id, task), task};
  }
  if (const std::string id = batch_variable("JOB_ID"); !id.empty() && !batch_variable("SGE_ROOT").empty()) {
    const std::string task = task_index("SGE_TASK_ID");
    return BatchJob{task.empty() ? id : id + "." + task, task};
  }
  // Inside `flux batch`, FLUX_JOB_ID has a meaning only in that job.
  for (const char* name : {"FLUX_ENCLOSING_ID", "FLUX_JOB_ID", "OAR_JOB_ID"}) {
    if (const std::string id = batch_variable(name); !id.empty()) return BatchJob{id, ""};
  }
  return batch_variable("FLUX_URI").empty() ? std::nullopt : std::optional(BatchJob());
}

std::string with_array_task(const std::string& name) {
  const std::string task = this_batch_job().value_or(BatchJob()).task;
  return name.empty() || task.empty() ? name : name + "." + task;
}

}  // namespace steer::discovery
