#include "libsteer/coupling/inlet.hpp"

#include <algorithm>

namespace steer::coupling {

Inlet::Inlet(Arena& arena, const post::StepT& step)
    : lane(step.lane),
      place(step.place),
      peer(step.peer),
      peer_rank(step.peer_rank),
      arena_(&arena),
      reader_(arena, step.lane),
      term_(step.term),
      lead_(step.lookahead > 0 ? step.lookahead : schema::any_step),
      shift_(step.shift) {}

bool Inlet::collect(bool sorts) {
  const bool has_news = reader_.collect(fresh_);
  for (MessageBlock* block : fresh_) {
    last_step_ = schema::step_between(last_time_, block->time, last_step_);
    if (block->time > last_time_ || schema::is_before(block->time, last_time_, 0)) last_time_ = block->time;
    is_sorted_ = first() == nullptr || (is_sorted_ && arrived_.back().time <= last_time_);
    arrived_.push_back({block, last_time_, last_step_});
    uncredited_ += block->weight();
  }
  fresh_.clear();
  if (sorts && !std::exchange(is_sorted_, true))
    std::ranges::stable_sort(std::span(arrived_).subspan(first_), {}, &Arrival::time);
  return has_news;
}

MessageBlock& Inlet::take() {
  const auto [block, time, step, is_credited] = arrived_[first_++];
  if (2 * first_ >= arrived_.size())
    arrived_.erase(arrived_.begin(), arrived_.begin() + static_cast<std::ptrdiff_t>(std::exchange(first_, 0)));
  (is_credited ? held_ : uncredited_) -= block->weight();
  if (!is_credited) reader_.credit(reader_.credited() + block->weight());
  ++delivered_;
  return *block;
}

double Inlet::reach_of(const Timekeeper& time) const {
  const double size = time.target() + shift_;
  return time.target() + std::min(time.margin(size), schema::margin_of(size, schema::any_step, lead_));
}

Timekeeper::Stamp Inlet::stamp_of(const Arrival& arrival) const {
  return {arrival.time, schema::margin_of(std::abs(arrival.time) + shift_, arrival.step, lead_)};
}

// The steps of both ends must allow the difference.
bool Inlet::is_due(const Arrival& arrival, double granted) const {
  return arrival.time <= granted || (arrival.time <= reach_ && arrival.time - granted <= stamp_of(arrival).margin);
}

Timekeeper::Stamp Inlet::earliest_after(double granted) const {
  const std::span unread = std::span(arrived_).subspan(first_);
  const Arrival* earliest = nullptr;
  for (auto arrival = is_sorted_ ? std::ranges::upper_bound(unread, granted, {}, &Arrival::time) : unread.begin();
       arrival != unread.end() && (earliest == nullptr || !is_sorted_); ++arrival) {
    if (!is_due(*arrival, granted) && (earliest == nullptr || arrival->time < earliest->time)) earliest = &*arrival;
  }
  return earliest == nullptr ? Timekeeper::Stamp() : stamp_of(*earliest);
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
  const LaneStatus& status = reader_.status();
  if (term_ != 0 && awaited_predecessor() != nullptr) return -HUGE_VAL;
  if (term_ == 0 || status.ending != post::Ending::none) return HUGE_VAL;
  return status.term < term_ ? -HUGE_VAL : status.bound;
}

void Inlet::leave(post::Ending ending) {
  reader_.end(ending);
  collect(false);
  for (const Arrival& arrival : std::span(arrived_).subspan(first_)) give_back(*arena_, slot(), *arrival.block);
  arrived_.clear();
  first_ = 0;
}

post::LaneReport Inlet::report(bool is_awaited) const {
  return {lane, reader_.messages(), 0, reader_.credited(), delivered_, bound(), reader_.status().term, ending(),
          true, is_awaited};
}

}  // namespace steer::coupling
