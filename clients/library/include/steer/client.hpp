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

struct Options {
  std::string job{};                                       // empty: STEER_JOB, or else the only live job
  bool wait_for_job = false;                               // if it has not started
  std::optional<std::chrono::duration<double>> timeout{};  // of each call; none waits while the job answers
  std::function<void(const std::string&)> on_wait{};       // told what a slow call waits for
  std::function<bool()> interrupted{};                     // asked often during a wait; true acts as a time-out
};

struct Moment {
  std::string date;   // (3:7)(4:0)
  std::string place;  // time[7]/solve:end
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

struct Selection {
  struct Range {
    std::int64_t begin = 0;
    std::optional<std::int64_t> end{};  // not included; none for the end of the axis
  };
  std::vector<Range> region{};         // none, or one for each axis
  std::vector<std::int64_t> stride{};  // none, one for all axes, or one for each
};

// Numbered as steer_type is.
enum class Type : std::uint8_t {
  int8 = 1,
  int16,
  int32,
  int64,
  uint8,
  uint16,
  uint32,
  uint64,
  float32,
  float64,
  complex64,
  complex128,
  boolean
};

struct Datum {
  std::string id;
  std::string release;
  std::string units;
  Type type = Type::float64;
  std::size_t components = 1;
  // One number for each axis, and none for a scalar. Cell i here is the cell origin + i * step of the whole field.
  std::vector<std::int64_t> shape;
  std::vector<std::int64_t> origin;
  std::vector<std::int64_t> step;
  // Components interleaved, then axis 0 fastest. Copies of a Datum share the bytes, which never change.
  std::span<const std::byte> bytes;
  std::shared_ptr<const void> keeper;
  std::int64_t unowned = 0;  // cells that no rank has published; there may be more if blocks overlap

  bool is_field() const { return !shape.empty(); }
  // T is the C++ type for `type`.
  template <typename T>
  std::span<const T> values() const {
    return {reinterpret_cast<const T*>(bytes.data()), bytes.size() / sizeof(T)};
  }
};

struct Snapshot {
  Moment moment;
  std::vector<Datum> data;  // in the order asked for, with each group's members in its place

  // Throws std::out_of_range.
  const Datum& at(std::string_view id) const;
};

struct DatumInfo {
  std::string id;
  std::uint32_t dimension = 0;  // 0 for a scalar
  bool writable = false;
};

// Every call throws an Error unless it has done all that it says.
class Job {
 public:
  explicit Job(Options options = {});
  Job(Job&& other) noexcept;
  Job& operator=(Job&& other) noexcept;
  ~Job();

  const JobInfo& info() const;
  std::vector<DatumInfo> data();
  Status status();

  // `at` is NODE:POSITION, a breakpoint or "any". Without it they go by whole time steps.
  Moment pause(const std::string& at = "");
  Moment step(const std::string& at = "");
  void resume();
  void set_breakpoint(const std::string& id, bool down);

  // `ids` name data or groups. The selection applies to each field.
  Snapshot get(const std::vector<std::string>& ids, const Selection& selection = {});
  Moment set(const std::vector<Write>& writes);
  Moment action(const std::string& id, const std::string& argument = "");

 private:
  struct __attribute__((visibility("hidden"))) State;
  std::unique_ptr<State> state_;
};

}  // namespace steer::client
#pragma GCC visibility pop
