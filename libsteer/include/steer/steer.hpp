// Steer for C++17 and later: scopes, typed publishing and lambdas, over the C API. One thread at a time makes the
// calls. Steer throws no exceptions here: each call returns what its C call returns.
#pragma once

#include <steer/steer.h>

#include <cstdint>
#include <steer/callbacks.hpp>
#include <steer/containers.hpp>
#include <steer/fields.hpp>
#include <steer/rows.hpp>
#include <steer/type_of.hpp>
#include <type_traits>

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

template <typename T, std::enable_if_t<!detail::is_container<T>, int> = 0>
int publish(const char* id, T& scalar) {
  return steer_publish_scalar(id, type_of<T>(), &scalar);
}

inline int unpublish(const char* id) {
  return steer_unpublish(id);
}

}  // namespace steer
