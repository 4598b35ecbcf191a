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
#include <steer/overview.hpp>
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
    failed,     // the request has fired on at least some ranks, and something went wrong
    ended,      // the job ended first
    unknown     // the request may have fired, or may still fire
  };

  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

// The job has as many subscriptions as it allows. The call may succeed when one of them has ended.
struct Busy : Error {
  using Error::Error;
};

struct JobInfo {
  enum class State : std::uint8_t {
    live,
    suspended,    // it accepts a connection and does not answer, as after `scontrol suspend` or SIGSTOP
    unreachable,  // from this host; it may also have ended
    ended         // it was killed on another host
  };

  std::string name;
  std::uint32_t ranks = 0;
  std::string host;     // rank 0's
  std::string folder;   // in which the job started
  std::string started;  // 2031-05-17T09:30:00Z
  std::string batch_job;
  std::string endpoint{};  // the job's one port for clients, or the port of its standalone proxy
  std::string proxy{};     // the name of that proxy
  bool read_only = false;
  State state = State::live;  // when it was listed

  const char* state_name() const;
};

// The processes of a parallel client. <steer/client_mpi.hpp> makes a Team from a communicator.
struct Team {
  int rank = 0;
  int size = 1;
  std::function<std::vector<std::string>(const std::string& own)> all_gather{};  // by rank
};

struct Options {
  std::string job{};                                       // empty: STEER_JOB, or else the only live job
  bool wait_for_job = false;                               // if it has not started
  std::optional<std::chrono::duration<double>> timeout{};  // of each call; empty: wait as long as the job answers
  std::function<void(const std::string&)> on_wait{};       // is told what a slow call waits for
  std::function<bool()> interrupted{};                     // asked often during a wait; true acts as a time-out
  std::string transport{};  // "auto", "tcp" or "relay"; empty: STEER_TRANSPORT, or else "auto"
  Team team{};              // over which `get`, `reduce`, `subscribe` and `next` are collective
  // These say where the job is found, if not in STEER_DIR. If both are empty, STEER_SSH and STEER_CONTACT apply.
  std::string ssh{};      // [USER@]HOST[:FOLDER]
  std::string contact{};  // a file that was exported
};

// The live and the suspended jobs, by name: in STEER_DIR, unless the options or the environment say otherwise.
std::vector<JobInfo> list_jobs();
std::vector<JobInfo> list_jobs(const Options& options);
// Also the jobs that are unreachable, and those that this call finds to have ended. Any search clears their files.
std::vector<JobInfo> survey_jobs(const Options& options = {});

// What the holder of an exported contact may do, and the address to which the holder connects.
struct Export {
  bool read_only = false;
  std::string via{};  // HOST:PORT, if the job's port is forwarded there
};

// How a pause, a write or an action is to happen. With a condition or a turn, the call returns once the job has
// accepted the request, and the job fires it later with no client.
struct Terms {
  std::string when{};                 // such as "dt < 1e-9"
  std::string turn{};                 // "N" or "LOOP:N"
  std::optional<Seconds> duration{};  // after which a pause ends by itself
  std::string note{};                 // of a write or an action, for the journal
  bool no_journal = false;            // a write or an action is applied even if the journal cannot be written
  std::uint64_t every = 1;            // the condition is evaluated in the turns that are multiples of it
};

// Where a request has fired. For a request that the job keeps for later, the moment is the top of its turn, or empty.
struct Receipt : Moment {
  std::uint64_t request = 0;  // the number for `cancel`, if the job keeps the request for later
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
  std::vector<Selection::Range> region{};  // none for the whole field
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

// A stream of frames, which lasts until this object is destroyed. Use it on the thread of its Job.
class Subscription {
 public:
  Subscription(Subscription&& other) noexcept;
  Subscription& operator=(Subscription&& other) noexcept;
  ~Subscription();

  // Returns nothing once the loop or the job has ended. It may be called again after a time-out.
  std::optional<Snapshot> next();
  // Counts the frames dropped before the last one that `next` has returned, or all of them once `next` has ended.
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
  // The text of a contact file. It has a key, so whoever reads it can reach the job.
  std::string contact(const Export& terms = {}) const;
  // The job's XML file, as rank 0 has read it.
  const std::string& description();
  std::vector<DatumInfo> data();
  Status status();
  Overview overview();
  // The journal's text, in the format of docs/reference/journal.md. It is empty before the first write or action.
  std::string journal();
  std::vector<RankProfile> profile(const Profiling& profiling);

  // `at` is NODE:POSITION, a breakpoint or "any". If it is empty, these two stop between whole time steps.
  Receipt pause(const std::string& at = "", const Terms& terms = {});
  Moment step(const std::string& at = "", const Terms& terms = {});
  void resume();
  void set_breakpoint(const std::string& id, bool down);
  // Cancels a pending request of any client, by its number in the overview.
  void cancel(std::uint64_t request);

  // `ids` name data or groups. Each part of the selection applies to the data that it fits.
  Snapshot get(const std::vector<std::string>& ids, const Selection& selection = {});
  // Reads what one rank has now, with no agreement, so perhaps in the middle of a step. Without a region, a field is
  // the smallest box around that rank's blocks. This call is not collective.
  // With `every_rank`, it joins what all the ranks that answer have. No id means all that can be read.
  Snapshot get_incoherent(std::uint32_t rank, const std::vector<std::string>& ids, const Selection& selection = {});
  Reduction reduce(const std::vector<std::string>& ids, const Selection& selection = {},
                   const Histogram& histogram = {});
  Subscription subscribe(const std::vector<std::string>& ids, const Schedule& schedule = {},
                         const Selection& selection = {});
  Receipt set(const std::vector<Write>& writes, const std::vector<FieldWrite>& fields = {}, const Terms& terms = {});
  Receipt action(const std::string& id, const std::string& argument = "", const Terms& terms = {});

 private:
  struct __attribute__((visibility("hidden"))) State;
  std::unique_ptr<State> state_;
};

}  // namespace steer::client
#pragma GCC visibility pop
