// What goes down and up the tree, and how the answers of several processes merge into one. Plain values, for any
// thread.
#pragma once

#include <compare>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "libsteer/agreement/rank_group.hpp"
#include "libsteer/agreement/request.hpp"
#include "libsteer/agreement/tree.hpp"
#include "redistribution/pattern.hpp"
#include "redistribution/statistics.hpp"

namespace steer::agreement {

struct Ask {
  Request request;
  auto operator<=>(const Ask&) const = default;
};

// Sent before an agreement, with no gate. Each process does the work that may be slow or fail, and then reports.
struct Prepare {
  Request request;
  auto operator<=>(const Prepare&) const = default;
};

// Of several objections, the one whose reason comes first here is passed on. Only the decider gives the last two.
enum class Reason : std::uint8_t {
  silent,
  ended,
  mismatch,
  fired,   // the request has fired, so it cannot be cancelled
  paused,  // at a point where the request cannot fire
  unable,  // its storage or its callback is not published, or does not take the request
  early,   // unable for now: asking again soon may succeed
  unprepared,
  running,
  passed
};

struct Objection {
  Reason reason = Reason::silent;
  Rank rank = 0;
  std::string detail;
  bool is_a_failure = false;  // of a mismatch

  auto operator<=>(const Objection&) const = default;
};

struct Answer {
  Number number = 0;
  Date left;             // the latest date that any process has left
  Date held;             // where processes are paused; empty if none is
  bool pausing = false;  // a pause is decided, and some process has not come to it
  std::optional<Objection> objection;
  auto operator<=>(const Answer&) const = default;
};

struct Decision {
  Number number = 0;
  bool go = false;
  Date after;
  Date held;
  auto operator<=>(const Decision&) const = default;
};

enum class Result : std::uint8_t {
  fired,
  failed,     // it fired, and its callback or its copy failed
  cancelled,  // by its client
  withdrawn,  // a pause that a resume, a step or a mismatch has ended
  missed,     // its points passed for good
  lost,       // after a mismatch, the process did not know its date
  ended,
  unheard,  // a process above left the tree before the report came
  dropped,  // a frame, for lack of room
  skipped,  // a restart began the loop after its turn
  cut_off,  // the process gave it up, while a link was down
  prepared
};

struct Outcome {
  Result result = Result::fired;
  Date date;  // where it fired
  std::string detail;
  RankSet ranks;
  bool caught_up = false;  // a write that fired after a restart, in place of a turn that was skipped
  auto operator<=>(const Outcome&) const = default;
};

struct Release {
  Date date;
  Number mutation = 0;
  auto operator<=>(const Release&) const = default;
};

// The chunks of a field that are for one consumer.
struct ChunkRange {
  std::uint64_t consumer = 0;
  std::uint64_t first = 0;
  std::uint64_t count = 0;
  auto operator<=>(const ChunkRange&) const = default;
};

// What one chunk of particles or of a mesh has.
struct RowBatch {
  std::int64_t rows = 0;
  std::int64_t links = 0;  // from cells to points
  bool on_cells = false;
  auto operator<=>(const RowBatch&) const = default;
};

// A process that keeps chunks of a frame for the consumers to pull.
struct ChunkHolder {
  Rank rank = 0;
  std::string endpoint;
  std::vector<ChunkRange> chunk_ranges;
  std::vector<RowBatch> batches;
  std::vector<std::uint8_t> column_types;
  auto operator<=>(const ChunkHolder&) const = default;
};

// One datum of a snapshot.
struct DatumReading {
  schema::DatumId datum = 0;
  Rank rank = 0;  // the lowest rank that has this reading
  Release release;
  schema::Type type = schema::Type::float64;
  std::vector<std::int64_t> global_shape;
  std::vector<std::uint8_t> scalar;
  std::vector<ChunkHolder> holders;
  redistribution::Coverage coverage = 0;
  bool in_place = false;                               // some process has written straight into a consumer's frame
  std::vector<double> grid;                            // the origin and the spacing, if they were published
  std::vector<redistribution::Statistics> statistics;  // of a reduction: for each component of each column
  bool is_published_late = false;                      // in a status reply: a callback may change the shape before use
  auto operator<=>(const DatumReading&) const = default;
};

struct FrameId {
  Number number = 0;
  std::uint64_t frame = 0;  // of a subscription, from 1
  auto operator<=>(const FrameId&) const = default;
};

struct Report {
  Number number = 0;
  std::vector<Outcome> outcomes;       // one, if all is well
  std::vector<DatumReading> readings;  // one for each datum, if all is well
  std::uint64_t frame = 0;             // a subscription has a report for each frame, and then one for itself
  std::uint64_t skipped = 0;           // the subscription's turns so far that had no granted frame
  std::int64_t cost = 0;               // of a frame, in nanoseconds of the process that it cost most
  auto operator<=>(const Report&) const = default;
};

struct StatusPoll {
  Number number = 0;
  Number about = 0;                     // a request that is slow to be reported
  Date fired;                           // where an earlier poll found that this request had fired
  std::vector<schema::DatumId> fields;  // whose shapes a client wants to know
  bool rank_groups = false;
  std::vector<Rank> locate;  // whose endpoints a client wants to know
  auto operator<=>(const StatusPoll&) const = default;
};

struct StatusReply {
  Number number = 0;
  Rank answered = 0;
  Date slowest;
  Rank slowest_rank = 0;
  Rank held = 0;
  bool pausing = false;
  RankSet exited;
  RankSet silent;
  Date fired;                          // the earliest date at which the poll's request is known to have fired
  RankSet skipped;                     // the ranks that passed the poll's date without firing the request
  std::vector<DatumReading> readings;  // of the poll's fields, with no data
  std::vector<RankGroup> rank_groups;
  std::vector<ChunkHolder> located;
  auto operator<=>(const StatusReply&) const = default;
};

// A call did not match the description. This message spreads from that process over the whole tree.
struct Mismatch {
  Rank rank = 0;
  std::string detail;
  bool is_a_failure = false;  // the program has called steer_fail

  auto operator<=>(const Mismatch&) const = default;
};

// Nobody wants the frame of this snapshot any more. Frame 0 means all frames of a subscription.
struct Drop {
  FrameId id;
  auto operator<=>(const Drop&) const = default;
};

// The sender leaves the tree, and so cuts off whatever is left of its subtree.
struct Leaving {
  auto operator<=>(const Leaving&) const = default;
};

// The link above this rank has been down for long. Both ends tell all the ranks that they can still reach.
struct LinkDown {
  Rank rank = 0;
  auto operator<=>(const LinkDown&) const = default;
};

// One batch of the requests that need no agreement, since no process has come to them.
struct Preload {
  std::vector<DecidedRequest> decided;
  std::uint64_t batch = 0;
  Date refill;   // a process that reaches this date asks for the next batch
  Date horizon;  // a process waits at this date for the next batch. Empty in the last batch
  auto operator<=>(const Preload&) const = default;
};

struct BatchRequest {
  std::uint64_t batch = 0;
  auto operator<=>(const BatchRequest&) const = default;
};

using Message = std::variant<Ask, Answer, Decision, Report, StatusPoll, StatusReply, Mismatch, Drop, Leaving, Prepare,
                             LinkDown, Preload, BatchRequest>;

// The decider acts as the parent of rank 0, and has this address.
constexpr Rank decider_rank = ~Rank{0};

struct OutgoingMessage {
  Rank to = 0;
  Message message;
  auto operator<=>(const OutgoingMessage&) const = default;
};

// The result does not depend on the order of merging, until a report has more kinds of outcome than it keeps.
void merge(Answer& whole, const Answer& part);
void merge(Report& whole, const Report& part);
void merge(StatusReply& whole, const StatusReply& part);

}  // namespace steer::agreement
