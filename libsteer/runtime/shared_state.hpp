// What a process's two threads share, and the lock that guards it. Nobody holds the lock during a copy, a callback, or
// any use of a file or the network.
#pragma once

#include <condition_variable>
#include <mutex>

#include "libsteer/agreement/tree_node.hpp"
#include "libsteer/data/captures.hpp"
#include "libsteer/data/releases.hpp"
#include "libsteer/data/storage.hpp"

namespace steer::runtime {

using Lock = std::unique_lock<std::mutex>;
using FailureText = std::optional<std::string>;

// Runs a callback on the simulation's thread, and says why it failed, if it did.
using CallbackRunner = std::function<FailureText(const HostCallback&, const std::string& argument)>;

// Releases the lock for as long as this object lives.
class Unlocked {
 public:
  explicit Unlocked(Lock& lock) : lock_(&lock) { lock.unlock(); }
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;
  ~Unlocked() { lock_->lock(); }

 private:
  Lock* lock_;
};

struct ProcessConfig {
  agreement::TreePosition position;
  std::string endpoint;
  std::optional<std::int64_t> most_memory;
  MemorySharers neighbours;
};

struct SharedState {
  SharedState(const schema::Description& of, const ProcessConfig& config, CallbackRunner runner);

  agreement::Participant& participant() { return tree_node.participant(); }
  // Wakes the steering thread. It needs no lock.
  void wake() const;

  // Helps to copy until no copy reads a datum that the filter picks. Any thread may call it.
  void finish_copies(Lock& lock, const DatumFilter& filter);
  // The rest are for the simulation's thread. No copy runs during a callback.
  FailureText call(Lock& lock, const HostCallback& callback, const std::string& argument);
  // Runs all the hooks, even after a failure, since a hook may be collective.
  FailureText run_hooks(Lock& lock, std::vector<schema::DatumId> data, HostCallback Hooks::* which);
  // Runs the callbacks in which the program publishes these data.
  FailureText publish_late(Lock& lock, std::span<const schema::DatumId> data, bool with_on_access = true);
  // Ends the process, since it cannot go on as the journal says.
  [[noreturn]] void end_the_replay(Lock& lock, const std::string& why) const;

  const schema::Description& description;
  const agreement::Rank rank;
  const CallbackRunner run;
  const base::Descriptor wake_event;
  // These two have locks of their own.
  MemoryBudget budget;
  Copier copier;

  std::mutex mutex;
  std::condition_variable changed;  // the simulation's thread waits for it
  agreement::TreeNode tree_node;
  Storage storage;
  Releases releases;
  Captures captures;
  bool in_callback = false;
  bool has_mismatch = false;  // this process has made a call that does not match the description, or has failed
  bool awaits_room = false;   // for a frame of a lossless subscription
};

inline bool any_datum(schema::DatumId /*datum*/) {
  return true;
}

template <typename Work>
FailureText failure_of(Work work) {
  try {
    work();
  } catch (const std::exception& failure) {
    return explain_failure(failure);
  }
  return std::nullopt;
}

}  // namespace steer::runtime
