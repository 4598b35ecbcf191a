// Steer for C++17 and later: scopes, typed publishing and lambdas, over the C API. One thread at a time makes the
// calls. Nothing here throws for Steer's sake: calls return what the C calls do.
#pragma once

#include <steer/steer.h>

#include <complex>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <initializer_list>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace steer {

template <typename T>
constexpr steer_type type_of() {
  if constexpr (std::is_same_v<T, bool>) {
    return STEER_BOOL;
  } else if constexpr (std::is_same_v<T, float>) {
    return STEER_FLOAT32;
  } else if constexpr (std::is_same_v<T, double>) {
    return STEER_FLOAT64;
  } else if constexpr (std::is_same_v<T, std::complex<float>>) {
    return STEER_COMPLEX64;
  } else if constexpr (std::is_same_v<T, std::complex<double>>) {
    return STEER_COMPLEX128;
  } else {
    static_assert(std::is_integral_v<T> && !std::is_const_v<T> && sizeof(T) <= 8,
                  "Steer publishes integers, float, double, std::complex and bool, and not const ones");
    const int first = std::is_signed_v<T> || std::is_same_v<T, char> ? STEER_INT8 : STEER_UINT8;
    return static_cast<steer_type>(first + (sizeof(T) > 1) + (sizeof(T) > 2) + (sizeof(T) > 4));
  }
}

// The job, until the end of the scope. Under MPI: `steer::Session session(steer_init_mpi("heat.xml", comm));`.
class Session {
 public:
  [[nodiscard]] explicit Session(const char* description, int rank = 0, int size = 1)
      : error_(steer_init(description, rank, size)) {}
  [[nodiscard]] explicit Session(int init_result) : error_(init_result) {}
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() {
    if (error_ == 0) steer_exit();
  }

  int error() const { return error_; }

 private:
  int error_;
};

// A task, until the end of the scope. `id` must live as long, as a literal does.
class Task {
 public:
  [[nodiscard]] explicit Task(const char* id) : id_(id) { steer_task_begin(id); }
  Task(const Task&) = delete;
  Task& operator=(const Task&) = delete;
  ~Task() { steer_task_end(id_); }

  const char* id() const { return id_; }

 private:
  const char* id_;
};

class Loop : public Task {
 public:
  [[nodiscard]] explicit Loop(const char* id) : Task(id) {}
  int iterate() const { return steer_loop_iterate(id()); }
};

class Switch : public Task {
 public:
  [[nodiscard]] explicit Switch(const char* id) : Task(id) {}
  int enter(const char* case_id) const { return steer_switch_case(case_id); }
};

inline int breakpoint(const char* id) {
  return steer_breakpoint(id);
}

// One number for each axis.
class Index {
 public:
  Index() = default;
  template <typename... Integers, typename = std::enable_if_t<(std::is_integral_v<Integers> && ...)>>
  Index(Integers... values) : values_{static_cast<std::int64_t>(values)...} {}

  const std::int64_t* data() const { return values_; }

 private:
  std::int64_t values_[STEER_MAX_AXES]{};
};

// A steer_block that knows its type. Its strides count elements, not bytes.
template <typename T>
struct Block {
  T* first = nullptr;
  Index offset;
  Index shape;
  Index stride{};  // none: dense, axis 0 fastest
  std::int64_t component_stride = 0;

  steer_block in_bytes() const {
    constexpr auto size = static_cast<std::int64_t>(sizeof(T));
    steer_block block{};
    block.first = first;
    block.component_stride = component_stride * size;
    for (std::size_t axis = 0; axis < STEER_MAX_AXES; ++axis) {
      block.offset[axis] = offset.data()[axis];
      block.shape[axis] = shape.data()[axis];
      block.stride[axis] = stride.data()[axis] * size;
    }
    return block;
  }
};

template <typename T>
int publish(const char* id, T& scalar) {
  return steer_publish_scalar(id, type_of<T>(), &scalar);
}

template <typename T>
int publish(const char* id, const Index& global_shape, const Block<T>& block) {
  const steer_block one = block.in_bytes();
  return steer_publish_field(id, type_of<T>(), global_shape.data(), &one, 1);
}

template <typename T>
int publish(const char* id, const Index& global_shape, const std::vector<Block<T>>& blocks) {
  std::vector<steer_block> all;
  all.reserve(blocks.size());
  for (const Block<T>& block : blocks) all.push_back(block.in_bytes());
  return steer_publish_field(id, type_of<T>(), global_shape.data(), all.data(), all.size());
}

// A whole field in one dense array, axis 0 fastest.
template <typename T>
int publish(const char* id, const Index& shape, T* cells) {
  return publish(id, shape, Block<T>{cells, {}, shape});
}

inline int unpublish(const char* id) {
  return steer_unpublish(id);
}

// A function as an action, until the end of the scope. It takes the argument as a string, or takes nothing. It fails
// by throwing, or by returning false or a non-zero number.
class Action {
 public:
  template <typename Function>
  [[nodiscard]] Action(std::string id, Function function) : id_(std::move(id)) {
    run_ = [function = std::move(function)]([[maybe_unused]] const char* argument) mutable {
      if constexpr (std::is_invocable_v<Function&, const char*>) {
        return status_of([&] { return function(argument); });
      } else {
        return status_of(function);
      }
    };
    error_ = steer_on_action(id_.c_str(), call, this);
  }
  Action(const Action&) = delete;
  Action& operator=(const Action&) = delete;
  ~Action() {
    if (error_ == 0) steer_on_action(id_.c_str(), nullptr, nullptr);
  }

  int error() const { return error_; }

 private:
  template <typename Function>
  static int status_of(Function&& function) {
    if constexpr (std::is_void_v<decltype(function())>) {
      function();
      return 0;
    } else if constexpr (std::is_same_v<decltype(function()), bool>) {
      return function() ? 0 : 1;
    } else {
      return function();
    }
  }

  static int call(const char* argument, void* self) {
    try {
      return static_cast<Action*>(self)->run_(argument);
    } catch (const std::exception& failure) {
      return steer_action_error(failure.what());
    } catch (...) {
      return steer_action_error("it threw an exception");
    }
  }

  std::string id_;
  std::function<int(const char*)> run_;
  int error_ = 0;
};

}  // namespace steer
