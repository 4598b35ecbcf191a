// The part of Ports that sends and receives messages.
#include "libsteer/coupling/ports.hpp"

#include <algorithm>
#include <set>

#include "libsteer/coupling/port_error.hpp"

namespace steer::coupling {
namespace {

using base::Error;
using base::quote;
using post::Ending;
using post::MemberActivity;

// The most unread bytes, beyond the buffers, for a constrained component that needs all messages up to some time.
constexpr std::uint64_t most_held = std::uint64_t{1} << 30;
constexpr std::size_t largest_message = std::size_t{1} << 44;

template <typename End>
std::span<const std::unique_ptr<End>> pick(const std::vector<std::unique_ptr<End>>& ends, std::size_t conduit) {
  if (conduit == all_conduits) return ends;
  if (conduit < ends.size()) return std::span(ends).subspan(conduit, 1);
  throw Error("there is no conduit {}: the port has {}, numbered from 0. See steer_count_conduits.", conduit,
              ends.size());
}

void check_carries_messages(const LocalPort& port) {
  if (!port.field.empty())
    throw Error("the port carries the field {}. Call steer_{}_field.", quote(port.field),
                port.is_input ? "receive" : "send");
}

bool is_earlier(const Inlet& one, const Inlet& other) {
  const auto [time, margin] = one.first_stamp();
  const Timekeeper::Stamp rival = other.first_stamp();
  return rival.time - time > std::min(margin, rival.margin);
}

int as_signed(int type) {
  return type >= STEER_UINT8 && type <= STEER_UINT64 ? type - STEER_UINT8 + STEER_INT8 : type;
}

void check_fits(const steer_message& message, const steer_variable& variable) {
  if (variable.ignores_sign != 0 ? as_signed(message.type) != as_signed(variable.type) : message.type != variable.type)
    refuse_type(message.type, variable.type);
  if (variable.count != SIZE_MAX && variable.count != message.count)
    throw Error("the message has {} values, and the variable {}. Give one of that size, or call steer_receive.",
                message.count, variable.count);
}

}  // namespace

void refuse_type(int given, int wanted) {
  const auto name = [](int number) { return name_of(schema::storage_type(number).value_or(schema::Type::real)); };
  throw Error("the type is wrong: the message has {}, and is read as {}. Change one of them.", name(given),
              name(wanted));
}

Ports::Ports(Arena& arena, const post::MemberConfigT& member, base::Path folder)
    : arena_(&arena), number_(member.number), folder_(std::move(folder)), ports_(member.ports.size()) {
  for (std::uint32_t number = 0; number < ports_.size(); ++number) {
    const post::PortT& told = *member.ports[number];
    LocalPort& port = ports_[number];
    port.id = told.id;
    port.is_input = told.is_input;
    port.content = static_cast<schema::Content>(told.content);
    port.type = static_cast<schema::Type>(told.type);
    port.field = told.field;
    port.number = number;
    port.carried = port.type_name();
    by_id_.push_back(&port);
  }
  std::ranges::sort(by_id_, {}, &LocalPort::id);
}

LocalPort& Ports::find(const char* id, std::optional<bool> is_input) {
  if (id == nullptr) throw Error("the port is null. Give an id from the description's <ports>.");
  const std::string_view wanted = id;
  const auto found =
      std::ranges::lower_bound(by_id_, wanted, {}, [](const LocalPort* port) { return std::string_view(port->id); });
  if (found == by_id_.end() || (*found)->id != wanted) {
    std::vector<std::string> known;
    known.reserve(ports_.size());
    for (const LocalPort& port : ports_) known.push_back(port.id);
    throw Error("no port is called {}. {}", quote(wanted), base::suggest(wanted, known));
  }
  LocalPort& port = **found;
  if (port.is_input != is_input.value_or(port.is_input))
    throw Error("the port is an {}. Give an {}.", port.is_input ? "input" : "output",
                port.is_input ? "output" : "input");
  return port;
}

PortResult Ports::wait(MemberActivity activity, const LocalPort* port) {
  activity_ = activity;
  awaited_port_ = port == nullptr ? 0 : port->number;
  return PortResult::waits;
}

void Ports::end_wait() {
  activity_ = MemberActivity::computing;
  awaited_inlets_.clear();
  awaited_outlets_.clear();
}

void Ports::sleep_on_lanes(SlotId sleeper) {
  for (std::atomic<SlotId>* place : sleeping_on_) {
    SlotId own = number_;
    place->compare_exchange_strong(own, 0);
  }
  sleeping_on_.clear();
  if (sleeper == 0) return;
  for (const Inlet* inlet : awaited_inlets_) {
    sleeping_on_.push_back(&inlet->slot().sleeping_reader);
    if (const Inlet* before = inlet->awaited_predecessor()) sleeping_on_.push_back(&before->slot().sleeping_reader);
  }
  for (Outlet* outlet : awaited_outlets_) sleeping_on_.push_back(&outlet->writer().slot().sleeping_writer);
  for (std::atomic<SlotId>* place : sleeping_on_) *place = sleeper;
}

// A send fails only if all receivers have exited. A subscriber, or a receiver that was told to stop, never causes that.
void Ports::check_readers(const LocalPort& port, std::span<const std::unique_ptr<Outlet>> outlets) {
  const auto is_gone = [](const auto& outlet) {
    return outlet->reader_ending() == Ending::exited && !outlet->is_of_a_topic;
  };
  if (outlets.empty() || !std::ranges::all_of(outlets, is_gone)) return;
  throw PortError(STEER_ERROR_GONE, "the receiver {} has gone: its component has exited. Stop sending on {}.",
                  outlets.front()->peer, quote(port.id));
}

PortResult Ports::try_send(LocalPort& port, std::size_t conduit, const steer_message& message) {
  end_wait();
  check_carries_messages(port);
  if (port.is_sending) return finish_send(port);
  const auto type = static_cast<schema::Type>(message.type);
  if (!port.admits(type))
    throw Error("the type is wrong: the port carries {}, and was given {}. Change one of them.", port.type_name(),
                name_of(type));
  if (message.count > largest_message / size_of(type) || (message.values == nullptr && message.count != 0))
    throw Error("the values are null, or {} is not their count. Give the first value and the number of values.",
                message.count);
  time_.check_stamp(message.time);
  const std::span outlets = pick(port.outlets, conduit);
  check_readers(port, outlets);
  for (const auto& outlet : outlets) {
    if (!outlet->has_room(message.count * size_of(type))) awaited_outlets_.push_back(outlet.get());
  }
  if (!awaited_outlets_.empty()) return wait(MemberActivity::sending, &port);
  send_on(outlets, [&](Outlet& outlet) { outlet.stage(message); });
  return std::ranges::any_of(outlets, &Outlet::has_backlog) ? finish_send(port) : PortResult::done;
}

PortResult Ports::finish_send(LocalPort& port) {
  port.is_sending = false;
  for (const auto& outlet : port.outlets) {
    try {
      while (outlet->has_backlog() && outlet->stage_backlog()) {
        outlet->commit();
        outlet->announce(time_.promise());
      }
    } catch (...) {
      outlet->discard();
      for (const auto& any : port.outlets) any->drop_backlog();
      throw;
    }
    if (outlet->has_backlog()) awaited_outlets_.push_back(outlet.get());
  }
  port.is_sending = !awaited_outlets_.empty();
  return port.is_sending ? wait(MemberActivity::sending, &port) : PortResult::done;
}

// A lane that was withdrawn, or that has a successor, is removed once it has been read.
void Ports::collect(LocalPort& port) {
  bool some_are_drained = false;
  for (const auto& inlet : port.inlets) {
    events_ += inlet->collect(time_.policy().is_constrained) ? 1 : 0;
    some_are_drained = some_are_drained || inlet->is_drained();
  }
  if (!some_are_drained || !port.field.empty()) return;
  std::erase_if(port.inlets, [&](const std::unique_ptr<Inlet>& inlet) {
    if (!inlet->is_drained() || inlet->predecessor != nullptr) return false;
    const auto successor = std::ranges::find_if(
        port.inlets, [&](const auto& other) { return other && other->predecessor == inlet.get(); });
    if (successor != port.inlets.end()) (*successor)->predecessor = nullptr;
    return successor != port.inlets.end() || inlet->ending() == Ending::withdrawn;
  });
}

// Finds the earliest message stamped up to `latest`. If two have the same time, the older conduit comes first.
PortResult Ports::choose(LocalPort& port, std::size_t conduit, double latest, Inlet*& chosen) {
  end_wait();
  collect(port);
  const std::span inlets = pick(port.inlets, conduit);
  const Inlet* broken = nullptr;
  bool is_closed = !inlets.empty();
  for (const auto& inlet : inlets) {
    is_closed = is_closed && inlet->is_drained();
    if (inlet->ending() == Ending::broken) broken = inlet.get();
    // When messages are sorted by stamp, a successor waits only until all of its predecessors' messages have arrived.
    const Inlet* before = time_.policy().is_constrained ? inlet->awaited_predecessor() : inlet->predecessor;
    if (before == nullptr && inlet->is_due(latest) && (chosen == nullptr || is_earlier(*inlet, *chosen)))
      chosen = inlet.get();
    if (inlet->ending() == Ending::none && (!inlet->is_regulated() || inlet->bound() <= latest))
      awaited_inlets_.push_back(inlet.get());
  }
  if (chosen != nullptr) return end_wait(), PortResult::done;
  if (!is_closed) return wait(MemberActivity::receiving, &port);
  if (broken == nullptr) return PortResult::closed;
  throw PortError(STEER_ERROR_GONE,
                  "the sender {} has gone with no steer_exit, and its last messages may be lost. Let it call that.",
                  broken->peer);
}

void Ports::release(LocalPort& port) {
  if (const auto [slot, block] = std::exchange(port.last_received, {}); block != nullptr)
    give_back(*arena_, *slot, *block);
}

PortResult Ports::try_receive(LocalPort& port, std::size_t conduit, bool may_wait, steer_message& message,
                              const steer_variable* variable) {
  check_carries_messages(port);
  release(port);
  const double latest = time_.policy().is_constrained ? time_.clock() : never;
  Inlet* chosen = nullptr;
  const PortResult result = choose(port, conduit, latest, chosen);
  if (result == PortResult::done) {
    const MessageBlock& block = *chosen->first();
    const steer_message next{std::min(block.time, latest), static_cast<steer_type>(block.type),
                             block.bytes / size_of(static_cast<schema::Type>(block.type))};
    if (variable != nullptr) check_fits(next, *variable);
    port.last_received = {&chosen->slot(), &chosen->take()};
    message = next;
    message.values = port.last_received.second->values();
  }
  if (result != PortResult::waits || !may_wait) return result;
  return wait_to_receive(port, conduit);
}

PortResult Ports::wait_to_receive(const LocalPort& port, std::size_t conduit) {
  // The ranks of a field must stay in step, and each hears of a stop at another moment.
  if (is_stopped_ && port.field.empty()) return PortResult::stopped;
  if (!time_.policy().is_constrained || port.inlets.empty()) return PortResult::waits;
  double next = never;
  bool is_settled = true;  // no regulating sender may yet send something for now
  for (const auto& inlet : pick(port.inlets, conduit)) {
    next = std::min(next, inlet->earliest_after(time_.clock()).time);
    is_settled = is_settled && inlet->bound() > time_.clock() && inlet->predecessor == nullptr;
  }
  if (awaited_inlets_.empty() || (is_settled && next != never)) {
    throw PortError(
        STEER_ERROR_TIME, "the component is constrained, with its clock at {}, and {}. Call steer_advance first.",
        time_.clock(),
        next == never ? "no message up to that time can come" : base::format("the next message is stamped {}", next));
  }
  make_room();
  return PortResult::waits;
}

PortResult Ports::try_peek(LocalPort& port, bool looks_ahead, double& time) {
  Inlet* chosen = nullptr;
  // The ranks of a field must all get one stamp, and only rank 0 has the clock.
  const double latest = port.field.empty() && time_.policy().is_constrained && !looks_ahead ? time_.clock() : never;
  const PortResult result = port.field.empty() ? choose(port, all_conduits, latest, chosen) : find_field(port, chosen);
  if (result == PortResult::done) time = std::min(chosen->first()->time, latest);
  return result == PortResult::waits && looks_ahead && is_stopped_ ? PortResult::stopped : result;
}

std::size_t Ports::count_conduits(LocalPort& port) {
  collect(port);
  if (port.field.empty()) return port.inlets.size() + port.outlets.size();
  std::set<std::uint32_t> places;
  for (const auto& outlet : port.outlets) places.insert(outlet->place);
  for (const auto& inlet : port.inlets) {
    if (inlet->peer_rank == 0 && !(inlet->is_drained() && inlet->ending() == Ending::withdrawn))
      places.insert(inlet->place);
  }
  return places.size();
}

bool Ports::is_regulated(LocalPort& port) {
  collect(port);
  return std::ranges::any_of(port.inlets, [](const auto& inlet) { return inlet->is_regulated(); });
}

// The senders may have to send more before they can promise the time that this member waits for.
void Ports::make_room() {
  std::uint64_t held = 0;
  for (const LocalPort& port : ports_) {
    for (const auto& inlet : port.inlets) held += inlet->bytes_held();
  }
  for (Inlet* inlet : awaited_inlets_) {
    if (held < most_held && inlet->is_regulated()) inlet->make_room();
  }
}

}  // namespace steer::coupling
