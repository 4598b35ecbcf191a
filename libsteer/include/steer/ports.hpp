// Steer's ports for C++17 and later, with types. Steer throws no exceptions here: each call returns what its C call
// returns. <steer/ports.h> has the other calls, and says which thread may make them.
#pragma once

#include <steer/outline.h>
#include <steer/ports.h>

#include <cstddef>
#include <cstdint>
#include <exception>
#include <iterator>
#include <steer/type_of.hpp>
#include <string>
#include <string_view>
#include <type_traits>

namespace steer {

// A number, a string, or a container whose elements are side by side.
template <typename Values>
int send(const char* port, double time, const Values& values) {
  if constexpr (std::is_convertible_v<const Values&, std::string_view>) {
    const std::string_view text = values;
    return steer_send(port, time, STEER_UINT8, text.data(), text.size());
  } else if constexpr (std::is_arithmetic_v<Values> || std::is_same_v<Values, std::complex<float>> ||
                       std::is_same_v<Values, std::complex<double>>) {
    return steer_send(port, time, type_of<Values>(), &values, 1);
  } else {
    using Element = std::remove_cv_t<std::remove_pointer_t<decltype(std::data(values))>>;
    using Stored = std::conditional_t<std::is_same_v<Element, std::byte>, unsigned char, Element>;
    return steer_send(port, time, type_of<Stored>(), std::data(values), std::size(values));
  }
}

// The result of a receive, which is true if it is a message. The values are valid until the next receive on that port.
template <typename T>
class Received {
 public:
  // `call` is a STEER_AS_* constant. A message of another type is an error, and stays unread.
  Received(const char* port, int call) {
    const steer_variable variable{type_of<T>(), sizeof(T) == 1 ? 1 : 0, SIZE_MAX};
    result_ = steer_receive_for(&variable, call, port, &message_);
  }

  explicit operator bool() const { return result_ == 0; }
  // 0, STEER_CLOSED, STEER_EMPTY, STEER_STOPPED or an error code.
  int result() const { return result_; }
  double time() const { return message_.time; }

  const T* data() const { return static_cast<const T*>(message_.values); }
  std::size_t size() const { return message_.count; }
  const T* begin() const { return data(); }
  const T* end() const { return data() + size(); }
  const T& operator[](std::size_t index) const { return data()[index]; }
  std::string_view text() const {
    static_assert(sizeof(T) == 1, "receive a string as char");
    return {static_cast<const char*>(message_.values), size()};
  }

 private:
  int result_;
  steer_message message_{};
};

// `while (const auto level = steer::receive<double>("level"))`
template <typename T>
Received<T> receive(const char* port) {
  return {port, STEER_AS_RECEIVE};
}

template <typename T>
Received<T> try_receive(const char* port) {
  return {port, STEER_AS_TRY_RECEIVE};
}

template <typename T>
Received<T> begin_submodel(const char* port) {
  return {port, STEER_AS_SUBMODEL_BEGIN};
}

// steer_host for a function that takes the id and returns a status. An exception is a failure, and is logged.
template <typename Function>
int host(Function function) {
  const auto run = [](const char* id, void* user) -> int {
    try {
      return (*static_cast<Function*>(user))(id);
    } catch (const std::exception& failure) {
      steer_log(failure.what());
      return 1;
    }
  };
  return steer_host(run, static_cast<void*>(&function));
}

}  // namespace steer
