// The steer-proxy that holds a run's model. For the main thread.
#pragma once

#include <chrono>

#include "clients/coupling/launcher/child.hpp"
#include "clients/coupling/launcher/site.hpp"

namespace steer::launcher {

class ModelProxy {
 public:
  // It returns once the proxy listens. Throws an Error.
  ModelProxy(const Site& site, std::string name);
  ModelProxy(const ModelProxy&) = delete;
  ModelProxy& operator=(const ModelProxy&) = delete;
  ~ModelProxy();

  // After it has exited. Throws an Error if it cannot be kept running.
  void restart();
  // The text of the model's contact file.
  std::string contact() const;
  Child& child() { return child_; }

 private:
  void start();

  std::string name_;
  Command command_;
  Child child_;
  std::chrono::steady_clock::time_point started_;
  int short_lives_ = 0;
};

// Those in STEER_DIR of the proxy of that name, and of its run.
void remove_files_of(const std::string& name);

}  // namespace steer::launcher
