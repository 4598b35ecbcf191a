#include "libsteer/coupling/outlet.hpp"

#include <cstring>

#include "libsteer/host/manners.hpp"
#include "xml-schema/type.hpp"

namespace steer::coupling {
namespace {

std::size_t bytes_of(const steer_message& message) {
  return message.count * size_of(static_cast<schema::Type>(message.type));
}

}  // namespace

Outlet::Outlet(Arena& arena, const post::StepT& step, bool is_of_a_field, const protocol::Path& folder)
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

// Null for a message from before the conduit was opened.
std::byte* Outlet::reserve(const steer_message& message) {
  if (message.time <= floor_) return ++skipped_, nullptr;
  staged_.reserve(staged_.size() + 1);
  return staged_.emplace_back(&writer_.reserve(message.time, message.type, bytes_of(message)))->values();
}

void Outlet::stage(const steer_message& message) {
  if (reader_ending() != post::Ending::none) return;
  const auto copy = [this](const steer_message& last) {
    if (std::byte* values = reserve(last); values != nullptr && last.count != 0)
      std::memcpy(values, last.values, bytes_of(last));
  };
  if (filters_.empty()) return copy(message);
  const runtime::PlainArithmetic guard;
  filters_.apply(message, copy);
}

void Outlet::stage(const steer_message& heading, const std::function<void(std::byte*)>& fill) {
  if (reader_ending() != post::Ending::none) return;
  if (filters_.empty()) {
    if (std::byte* values = reserve(heading)) fill(values);
    return;
  }
  std::vector<std::byte> values(bytes_of(heading));
  fill(values.data());
  stage({heading.time, heading.type, heading.count, values.data()});
}

void Outlet::commit() {
  for (Block* block : staged_) writer_.commit(*block);
  staged_.clear();
}

void Outlet::discard() {
  for (Block* block : staged_) writer_.discard(*block);
  staged_.clear();
}

double Outlet::open(std::uint32_t term, double floor) {
  term_ = term;
  raise_floor(floor);
  return floor - filters_.shift();
}

void Outlet::announce(double promise) {
  if (term_ == 0 || promise == HUGE_VAL) {
    if (promise == HUGE_VAL && !keeps_floor_) floor_ = -HUGE_VAL;  // it no longer regulates
    return writer_.announce({HUGE_VAL, term_});
  }
  double bound = filters_.bound(promise);
  if (bound <= floor_) bound = floor_ == HUGE_VAL ? floor_ : std::nextafter(floor_, HUGE_VAL);
  writer_.announce({bound, term_});
}

post::Gauge Outlet::gauge(bool is_awaited) const {
  const auto [bound, term, ending] = writer_.outlook();
  return {lane,  writer_.messages(), writer_.bytes(), writer_.credited(), skipped_, bound, term, ending,
          false, is_awaited};
}

}  // namespace steer::coupling
