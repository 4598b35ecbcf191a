// Where a job's ranks are, what it has been asked, and where its time goes. Plain values, for any thread.
#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <optional>
#include <steer/snapshot.hpp>
#include <string>
#include <vector>

#pragma GCC visibility push(default)

namespace steer::client {

using Seconds = std::chrono::duration<double>;

struct Status {
  // A job is held while a lossless subscription has no room for its next frame. It has failed if any rank has failed.
  enum class State : std::uint8_t { running, pausing, paused, held, failed };
  State state = State::running;
  Moment slowest;
  std::uint32_t slowest_rank = 0;
  std::uint32_t exited = 0;  // how many ranks have called steer_exit
  std::string silent;        // the ranks that did not answer, if any
  std::string misfit;        // why the job can no longer be steered, if so
  std::string waiting;       // why the job is held, or what it has waited for at a port for over 0.1 s

  const char* state_name() const {
    return std::array{"running", "pausing", "paused", "held", "failed"}.at(static_cast<std::size_t>(state));
  }
};

// Ranks whose last point is the same, and that have the same activity there.
struct Crowd {
  // `awaiting_a_client` means that the ranks wait for the client of a lossless subscription.
  enum class Doing : std::uint8_t { computing, paused, in_callback, awaiting_a_client, failed, exited };
  std::string node;  // that they are in, or are paused at; empty outside all nodes
  Doing doing = Doing::computing;
  Moment first;  // the earliest and the latest of their dates
  Moment last;
  std::uint32_t count = 0;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> ranks;  // the lowest 16 half-open ranges of these ranks
  Seconds stay{};      // the time since a client first found the ranks at that date
  std::string detail;  // why they have failed, or what they wait for at a port
};

struct PendingRequest {
  std::uint64_t number = 0;
  std::string what;
  std::string author;
  std::int64_t pid = 0;
  Seconds age{};
  std::string waiting;  // what the request waits for
  std::string stage;    // as in docs/reference/commands.md
};

struct Hold {
  std::string author;
  Seconds age{};
  std::optional<Seconds> left;  // until the job resumes by itself
};

struct Overview {
  Status status;
  std::vector<Crowd> crowds;  // in the order of the description
  std::vector<PendingRequest> pending;
  std::optional<Hold> hold;
};

// A profile starts at the top of a turn. It ends at the first of these limits, at an interruption, or with the job.
struct Profiling {
  std::uint64_t turns = 0;            // if not 0
  std::optional<Seconds> duration{};  // after this, the profile ends at the next top of a turn
  std::uint32_t events = 0;           // the most that each rank keeps for a trace
};

// One rank's part of a profile. Its vectors follow the nodes, or the data, of the description.
struct RankProfile {
  struct Event {
    std::uint32_t point = 0;  // counted through the description from 1; 0 ends a long stay inside an annotation
    std::chrono::nanoseconds time{};
  };
  std::string host;
  Moment first;
  Moment last;
  std::chrono::nanoseconds start{};  // since the epoch, on its host
  Seconds elapsed{};
  Seconds in_steer{};                // in annotations, pauses included, which counts for no node
  std::vector<double> own_seconds;   // without the nodes inside. The first is outside all nodes
  std::vector<std::uint64_t> calls;  // of a loop, its turns
  std::vector<std::uint64_t> bytes;  // published
  std::vector<Event> events;
  bool events_cut = false;
};

}  // namespace steer::client

#pragma GCC visibility pop
