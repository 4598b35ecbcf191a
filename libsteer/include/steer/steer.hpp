// Steer for C++17 and later: scopes, typed publishing and lambdas, over the C API. One thread at a time makes the
// calls. Nothing here throws for Steer's sake: calls return what the C calls do.
#pragma once

#include <steer/steer.h>

#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <initializer_list>
#include <steer/rows.hpp>
#include <steer/type_of.hpp>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace steer {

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
  bool is_skipped() const { return steer_task_is_skipped(id_) != 0; }

 protected:
  Task(const char* id, int /*result of its begin*/) : id_(id) {}

 private:
  const char* id_;
};

class Loop : public Task {
 public:
  [[nodiscard]] explicit Loop(const char* id) : Task(id) {}
  // After a restart.
  [[nodiscard]] Loop(const char* id, std::int64_t first_turn) : Task(id, steer_loop_begin(id, first_turn)) {}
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

// A length on each axis.
class Lengths {
 public:
  template <typename... Numbers, typename = std::enable_if_t<(std::is_arithmetic_v<Numbers> && ...)>>
  Lengths(Numbers... values) : values_{static_cast<double>(values)...} {}

  const double* data() const { return values_; }

 private:
  double values_[STEER_MAX_AXES]{};
};

// Where a field lies, in place of what the description says.
inline int publish_grid(const char* id, const Lengths& origin, const Lengths& spacing) {
  return steer_publish_grid(id, origin.data(), spacing.data());
}

inline int unpublish(const char* id) {
  return steer_unpublish(id);
}

namespace detail {

// A function that Steer may call, until the end of the scope. It takes a string, or takes nothing. It fails by
// throwing, or by returning false or a non-zero number.
class Callback {
 public:
  Callback(const Callback&) = delete;
  Callback& operator=(const Callback&) = delete;

  int error() const { return error_; }

 protected:
  using Setter = int (*)(const char* id, steer_action callback, void* user);

  template <typename Function>
  Callback(Setter set, std::string id, Function function) : set_(set), id_(std::move(id)) {
    run_ = [function = std::move(function)]([[maybe_unused]] const char* argument) mutable {
      if constexpr (std::is_invocable_v<Function&, const char*>) {
        return status_of([&] { return function(argument); });
      } else {
        return status_of(function);
      }
    };
    error_ = set_(id_.c_str(), call, this);
  }
  ~Callback() {
    if (error_ == 0) set_(id_.c_str(), nullptr, nullptr);
  }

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
      return static_cast<Callback*>(self)->run_(argument);
    } catch (const std::exception& failure) {
      return steer_action_error(failure.what());
    } catch (...) {
      return steer_action_error("it threw an exception");
    }
  }

  Setter set_;
  std::string id_;
  std::function<int(const char*)> run_;
  int error_ = 0;
};

}  // namespace detail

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
