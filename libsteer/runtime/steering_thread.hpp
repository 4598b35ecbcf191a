// The steering thread: it sends and receives the tree node's messages, keeps its deadlines, copies snapshots and serves
// their chunks. With nothing pending it sleeps with no timer. The simulation's thread makes this object and stops it.
#pragma once

#include <atomic>
#include <future>
#include <memory>
#include <thread>

#include "libsteer/root/root_services.hpp"
#include "libsteer/runtime/links.hpp"
#include "libsteer/runtime/process.hpp"
#include "libsteer/verification/comparison.hpp"

namespace steer::runtime {

class SteeringThread {
 public:
  // `root` is null on every rank but 0. The thread closes both when it leaves the tree. `comparison` is null unless
  // STEER_VERIFY is set.
  SteeringThread(Process& process, std::unique_ptr<Links> links, std::unique_ptr<RootServices> root,
                 Comparison* comparison);
  SteeringThread(const SteeringThread&) = delete;
  SteeringThread& operator=(const SteeringThread&) = delete;
  // Call Process::exit first. The thread's own deadlines bound the wait.
  ~SteeringThread();

  // For a host that ends without steer_exit, perhaps in a signal handler: it takes no lock, and waits only briefly.
  void abandon();

 private:
  Process* process_;
  std::atomic<bool> abandoned_ = false;
  std::future<void> finished_;
  std::thread thread_;
};

}  // namespace steer::runtime
