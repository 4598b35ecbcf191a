// What the files of the C API share. Nothing here has a destructor, so it is safe to use while the host's static
// objects are being destroyed.
#pragma once

#include <atomic>
#include <cerrno>
#include <string>

#include "libsteer/startup/instance.hpp"

namespace steer::coupling {
class Component;
}

namespace steer::api {

// Of a thread that steer_host has started.
struct Guest {
  coupling::Component* component = nullptr;
  std::atomic<runtime::Instance*> instance = nullptr;
};

[[gnu::visibility("hidden")]] extern std::atomic<runtime::Instance*> process_instance;
[[gnu::visibility("hidden")]] extern std::atomic<coupling::Component*> process_component;
[[gnu::visibility("hidden")]] extern std::atomic<bool> has_guests;
// Null on any other thread.
Guest*& this_guest();

// A job that is a process of its own pays for no look at its thread.
inline runtime::Instance* current() {
  if (runtime::Instance* instance = process_instance.load(std::memory_order_relaxed)) return instance;
  const Guest* guest = has_guests.load(std::memory_order_relaxed) ? this_guest() : nullptr;
  return guest == nullptr ? nullptr : guest->instance.load(std::memory_order_relaxed);
}

inline coupling::Component* current_component() {
  if (coupling::Component* component = process_component.load(std::memory_order_relaxed)) return component;
  const Guest* guest = has_guests.load(std::memory_order_relaxed) ? this_guest() : nullptr;
  return guest == nullptr ? nullptr : guest->component;
}

// Why that is null.
std::string explain_absence();

// Returns the code.
int fail(int code, std::string_view message) noexcept;

struct ErrnoKept {
  int before = errno;
  ~ErrnoKept() { errno = before; }
};

// In c_membership.cpp, for steer_init and steer_exit. The first is empty outside a model, and the second throws an
// Error.
std::string component_to_be();
void enter_model(int rank, int size);
void couple(runtime::Instance& instance);
// Tells the user of those that the component has never used.
void check_settings();
// The ports are closed before the job exits, and their messages seen to after it.
void leave_model();
void finish_model();

}  // namespace steer::api
