// The state that the files of the C API share. Any thread may call these. Nothing here has a destructor, so it is safe
// to use while the host's static objects are being destroyed.
#pragma once

#include <atomic>
#include <cerrno>
#include <string>

#include "libsteer/startup/instance.hpp"

namespace steer::coupling {
class LocalComponent;
}

namespace steer::api {

// The state of a thread that steer_host has started.
struct HostedThread {
  coupling::LocalComponent* component = nullptr;
  std::atomic<runtime::Instance*> instance = nullptr;
};

[[gnu::visibility("hidden")]] extern std::atomic<runtime::Instance*> process_instance;
[[gnu::visibility("hidden")]] extern std::atomic<coupling::LocalComponent*> process_component;
[[gnu::visibility("hidden")]] extern std::atomic<bool> has_hosted_threads;
// Returns null on a thread that steer_host has not started.
HostedThread*& this_hosted_thread();

// A job that has a process to itself never pays for reading thread-local data.
inline runtime::Instance* current() {
  if (runtime::Instance* instance = process_instance.load(std::memory_order_relaxed)) return instance;
  const HostedThread* hosted = has_hosted_threads.load(std::memory_order_relaxed) ? this_hosted_thread() : nullptr;
  return hosted == nullptr ? nullptr : hosted->instance.load(std::memory_order_relaxed);
}

inline coupling::LocalComponent* current_component() {
  if (coupling::LocalComponent* component = process_component.load(std::memory_order_relaxed)) return component;
  const HostedThread* hosted = has_hosted_threads.load(std::memory_order_relaxed) ? this_hosted_thread() : nullptr;
  return hosted == nullptr ? nullptr : hosted->component;
}

// Says why current_component() is null.
std::string explain_absence();

// Keeps the message for steer_last_error(), and returns `code`.
int fail(int code, std::string_view message) noexcept;

struct ErrnoKept {
  int before = errno;
  ~ErrnoKept() { errno = before; }
};

// steer_init and steer_exit call the rest. This one returns the component's id, or "" outside a model.
std::string own_component_id();
void enter_model(int rank, int size);
void couple(runtime::Instance& instance);
// Tells the user of the settings that the component has never used.
void check_settings();
// leave_model closes the ports before the job exits. finish_model deals with their last messages afterwards.
void leave_model();
void finish_model();

}  // namespace steer::api
