// Functions and lambdas that Steer calls, on the simulation's thread. Part of <steer/steer.hpp>.
#pragma once

#include <steer/steer.h>

#include <exception>
#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>

namespace steer {
namespace detail {

using CallbackFunction = std::function<int(const char*)>;

template <typename Function>
int status_of(Function&& function) {
  if constexpr (std::is_void_v<decltype(function())>) {
    function();
    return 0;
  } else if constexpr (std::is_same_v<decltype(function()), bool>) {
    return function() ? 0 : 1;
  } else {
    return function();
  }
}

// The function takes a string, or takes nothing. It fails by throwing, or by returning false or a non-zero number.
template <typename Function>
CallbackFunction wrap_callback(Function function) {
  return [function = std::move(function)]([[maybe_unused]] const char* argument) mutable {
    try {
      if constexpr (std::is_invocable_v<Function&, const char*>) {
        return status_of([&] { return function(argument); });
      } else {
        return status_of(function);
      }
    } catch (const std::exception& failure) {
      return steer_action_error(failure.what());
    } catch (...) {
      return steer_action_error("it threw an exception");
    }
  };
}

// A function that Steer may call, until the end of the scope.
class Callback {
 public:
  Callback(const Callback&) = delete;
  Callback& operator=(const Callback&) = delete;

  int error() const { return error_; }

 protected:
  using Setter = int (*)(const char* id, steer_action callback, void* user);

  template <typename Function>
  Callback(Setter set, std::string id, Function function)
      : set_(set),
        id_(std::move(id)),
        run_(wrap_callback(std::move(function))),
        error_(set_(id_.c_str(), call, this)) {}
  // Unregisters after an error too, since an access callback whose first run has failed stays registered.
  ~Callback() { set_(id_.c_str(), nullptr, nullptr); }

 private:
  static int call(const char* argument, void* self) { return static_cast<Callback*>(self)->run_(argument); }

  Setter set_;
  std::string id_;
  CallbackFunction run_;
  int error_;
};

inline int set_access_callback(const char* /*id*/, steer_action callback, void* user) {
  return steer_on_access(callback, user);
}

inline int keep_access_function(CallbackFunction function) {
  // A plain pointer, since the job may outlive this thread.
  thread_local CallbackFunction* kept = nullptr;
  const std::unique_ptr<CallbackFunction> replaced(std::exchange(kept, new CallbackFunction(std::move(function))));
  return steer_on_access(
      [](const char* argument, void* run) { return (*static_cast<CallbackFunction*>(run))(argument); }, kept);
}

}  // namespace detail

// The function makes the publishing calls, and changes nothing else. It runs now, and then just before Steer reads or
// writes any data, until the job ends or another takes its place. What it refers to must live as long.
template <typename Function>
int on_access(Function function) {
  return detail::keep_access_function(detail::wrap_callback(std::move(function)));
}

// As on_access, until the end of the scope.
class AccessHook : public detail::Callback {
 public:
  template <typename Function>
  [[nodiscard]] explicit AccessHook(Function function)
      : Callback(detail::set_access_callback, "", std::move(function)) {}
};

// A function as an action. Its string is the client's argument.
class Action : public detail::Callback {
 public:
  template <typename Function>
  [[nodiscard]] Action(std::string id, Function function)
      : Callback(steer_on_action, std::move(id), std::move(function)) {}
};

// A function that computes a datum just before a client reads it, and changes nothing else. Its string is the id.
class ReadHook : public detail::Callback {
 public:
  template <typename Function>
  [[nodiscard]] ReadHook(std::string id, Function function)
      : Callback(steer_on_read, std::move(id), std::move(function)) {}
};

// A function that runs after a datum is written. Its string is the id.
class WriteHook : public detail::Callback {
 public:
  template <typename Function>
  [[nodiscard]] WriteHook(std::string id, Function function)
      : Callback(steer_on_write, std::move(id), std::move(function)) {}
};

}  // namespace steer
