#include "libsteer/coupling/inlet.hpp"

#include <algorithm>

namespace steer::coupling {
namespace {

constexpr auto stamp_of = [](const auto& arrival) { return arrival.block->time; };

}  // namespace

Inlet::Inlet(Arena& arena, const post::StepT& step)
    : lane(step.lane),
      place(step.place),
      peer(step.peer),
      peer_rank(step.peer_rank),
      arena_(&arena),
      reader_(arena, step.lane),
      term_(step.term) {}

bool Inlet::collect(bool sorts) {
  const bool has_news = reader_.collect(fresh_);
  for (Block* block : fresh_) {
    is_sorted_ = first() == nullptr || (is_sorted_ && arrived_.back().block->time <= block->time);
    arrived_.push_back({block});
    uncredited_ += block->weight();
  }
  fresh_.clear();
  if (sorts && !std::exchange(is_sorted_, true))
    std::ranges::stable_sort(std::span(arrived_).subspan(first_), {}, stamp_of);
  return has_news;
}

Block& Inlet::take() {
  const auto [block, is_credited] = arrived_[first_++];
  if (2 * first_ >= arrived_.size())
    arrived_.erase(arrived_.begin(), arrived_.begin() + static_cast<std::ptrdiff_t>(std::exchange(first_, 0)));
  (is_credited ? held_ : uncredited_) -= block->weight();
  if (!is_credited) reader_.credit(reader_.credited() + block->weight());
  ++delivered_;
  return *block;
}

double Inlet::earliest_after(double time) const {
  const std::span unread = std::span(arrived_).subspan(first_);
  if (is_sorted_) {
    const auto found = std::ranges::upper_bound(unread, time, {}, stamp_of);
    return found == unread.end() ? HUGE_VAL : found->block->time;
  }
  double earliest = HUGE_VAL;
  for (const Arrival& arrival : unread) {
    if (arrival.block->time > time) earliest = std::min(earliest, arrival.block->time);
  }
  return earliest;
}

void Inlet::make_room() {
  if (uncredited_ == 0) return;
  const std::uint64_t weight = uncredited_;
  for (auto arrival = arrived_.rbegin(); uncredited_ != 0; ++arrival) {
    if (!std::exchange(arrival->is_credited, true)) uncredited_ -= arrival->block->weight();
  }
  held_ += weight;
  reader_.credit(reader_.credited() + weight);
}

const Inlet* Inlet::awaited_predecessor() const {
  const Inlet* before = predecessor;
  while (before != nullptr && before->ending() != post::Ending::none) before = before->predecessor;
  return before;
}

double Inlet::bound() const {
  const Outlook& outlook = reader_.outlook();
  if (term_ != 0 && awaited_predecessor() != nullptr) return -HUGE_VAL;
  if (term_ == 0 || outlook.ending != post::Ending::none) return HUGE_VAL;
  return outlook.term < term_ ? -HUGE_VAL : outlook.bound;
}

void Inlet::leave(post::Ending ending) {
  reader_.end(ending);
  collect(false);
  for (const Arrival& arrival : std::span(arrived_).subspan(first_)) give_back(*arena_, slot(), *arrival.block);
  arrived_.clear();
  first_ = 0;
}

post::Gauge Inlet::gauge(bool is_awaited) const {
  return {lane, reader_.messages(), 0, reader_.credited(), delivered_, bound(), reader_.outlook().term, ending(),
          true, is_awaited};
}

}  // namespace steer::coupling
