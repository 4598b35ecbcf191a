// The steer-proxy that holds a run's model. For the main thread.
#pragma once

#include "base/child_process.hpp"
#include "base/clock.hpp"
#include "clients/coupling/launcher/run_setup.hpp"

namespace steer::launcher {

class ModelProxy {
 public:
  // Returns once the proxy listens. Throws an Error.
  ModelProxy(const RunSetup& setup, std::string name);
  ModelProxy(const ModelProxy&) = delete;
  ModelProxy& operator=(const ModelProxy&) = delete;
  ~ModelProxy();

  // Starts the proxy again after it has exited. Throws an Error if it keeps failing.
  void restart();
  // The text of the model's contact file.
  std::string contact() const;
  base::Child& child() { return child_; }

 private:
  void start();

  std::string name_;
  base::Command command_;
  base::Child child_;
  base::Clock::time_point started_;
  int quick_exits_ = 0;
};

// Removes the files in STEER_DIR that belong to the proxy of that name or to its run.
void remove_files_of(const std::string& name);

}  // namespace steer::launcher
