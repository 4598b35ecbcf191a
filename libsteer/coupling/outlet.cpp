#include "libsteer/coupling/outlet.hpp"

#include <algorithm>
#include <cstring>

#include "libsteer/host/host_guards.hpp"
#include "xml-schema/type.hpp"

namespace steer::coupling {
namespace {

std::size_t bytes_of(const steer_message& message) {
  return message.count * size_of(static_cast<schema::Type>(message.type));
}

}  // namespace

Outlet::Outlet(Arena& arena, const post::StepT& step, bool is_of_a_field, const base::Path& folder)
    : lane(step.lane),
      place(step.place),
      peer(step.peer),
      is_of_a_topic(step.is_of_a_topic),
      first_send(step.sends),
      writer_(arena, step.lane),
      filters_(step, folder),
      buffer_(step.buffer),
      term_(step.term),
      floor_(step.floor),
      keeps_floor_(is_of_a_field) {}

// Returns null for a message from before the conduit opened. A stamp that rounding put before the promise is raised.
std::byte* Outlet::reserve(const steer_message& message) {
  if (message.time <= floor_) return ++skipped_, nullptr;
  const LaneStatus& promised = writer_.status();
  const bool is_bound = term_ != 0 && promised.term == term_ && promised.bound != HUGE_VAL;
  const std::span after = std::as_bytes(std::span(trailer));
  last_bytes_ = bytes_of(message) + after.size();
  if (staged_.size() == staged_.capacity()) staged_.reserve(2 * staged_.size() + 1);
  MessageBlock& block =
      writer_.reserve(is_bound ? std::max(message.time, promised.bound) : message.time, message.type, last_bytes_);
  staged_.push_back(&block);
  staged_weight_ += block.weight();
  std::ranges::copy(after, block.values() + bytes_of(message));
  return block.values();
}

void Outlet::copy(const steer_message& message) {
  if (std::byte* values = reserve(message); values != nullptr && message.count != 0)
    std::memcpy(values, message.values, bytes_of(message));
}

void Outlet::load_plugins() {
  if (reader_ending() == post::Ending::none) filters_.each(&FilterStage::open);
}

void Outlet::stage(const steer_message& message) {
  if (reader_ending() != post::Ending::none) return void(++dropped_);
  if (filters_.empty()) return copy(message);
  const runtime::PlainArithmetic guard;
  filters_.apply(message, [this](const steer_message& last) { copy(last); });
  stage_backlog();
}

bool Outlet::has_room_to_stage() {
  if (staged_.empty()) return has_room(last_bytes_);
  return writer_.unread() + staged_weight_ + MessageBlock::line + last_bytes_ <= buffer_;
}

bool Outlet::stage_backlog() {
  if (reader_ending() != post::Ending::none) return drop_backlog(), true;
  if (!filters_.has_backlog() || !has_room_to_stage()) return false;
  const runtime::PlainArithmetic guard;
  do {
    filters_.emit_next([this](const steer_message& last) { copy(last); });
  } while (filters_.has_backlog() && has_room_to_stage());
  return true;
}

void Outlet::drop_backlog() {
  filters_.each(&FilterStage::drop_backlog);
  filters_.each(&FilterStage::commit);
}

void Outlet::stage(const steer_message& heading, const std::function<void(std::byte*)>& fill) {
  if (reader_ending() != post::Ending::none) return void(++dropped_);
  if (filters_.empty()) {
    if (std::byte* values = reserve(heading)) fill(values);
    return;
  }
  std::vector<std::byte> values(bytes_of(heading));
  fill(values.data());
  stage({heading.time, heading.type, heading.count, values.data()});
}

void Outlet::commit() {
  for (MessageBlock* block : staged_) writer_.commit(*block);
  staged_.clear();
  staged_weight_ = 0;
  if (!filters_.empty()) filters_.each(&FilterStage::commit);
}

void Outlet::discard() {
  for (MessageBlock* block : staged_) writer_.discard(*block);
  staged_.clear();
  staged_weight_ = 0;
  filters_.each(&FilterStage::discard);
}

double Outlet::open(std::uint32_t term, double floor) {
  term_ = term;
  raise_floor(floor);
  return floor - filters_.shift();
}

void Outlet::announce(double promise) {
  if (term_ == 0 || promise == HUGE_VAL) {
    if (promise == HUGE_VAL && !keeps_floor_) floor_ = -HUGE_VAL;  // the sender no longer regulates
    return writer_.announce({HUGE_VAL, term_});
  }
  double bound = filters_.bound(promise);
  if (bound <= floor_) bound = floor_ == HUGE_VAL ? floor_ : std::nextafter(floor_, HUGE_VAL);
  writer_.announce({bound, term_});
}

post::LaneReport Outlet::report(bool is_awaited) const {
  const auto [bound, term, ending] = writer_.status();
  return {lane,  writer_.messages(), writer_.bytes(), writer_.credited(), skipped_, bound, term, ending,
          false, is_awaited};
}

}  // namespace steer::coupling
