// A member's ports and its clock. A state machine with no socket, thread or timer: where a call would wait, it says on
// which lanes, and its caller tries again. Calls throw an Error, and then change nothing. For one thread at a time.
#pragma once

#include <steer/outline.h>

#include "libsteer/coupling/inlet.hpp"
#include "libsteer/coupling/outlet.hpp"
#include "libsteer/coupling/timekeeper.hpp"

namespace steer::coupling {

// Numbered as the C API has them.
enum class PortResult : std::int8_t { done = 0, closed = STEER_CLOSED, waits = STEER_EMPTY, stopped = STEER_STOPPED };

constexpr std::size_t all_conduits = SIZE_MAX;

struct Port : schema::Port {
  std::uint32_t number = 0;
  std::string carried;  // its type's name
  std::vector<std::unique_ptr<Outlet>> outlets;
  std::vector<std::unique_ptr<Inlet>> inlets;
  std::pair<Slot*, Block*> last_received;
  bool is_sending = false;  // a send has been taken, and waits for room for its backlog

  std::optional<Field> published;
  std::optional<post::LayoutT> layout;  // as it was first published
  bool has_moved = false;               // from that layout
  bool is_planned = false;
  std::uint64_t sends = 0;
  double last_stamp = -never;
};

// Throws an Error.
[[noreturn]] void refuse_type(int given, int wanted);

class Ports {
 public:
  // A plug-in's path starts in that folder.
  Ports(Arena& arena, const post::MemberT& member, base::Path folder);

  // With no direction, it takes either.
  Port& find(const char* id, std::optional<bool> is_input);

  PortResult try_send(Port& port, std::size_t conduit, const steer_message& message);
  // One that `may_wait` is an error if it would wait in vain. So is a message that does not fit a given variable.
  PortResult try_receive(Port& port, std::size_t conduit, bool may_wait, steer_message& message,
                         const steer_variable* variable = nullptr);
  // One that `looks_ahead` sees past the clock.
  PortResult try_peek(Port& port, bool looks_ahead, double& time);
  std::size_t count_conduits(Port& port);
  bool is_regulated(Port& port);

  // In ports_clock.cpp. After the timekeeper's `request` or `seek`.
  PortResult try_advance();
  Timekeeper& timekeeper() { return time_; }

  // In ports_fields.cpp. The first returns the layouts that the registrar has yet to hear of.
  std::vector<post::LayoutT> publish(const std::string& id, const Field* field);
  PortResult try_send_field(Port& port, double time, const Position& position = {});
  PortResult try_receive_field(Port& port, double& time, const Position& position = {});

  // These are for after a call that waits. The number is left on the lanes that it waits on, or 0 to take it back.
  void sleep_on_lanes(Number sleeper);
  // It rises whenever something has come.
  std::uint64_t news() const { return news_; }
  void begin_wait() { ++waits_; }
  void end_wait();
  void skip_to(const post::HorizonT& horizon);

  void obey(const post::OrdersT& orders);
  post::AnswerT answer(const post::OrdersT& orders) const;
  post::StateT state() const;
  // After a call that waits: "a message from gate.flow".
  std::string explain_wait() const;
  bool is_stopped() const { return is_stopped_; }
  // Closes all its lanes.
  void leave();
  // After that: whether some of what it has sent lies where no reader has come yet.
  bool is_awaiting_readers();
  // See Writer::trim.
  bool trim();

 private:
  void obey(const post::StepT& step);
  void attach(Port& port, const post::StepT& step);
  void end(Port& port, Number lane, post::Ending ending);
  void close(std::unique_ptr<Outlet> outlet, post::Ending ending);
  void close_ended(Port& port);
  void announce();

  void collect(Port& port);
  PortResult choose(Port& port, std::size_t conduit, double latest, Inlet*& chosen);
  static void check_readers(const Port& port, std::span<const std::unique_ptr<Outlet>> outlets);
  template <typename Stage>
  void send_on(std::span<const std::unique_ptr<Outlet>> outlets, Stage stage);
  PortResult finish_send(Port& port);
  PortResult wait_to_receive(const Port& port, std::size_t conduit);
  void release(Port& port);
  PortResult wait(post::Doing doing, const Port* port);
  void make_room();
  static const Field& field_of(const Port& port);
  PortResult send_field(Port& port, const Field& field, double time, const Position& position);
  PortResult find_field(Port& port, Inlet*& first);
  std::vector<post::Mark> marks() const;

  Arena* arena_;
  Number number_;
  base::Path folder_;
  std::vector<Port> ports_;
  std::vector<Port*> by_id_;
  Timekeeper time_;
  double announced_ = -never;

  post::Doing doing_ = post::Doing::computing;
  std::uint32_t awaited_port_ = 0;
  std::vector<Inlet*> awaited_inlets_;
  std::vector<Outlet*> awaited_outlets_;
  std::vector<std::atomic<Number>*> sleeping_on_;
  std::uint64_t news_ = 0;
  std::uint64_t waits_ = 0;
  std::uint64_t orders_seen_ = 0;
  bool is_stopped_ = false;
  std::optional<post::StateT> last_state_;  // once it has left
  std::vector<Slot*> unread_;
};

template <typename Stage>
void Ports::send_on(std::span<const std::unique_ptr<Outlet>> outlets, Stage stage) {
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
