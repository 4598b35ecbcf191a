// A request on rank 0, from its call until its last reply. A plain value.
#pragma once

#include "base/clock.hpp"
#include "libsteer/agreement/request.hpp"
#include "libsteer/root/frame_pacer.hpp"

namespace steer::runtime {

// The proxy numbers clients' calls upwards, and rank 0 its own requests downwards.
using Ticket = std::uint64_t;

// In this order. Nothing has changed on any process before `asked`.
enum class Stage : std::uint8_t { awaiting_the_journal, preparing, watched, queued, asked, decided, in_flight };

struct PendingRequest {
  agreement::Request request;
  Stage stage = Stage::queued;
  agreement::Number label = 0;  // its first number, by which people know it
  Ticket target = 0;            // of a cancel, an extension, or a subscription that runs a condition's hooks
  bool wanted = true;           // a client waits for the reply
  base::Clock::time_point since;
  base::Clock::time_point asked_at;

  // From its call.
  std::int64_t pid = 0;
  double seconds = 0;  // that a pause may last
  bool is_of_a_reader = false;
  bool unjournalled = false;    // it is wanted even if the journal cannot be written
  bool has_frame = false;       // a single snapshot of more than scalars
  agreement::Number stops = 0;  // the timing that this request ends

  // While it waits in the queue.
  base::Deadline retry;
  bool awaits_all_ranks = false;
  std::string delay;                  // why
  agreement::Number preparation = 0;  // under which the ranks hold something for it

  // Once it is decided.
  schema::Date after;
  bool is_journalled = false;  // so its reply waits for the disk
  schema::Date fired;          // on some process, while others have yet to report

  // A snapshot that has named no point is read wherever the job is paused.
  schema::PointSet usual_points;
  schema::PointSet points_if_paused;
  schema::Date paused_at;  // the pause that it is now aimed at, or that a resume of rank 0's own is to end
  bool is_being_moved = false;

  // A subscription.
  bool is_paced = false;  // rank 0 grants it more frames by itself
  std::optional<FramePacer> pacer;
  bool is_extending = false;
  bool has_had_a_frame = false;
  std::uint64_t dropped = 0;  // for lack of room

  auto operator<=>(const PendingRequest&) const = default;
};

}  // namespace steer::runtime
