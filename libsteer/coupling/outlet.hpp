// The sender's end of a lane: filters, and then a writer. For one thread at a time.
#pragma once

#include "libsteer/coupling/field_share.hpp"
#include "libsteer/coupling/filters.hpp"
#include "libsteer/coupling/lane.hpp"

namespace steer::coupling {

class Outlet {
 public:
  Outlet(Arena& arena, const post::StepT& step, bool is_of_a_field, const base::Path& folder);

  // A message goes to all its conduits or to none, so it is staged on each before it is committed on any. Both forms of
  // `stage` throw an Error or std::bad_alloc.
  void stage(const steer_message& message);
  // `fill` writes the values of the message.
  void stage(const steer_message& heading, const std::function<void(std::byte*)>& fill);
  void commit();
  void discard();
  // A plug-in may keep state, so conduits with plug-ins are staged last, after all plug-ins have loaded.
  bool has_plugins() const { return filters_.has_plugins(); }
  void load_plugins();

  // The backlog is the output of the filters for which the buffer had no room.
  bool has_backlog() const { return !filters_.empty() && filters_.has_backlog(); }
  // False if there is no room yet. Throws as `stage` does.
  bool stage_backlog();
  void drop_backlog();

  // Starts a term of regulation. Returns the time after which the sender must stamp its messages.
  double open(std::uint32_t term, double floor);
  void raise_floor(double floor) { floor_ = std::max(floor_, floor); }
  // Passes the sender's promise through the filters to the receiver.
  void announce(double promise);
  void close(post::Ending ending) { writer_.announce({HUGE_VAL, term_, ending}); }

  void grow_buffer() { buffer_ = 2 * std::max(buffer_, writer_.unread()); }
  bool has_room(std::size_t bytes) { return reader_ending() != post::Ending::none || writer_.has_room(bytes, buffer_); }
  post::Ending reader_ending() const { return writer_.slot().reader_ending; }
  LaneWriter& writer() { return writer_; }
  post::LaneReport report(bool is_awaited) const;
  // The number of messages that were sent after the receiver had left.
  std::uint64_t dropped() const { return dropped_; }

  const SlotId lane;
  const std::uint32_t place;
  const std::string peer;
  const bool is_of_a_topic;
  // The lane carries the sends of a field from `first_send` up to, but not including, `end_of_sends`.
  const std::uint64_t first_send;
  std::uint64_t end_of_sends = UINT64_MAX;
  FieldShare share;
  std::vector<double> trailer;  // follows the values of each message

 private:
  std::byte* reserve(const steer_message& message);
  void copy(const steer_message& message);
  bool has_room_to_stage();

  LaneWriter writer_;
  FilterChain filters_;
  std::uint64_t buffer_;
  std::uint32_t term_;
  double floor_;      // the receiver had been granted this time when regulation began
  bool keeps_floor_;  // a field's lanes must skip the same messages, but only one learns of a new policy
  std::uint64_t skipped_ = 0;
  std::uint64_t dropped_ = 0;
  std::vector<MessageBlock*> staged_;
  std::uint64_t staged_weight_ = 0;
  std::size_t last_bytes_ = 0;  // of the last message; those of its backlog have the same size
};

}  // namespace steer::coupling
