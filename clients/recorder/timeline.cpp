#include "clients/recorder/timeline.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <utility>

namespace steer::recorder {
namespace {

using FrameSpan = std::span<const Timeline::ListedFrame>;

// VTK's XDMF reader merges frames whose times differ by a double's epsilon or less, however small the times are.
constexpr double least_gap = 2 * std::numeric_limits<double>::epsilon();
// For times below this value, `least_gap` may be a large part of a time step.
constexpr double tiny_time = 1e-6;

// Returns -1 if time never rises, as in an adjoint run or when the time is a redshift. Otherwise it returns 1.
double direction_of(FrameSpan frames) {
  const bool never_rises = std::ranges::is_sorted(frames, std::greater(), &Timeline::ListedFrame::time);
  return never_rises && frames.front().time != frames.back().time ? -1 : 1;
}

// Whether a run that has started again at `time` and `turn` repeats frame `i`.
bool is_repeated(FrameSpan frames, std::size_t i, double time, std::uint64_t turn, double direction) {
  const double own = frames[i].time;
  double step = 0;  // the shorter of the two time steps next to frame `i`
  if (frames.size() > 1) {
    step = std::min(std::abs(own - frames[i == 0 ? 1 : i - 1].time),
                    std::abs(own - frames[i + 1 == frames.size() ? i - 1 : i + 1].time));
  }
  // The two runs may have rounded one time differently.
  if (std::abs(own - time) > std::max(1e-6 * step, least_gap * std::abs(own))) return direction * (own - time) > 0;
  // If the time did not advance, only the turn can decide.
  return step != 0 || frames[i].turn >= turn;
}

}  // namespace

std::size_t Timeline::count_kept(const Stamp& stamp, std::uint64_t turn) const {
  const auto loop = std::ranges::find(loops_, stamp.loop, &Loop::name);
  if (loop == loops_.end()) return frames_.size();
  const std::size_t end = loop + 1 == loops_.end() ? frames_.size() : loop[1].first;
  const FrameSpan own = FrameSpan(frames_).subspan(loop->first, end - loop->first);
  const double direction = direction_of(own);
  std::size_t kept = own.size();
  while (kept > 0 && (std::isfinite(stamp.time) ? is_repeated(own, kept - 1, stamp.time, turn, direction)
                                                : own[kept - 1].turn >= turn)) {
    --kept;
  }
  return loop->first + kept;
}

std::size_t Timeline::add(std::uint64_t number, const Stamp& stamp) {
  const std::uint64_t turn = stamp.date.empty() ? 0 : stamp.date.back().turn;
  const std::size_t before = frames_.size();
  // Within one launch the dates rise. If the time goes back there, the program did that, and it is not a restart.
  if (stamp.launch != last_.launch || stamp.date <= last_.date) {
    const std::size_t kept = count_kept(stamp, turn);
    for (; frames_.size() > kept; frames_.pop_back()) taken_.erase(frames_.back().listed);
    std::erase_if(loops_, [&](const Loop& loop) { return loop.first >= kept; });
  }
  last_ = stamp;
  const std::size_t position = frames_.size();
  if (loops_.empty() || loops_.back().name != stamp.loop) loops_.push_back({stamp.loop, position});
  const double time = std::isfinite(stamp.time) ? stamp.time : position == 0 ? 0 : frames_.back().time;
  const bool is_the_first_tiny = time != 0 && std::abs(time) < tiny_time && !std::exchange(has_tiny_times_, true);
  const bool lists_again = is_the_first_tiny && std::ranges::any_of(frames_, [](const ListedFrame& frame) {
                             return frame.listed != frame.time;
                           });
  frames_.push_back({number, turn, time, time});
  if (lists_again) taken_.clear();
  scale_has_changed_ = scale_has_changed_ || lists_again;
  list_from(lists_again ? 0 : position);
  return before - position;
}

void Timeline::list_from(std::size_t first) {
  for (std::size_t position = first; position < frames_.size(); ++position) {
    frames_[position].listed = free_time(position);
    if (!taken_.empty()) taken_.emplace(frames_[position].listed, frames_[position].listed);
  }
}

// Returns the frame's time if no earlier frame has it, or else the next unused time that readers can distinguish.
double Timeline::free_time(std::size_t position) {
  const auto after = [&](double time) {
    return time +
           std::max(least_gap * std::abs(time), has_tiny_times_ ? std::numeric_limits<double>::min() : least_gap);
  };
  double time = frames_[position].time;
  if (position == 0) return time;
  const ListedFrame& previous = frames_[position - 1];
  if (time == previous.time) time = after(previous.listed);
  if (taken_.empty() && time > previous.listed) return time;
  if (taken_.empty()) {
    for (const ListedFrame& earlier : FrameSpan(frames_).first(position))
      taken_.emplace(earlier.listed, earlier.listed);
  }
  const auto same = taken_.find(time);
  if (same == taken_.end()) return time;
  double& free = same->second;
  while (taken_.contains(free) && std::isfinite(after(free))) free = after(free);
  return free;
}

bool Timeline::take_change_of_scale() {
  return std::exchange(scale_has_changed_, false);
}

}  // namespace steer::recorder
