// Steer's client library, for C++20: find a job, watch it and steer it. A Job is for one thread at a time.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <steer/snapshot.hpp>
#include <string>
#include <string_view>
#include <vector>

#pragma GCC visibility push(default)
namespace steer::client {

class Error : public std::runtime_error {
 public:
  enum class Kind : std::uint8_t {
    no_job,
    refused,    // nothing has changed
    cancelled,  // after a time-out or an interruption; nothing has changed
    failed,     // it has fired, on some ranks at least, and all is not well
    ended,      // the job ended first
    unknown     // it may have fired, or may yet
  };

  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

struct JobInfo {
  std::string name;
  std::uint32_t ranks = 0;
  std::string host;  // rank 0's
};

// The live jobs in STEER_DIR, by name.
std::vector<JobInfo> list_jobs();

// The processes of a parallel client. <steer/client_mpi.hpp> makes one of a communicator.
struct Team {
  int rank = 0;
  int size = 1;
  std::function<std::vector<std::string>(const std::string& own)> all_gather{};  // by rank
};

struct Options {
  std::string job{};                                       // empty: STEER_JOB, or else the only live job
  bool wait_for_job = false;                               // if it has not started
  std::optional<std::chrono::duration<double>> timeout{};  // of each call; none waits while the job answers
  std::function<void(const std::string&)> on_wait{};       // told what a slow call waits for
  std::function<bool()> interrupted{};                     // asked often during a wait; true acts as a time-out
  std::string transport{};                                 // "auto" or "tcp"; empty: STEER_TRANSPORT, or else "auto"
  Team team{};  // over which `get`, `reduce`, `subscribe` and `next` are collective
};

struct Status {
  enum class State : std::uint8_t { running, pausing, paused };
  State state = State::running;
  Moment slowest;
  std::uint32_t slowest_rank = 0;
  std::uint32_t exited = 0;  // how many ranks have called steer_exit
  std::string silent;        // the ranks that did not answer, if any
  std::string misfit;        // why the job can no longer be steered, if so
};

struct Write {
  std::string id;
  std::string value;  // as a person would type it
};

// Values for a field, from any array. Its shape and strides have the field's axes, and then its components if it has
// several.
struct FieldWrite {
  std::string id;
  Type type = Type::float64;  // the field's own
  const void* first = nullptr;
  std::vector<std::int64_t> shape{};
  std::vector<std::int64_t> strides{};     // bytes
  std::vector<Selection::Range> region{};  // none for the whole field; a range with no end is as long as the values
};

struct DatumInfo {
  std::string id;
  std::uint32_t dimension = 0;  // of a field, or of the position of particles or a mesh
  bool writable = false;
  Datum::Kind kind = Datum::Kind::scalar;
  std::vector<std::int64_t> shape{};  // of a field that is published
};

struct Schedule {
  std::uint64_t every = 1;  // a frame at the top of each turn of an outermost loop that is a multiple of it
  bool lossless = false;    // where a frame would be dropped, the job waits
  std::uint64_t buffer_bytes = std::uint64_t{256} << 20;  // on each rank. One frame is kept, however large it is
};

// Frames under one agreement, for as long as this lives. It shares its Job's thread.
class Subscription {
 public:
  Subscription(Subscription&& other) noexcept;
  Subscription& operator=(Subscription&& other) noexcept;
  ~Subscription();

  // Empty once the loop or the job has ended. It may be called again after a time-out.
  std::optional<Snapshot> next();
  // Up to the last frame that `next` has returned, or in all once it has returned none.
  std::uint64_t dropped() const;

 private:
  friend class Job;
  struct __attribute__((visibility("hidden"))) State;
  explicit Subscription(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

// Every call throws an Error unless it has done all that it says.
class Job {
 public:
  explicit Job(Options options = {});
  Job(Job&& other) noexcept;
  Job& operator=(Job&& other) noexcept;
  ~Job();

  const JobInfo& info() const;
  // The job's XML file, as rank 0 has read it.
  const std::string& description();
  std::vector<DatumInfo> data();
  Status status();

  // `at` is NODE:POSITION, a breakpoint or "any". Without it they go by whole time steps.
  Moment pause(const std::string& at = "");
  Moment step(const std::string& at = "");
  void resume();
  void set_breakpoint(const std::string& id, bool down);

  // `ids` name data or groups. Each part of the selection applies to the data that it fits.
  Snapshot get(const std::vector<std::string>& ids, const Selection& selection = {});
  Reduction reduce(const std::vector<std::string>& ids, const Selection& selection = {},
                   const Histogram& histogram = {});
  Subscription subscribe(const std::vector<std::string>& ids, const Schedule& schedule = {},
                         const Selection& selection = {});
  Moment set(const std::vector<Write>& writes, const std::vector<FieldWrite>& fields = {});
  Moment action(const std::string& id, const std::string& argument = "");

 private:
  struct __attribute__((visibility("hidden"))) State;
  std::unique_ptr<State> state_;
};

}  // namespace steer::client
#pragma GCC visibility pop
