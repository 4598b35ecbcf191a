// A member's ports and clock: a state machine with no socket, thread or timer. A call that would wait records the lanes
// that it waits on, and the caller tries again. A call that throws an Error changes nothing. For one thread at a time.
#pragma once

#include <steer/outline.h>

#include "libsteer/coupling/inlet.hpp"
#include "libsteer/coupling/outlet.hpp"
#include "libsteer/coupling/timekeeper.hpp"

namespace steer::coupling {

// The values are those of the C API.
enum class PortResult : std::int8_t { done = 0, closed = STEER_CLOSED, waits = STEER_EMPTY, stopped = STEER_STOPPED };

constexpr std::size_t all_conduits = SIZE_MAX;

struct LocalPort : schema::Port {
  std::uint32_t number = 0;
  std::string carried;  // the name of the type
  std::vector<std::unique_ptr<Outlet>> outlets;
  std::vector<std::unique_ptr<Inlet>> inlets;
  std::pair<Slot*, MessageBlock*> last_received;
  bool is_sending = false;  // a send was accepted, and its backlog waits for room

  std::optional<Field> published;
  std::optional<post::FieldLayoutT> layout;  // as it was first published
  bool has_moved = false;                    // the current layout differs from `layout`
  bool is_planned = false;
  std::uint64_t sends = 0;
  double last_stamp = -never;
};

// Throws an Error.
[[noreturn]] void refuse_type(int given, int wanted);

class Ports {
 public:
  // The paths of plug-ins are relative to `folder`.
  Ports(Arena& arena, const post::MemberConfigT& member, base::Path folder);

  // If `is_input` is empty, the port may have either direction.
  LocalPort& find(const char* id, std::optional<bool> is_input);

  PortResult try_send(LocalPort& port, std::size_t conduit, const steer_message& message);
  // With `may_wait`, a wait that can never end is an error. So is a message that does not fit `variable`.
  PortResult try_receive(LocalPort& port, std::size_t conduit, bool may_wait, steer_message& message,
                         const steer_variable* variable = nullptr);
  // With `looks_ahead`, the call also sees messages stamped later than the clock.
  PortResult try_peek(LocalPort& port, bool looks_ahead, double& time);
  std::size_t count_conduits(LocalPort& port);
  bool is_regulated(LocalPort& port);

  // In ports_clock.cpp. Call this after the timekeeper's `request` or `seek`.
  PortResult try_advance();
  Timekeeper& timekeeper() { return time_; }

  // In ports_fields.cpp. `publish` returns the layouts that must be sent to the registrar.
  std::vector<post::FieldLayoutT> publish(const std::string& id, const Field* field);
  PortResult try_send_field(LocalPort& port, double time, const FieldPosition& position = {});
  PortResult try_receive_field(LocalPort& port, double& time, const FieldPosition& position = {});

  // After a call that waits, this registers `sleeper` on the awaited lanes. 0 removes the registration.
  void sleep_on_lanes(SlotId sleeper);
  // Counts the arrivals of messages, promises and orders.
  std::uint64_t events() const { return events_; }
  void begin_wait() { ++waits_; }
  void end_wait();
  void skip_to(const post::HorizonT& horizon);

  void apply_orders(const post::OrdersT& orders);
  post::ChangeAnswerT answer(const post::OrdersT& orders) const;
  post::MemberStateT state() const;
  // Says what the last call waits for, such as "a message from gate.flow".
  std::string explain_wait() const;
  bool is_stopped() const { return is_stopped_; }
  // Closes all lanes.
  void leave();
  // After `leave`: whether some messages are in a lane to which no reader has attached yet.
  bool is_awaiting_readers();
  // See LaneWriter::trim.
  bool trim();

 private:
  void apply_step(const post::StepT& step);
  void attach(LocalPort& port, const post::StepT& step);
  void end(LocalPort& port, SlotId lane, post::Ending ending);
  void close(std::unique_ptr<Outlet> outlet, post::Ending ending);
  void close_ended(LocalPort& port);
  void announce(bool lanes_have_changed = false);

  void collect(LocalPort& port);
  PortResult choose(LocalPort& port, std::size_t conduit, double latest, Inlet*& chosen);
  static void check_readers(const LocalPort& port, std::span<const std::unique_ptr<Outlet>> outlets);
  template <typename StageOn>
  void send_on(std::span<const std::unique_ptr<Outlet>> outlets, StageOn stage);
  PortResult finish_send(LocalPort& port);
  PortResult wait_to_receive(const LocalPort& port, std::size_t conduit);
  void release(LocalPort& port);
  PortResult wait(post::MemberActivity activity, const LocalPort* port);
  void make_room();
  static const Field& field_of(const LocalPort& port);
  PortResult send_field(LocalPort& port, const Field& field, double time, const FieldPosition& position);
  PortResult find_field(LocalPort& port, Inlet*& first);
  std::vector<post::SendProgress> progress() const;

  Arena* arena_;
  SlotId number_;
  base::Path folder_;
  std::vector<LocalPort> ports_;
  std::vector<LocalPort*> by_id_;
  Timekeeper time_;
  double announced_ = -never;

  post::MemberActivity activity_ = post::MemberActivity::computing;
  std::uint32_t awaited_port_ = 0;
  std::vector<Inlet*> awaited_inlets_;
  std::vector<Outlet*> awaited_outlets_;
  std::vector<std::atomic<SlotId>*> sleeping_on_;
  std::uint64_t events_ = 0;
  std::uint64_t waits_ = 0;
  std::uint64_t orders_seen_ = 0;
  bool is_stopped_ = false;
  std::optional<post::MemberStateT> last_state_;  // set by `leave`
  std::vector<Slot*> unread_;
};

template <typename StageOn>
void Ports::send_on(std::span<const std::unique_ptr<Outlet>> outlets, StageOn stage) {
  try {
    bool has_plugins = false;
    for (const auto& outlet : outlets) {
      has_plugins = has_plugins || outlet->has_plugins();
      outlet->has_plugins() ? outlet->load_plugins() : stage(*outlet);
    }
    for (const auto& outlet : has_plugins ? outlets : outlets.first(0)) {
      if (outlet->has_plugins()) stage(*outlet);
    }
  } catch (...) {
    for (const auto& outlet : outlets) outlet->discard();
    throw;
  }
  for (const auto& outlet : outlets) {
    outlet->commit();
    outlet->announce(time_.promise());  // a filter's bound moves with its messages
  }
}

}  // namespace steer::coupling
