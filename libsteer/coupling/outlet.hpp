// A lane as its sender has it: filters, and then a writer. For one thread at a time.
#pragma once

#include "libsteer/coupling/field_share.hpp"
#include "libsteer/coupling/filters.hpp"
#include "libsteer/coupling/lane.hpp"

namespace steer::coupling {

class Outlet {
 public:
  Outlet(Arena& arena, const post::StepT& step, bool is_of_a_field, const base::Path& folder);

  // A message goes to all its conduits or to none, so it is staged on each before it is committed on any. The first two
  // throw an Error or std::bad_alloc.
  void stage(const steer_message& message);
  // `fill` writes its values.
  void stage(const steer_message& heading, const std::function<void(std::byte*)>& fill);
  void commit();
  void discard();
  // A plug-in may keep what it has seen, so conduits with one are staged last, and once all of them have loaded.
  bool has_plugins() const { return filters_.has_plugins(); }
  void load_plugins();

  // What the filters have made of a message, and the buffer had no room for.
  bool has_backlog() const { return !filters_.empty() && filters_.has_backlog(); }
  // False if there is no room yet. Throws as `stage` does.
  bool stage_backlog();
  void drop_backlog();

  // Returns the latest stamp that its sender must keep out of, for the receiver's sake.
  double open(std::uint32_t term, double floor);
  void raise_floor(double floor) { floor_ = std::max(floor_, floor); }
  // Of its sender.
  void announce(double promise);
  void close(post::Ending ending) { writer_.announce({HUGE_VAL, term_, ending}); }

  void widen() { buffer_ = 2 * std::max(buffer_, writer_.unread()); }
  bool has_room(std::size_t bytes) { return reader_ending() != post::Ending::none || writer_.has_room(bytes, buffer_); }
  post::Ending reader_ending() const { return writer_.slot().reader_ending; }
  Writer& writer() { return writer_; }
  post::Gauge gauge(bool is_awaited) const;
  // The messages that came after its receiver had left.
  std::uint64_t dropped() const { return dropped_; }

  const Number lane;
  const std::uint32_t place;
  const std::string peer;
  const bool is_of_a_topic;
  // A field's sends from the first of these up to the second are its own.
  const std::uint64_t first_send;
  std::uint64_t end_of_sends = UINT64_MAX;
  FieldShare share;
  std::vector<double> trailer;  // follows the values of each message

 private:
  std::byte* reserve(const steer_message& message);
  void copy(const steer_message& message);
  bool has_room_to_stage();

  Writer writer_;
  Filters filters_;
  std::uint64_t buffer_;
  std::uint32_t term_;
  double floor_;      // its receiver had been granted this time when it began to be regulated
  bool keeps_floor_;  // all the lanes of a field skip alike, and only one hears of a policy
  std::uint64_t skipped_ = 0;
  std::uint64_t dropped_ = 0;
  std::vector<Block*> staged_;
  std::uint64_t staged_weight_ = 0;
  std::size_t last_bytes_ = 0;  // of a message, which those of a backlog have too
};

}  // namespace steer::coupling
