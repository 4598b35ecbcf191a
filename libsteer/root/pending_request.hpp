// A request on rank 0, from its call until its last reply. A plain value.
#pragma once

#include "base/clock.hpp"
#include "libsteer/agreement/request.hpp"
#include "libsteer/root/frame_pacer.hpp"

namespace steer::runtime {

// The proxy numbers clients' calls upwards, and rank 0 its own requests downwards.
using Ticket = std::uint64_t;

// A request passes the stages in this order. Nothing has changed on any process before `asked`.
enum class RequestStage : std::uint8_t { awaiting_the_journal, preparing, watched, queued, asked, decided, in_flight };

struct PendingRequest {
  agreement::Request request;
  RequestStage stage = RequestStage::queued;
  agreement::Number label = 0;  // its first number, by which people know it
  Ticket target = 0;            // of a cancel, an extension, or a subscription that serves a condition
  bool wanted = true;           // a client waits for the reply
  base::Clock::time_point since;
  base::Clock::time_point asked_at;

  // These come from the client's call.
  std::int64_t pid = 0;
  double seconds = 0;  // that a pause may last
  bool is_of_a_reader = false;
  bool unjournalled = false;    // it is wanted even if the journal cannot be written
  bool has_frame = false;       // a single snapshot of more than scalars
  agreement::Number stops = 0;  // the timing that this request ends

  // These are used while the request waits in the queue.
  base::Deadline retry;
  bool awaits_all_ranks = false;
  std::string delay;                  // the reason for the wait
  agreement::Number preparation = 0;  // the number under which the ranks have prepared for it

  // These are set once the request is decided.
  schema::Date after;
  bool is_journalled = false;  // so its reply waits for the disk
  schema::Date fired;          // where some process has fired, while others have yet to report

  // A snapshot that has named no point is read wherever the job is paused.
  schema::PointSet usual_points;
  schema::PointSet points_if_paused;
  // The pause that the snapshot targets, that rank 0's own resume is to end, or after which a condition counts.
  schema::Date paused_at;
  bool is_being_moved = false;

  // These are for a subscription.
  bool serves_a_condition = false;
  bool is_paced = false;  // rank 0 grants it more frames by itself
  std::optional<FramePacer> pacer;
  bool is_extending = false;
  bool has_had_a_frame = false;
  std::uint64_t dropped = 0;  // for lack of room

  auto operator<=>(const PendingRequest&) const = default;
};

}  // namespace steer::runtime
