#include "libsteer/runtime/shared_state.hpp"

#include <sys/eventfd.h>

#include <algorithm>
#include <cerrno>

#include "libsteer/host/host_guards.hpp"

namespace steer::runtime {

SharedState::SharedState(const schema::Description& of, const ProcessConfig& config, CallbackRunner runner)
    : description(of),
      rank(config.position.rank),
      run(std::move(runner)),
      wake_event(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)),
      budget(config.most_memory, config.neighbours),
      copier(config.endpoint, budget),
      tree_node(of, config.position),
      storage(of, rank),
      releases(of) {
  if (!wake_event) throw base::Error("cannot open a descriptor: {}. Raise `ulimit -n`.", base::system_message(errno));
}

void SharedState::wake() const {
  eventfd_write(wake_event.number(), 1);
}

void SharedState::finish_copies(Lock& lock, const DatumFilter& filter) {
  for (std::vector<SharedCopyJob> copy_jobs; !(copy_jobs = captures.unfinished(filter)).empty();) {
    const Unlocked unlocked(lock);
    const PlainArithmetic guard;
    for (const SharedCopyJob& copy_job : copy_jobs) copy_job->finish();
    wake();  // a report may be waiting for them
  }
}

FailureText SharedState::call(Lock& lock, const HostCallback& callback, const std::string& argument) {
  if (callback.frame && has_returned(*callback.frame))
    return "it was given a local variable of a function that has returned. Give it one that outlives the call.";
  finish_copies(lock, any_datum);
  in_callback = true;
  lock.unlock();
  FailureText failure = run(callback, argument);
  lock.lock();
  in_callback = false;
  return failure;
}

// Hooks run in the order of the description, so that a replay runs them in the same order.
FailureText SharedState::run_hooks(Lock& lock, std::vector<schema::DatumId> data, HostCallback Hooks::* which) {
  FailureText first;
  std::ranges::sort(data);
  for (const schema::DatumId datum : data) {
    const HostCallback hook = storage.hooks(datum).*which;
    const FailureText failure = hook ? call(lock, hook, description.data[datum].id) : std::nullopt;
    if (failure && !first) first = base::format("the hook of {} failed: {}", description.data[datum].id, *failure);
  }
  return first;
}

FailureText SharedState::publish_late(Lock& lock, std::span<const schema::DatumId> data, bool with_on_access) {
  if (data.empty()) return std::nullopt;
  if (const HostCallback all = storage.on_access(); all && with_on_access) {
    if (const FailureText failure = call(lock, all, "")) return "the callback of steer_on_access failed: " + *failure;
  }
  for (const schema::DatumId datum : data) {
    const HostCallback publisher = storage.hooks(datum).publisher;
    if (const FailureText failure = publisher ? call(lock, publisher, description.data[datum].id) : std::nullopt)
      return base::format("{} could not be published: {}", description.data[datum].id, *failure);
  }
  return std::nullopt;
}

void SharedState::end_the_replay(Lock& lock, const std::string& why) const {
  lock.unlock();
  exit_as_not_continued(base::format("on rank {}, {}", rank, why));
}

}  // namespace steer::runtime
