// The part of Ports for distributed fields. The lanes of a conduit share a place, and the lane from rank 0 is first.
#include <algorithm>

#include "libsteer/coupling/port_error.hpp"
#include "libsteer/coupling/ports.hpp"
#include "proxy/protocol/patterns.hpp"

namespace steer::coupling {

using base::Error;
using base::quote;
using post::MemberActivity;

namespace {

std::span<const std::unique_ptr<Inlet>> lanes_of_first_conduit(const LocalPort& port) {
  return {port.inlets.begin(), std::ranges::upper_bound(port.inlets, port.inlets.front()->place, {},
                                                        [](const auto& inlet) { return inlet->place; })};
}

}  // namespace

std::vector<post::FieldLayoutT> Ports::publish(const std::string& id, const Field* field) {
  std::vector<post::FieldLayoutT> layouts;
  for (LocalPort& port : ports_) {
    if (port.field != id) continue;
    port.published = field == nullptr ? std::nullopt : std::optional(*field);
    if (field == nullptr) continue;
    const post::FieldLayoutT layout{
        {}, number_, port.number, field->shape, protocol::numbers_of(patterns_of(field->layout))};
    if (!port.layout) layouts.push_back(port.layout.emplace(layout));
    port.has_moved = layout.shape != port.layout->shape || layout.patterns != port.layout->patterns;
  }
  return layouts;
}

const Field& Ports::field_of(const LocalPort& port) {
  if (port.field.empty()) throw Error("the port has no field. Call steer_{}.", port.is_input ? "receive" : "send");
  if (!port.published)
    throw Error("the field {} is not published. Publish it on every rank, even one with no block.", quote(port.field));
  if (port.has_moved)
    throw Error(
        "the field {} has other blocks than it was first published with. A port keeps those; only their storage may "
        "change.",
        quote(port.field));
  return *port.published;
}

std::vector<post::SendProgress> Ports::progress() const {
  std::vector<post::SendProgress> all;
  for (const LocalPort& port : ports_) {
    if (port.sends != 0) all.emplace_back(port.sends, port.last_stamp, port.number);
  }
  return all;
}

// A send that fails is counted, since it may have failed on this rank alone.
PortResult Ports::try_send_field(LocalPort& port, double time, const FieldPosition& position) {
  end_wait();
  const auto finish = [&] {
    if (finish_send(port) == PortResult::waits) return PortResult::waits;
    return close_ended(port), PortResult::done;
  };
  if (port.is_sending) return finish();
  const Field& field = field_of(port);
  if (!port.is_planned) return wait(MemberActivity::planning, &port);
  const auto count = [&] {
    ++port.sends;
    close_ended(port);
  };
  try {
    if (send_field(port, field, time, position) == PortResult::waits) return PortResult::waits;
  } catch (...) {
    count();
    throw;
  }
  count();
  return finish();
}

PortResult Ports::send_field(LocalPort& port, const Field& field, double time, const FieldPosition& position) {
  time_.check_stamp(time);
  if (schema::is_before(time, port.last_stamp, 0))
    throw PortError(STEER_ERROR_TIME, "the stamp {} is before the field's last. Stamp it {} or later.", time,
                    port.last_stamp);
  time = std::max(time, port.last_stamp);
  const std::span<const std::unique_ptr<Outlet>> outlets(
      port.outlets.begin(),
      std::ranges::find_if(port.outlets, [&](const auto& one) { return one->first_send > port.sends; }));
  check_readers(port, outlets);
  for (const auto& outlet : outlets) {
    if (!outlet->has_room(outlet->share.plan(field, true, outlet->peer) * size_of(field.type)))
      awaited_outlets_.push_back(outlet.get());
  }
  if (!awaited_outlets_.empty()) return wait(MemberActivity::sending, &port);
  send_on(outlets, [&](Outlet& outlet) {
    outlet.trailer = outlet.share.position_to_send(position);
    outlet.stage({time, static_cast<steer_type>(field.type), outlet.share.plan(field, true, outlet.peer), nullptr},
                 [&](std::byte* values) { outlet.share.pack(field, values); });
  });
  port.last_stamp = time;
  return PortResult::done;
}

// Every rank gets the same sequence, whatever the timing: the conduits in order, and the exit of each sender once.
PortResult Ports::find_field(LocalPort& port, Inlet*& first) {
  end_wait();
  collect(port);
  while (!port.inlets.empty()) {
    const Inlet& oldest = *port.inlets.front();
    if (!oldest.share.has_peer_layout()) return wait(MemberActivity::planning, &port);
    const std::span lanes = lanes_of_first_conduit(port);
    const bool has_successor = lanes.size() < port.inlets.size() || !port.is_planned;
    if (!oldest.is_drained() ||
        (oldest.ending() != post::Ending::withdrawn && !(oldest.has_told_its_end && has_successor)))
      return choose(port, 0, time_.policy().is_constrained ? time_.clock() : never, first);
    for (const auto& lane : lanes) lane->leave(post::Ending::withdrawn);
    port.inlets.erase(port.inlets.begin(), port.inlets.begin() + std::ssize(lanes));
  }
  return wait(port.is_planned ? MemberActivity::receiving : MemberActivity::planning, &port);
}

PortResult Ports::try_receive_field(LocalPort& port, double& time, const FieldPosition& position) {
  const Field& field = field_of(port);
  Inlet* first = nullptr;
  const PortResult result = find_field(port, first);
  if (result == PortResult::closed) port.inlets.front()->has_told_its_end = true;
  if (result == PortResult::waits && activity_ == MemberActivity::receiving)
    return port.inlets.empty() && is_stopped_ ? PortResult::stopped : wait_to_receive(port, 0);
  if (result != PortResult::done) return result;
  const std::span lanes = lanes_of_first_conduit(port);
  const double stamp = first->first()->time;
  const double margin = first->first_stamp().margin;  // only rank 0 raises a stamp to its promise
  for (const auto& inlet : lanes) {
    const MessageBlock* block = inlet->first();
    if (block == nullptr && !inlet->is_drained())
      return awaited_inlets_.push_back(inlet.get()), wait(MemberActivity::receiving, &port);
    if (block == nullptr || std::abs(block->time - stamp) > margin) {
      throw PortError(STEER_ERROR_GONE,
                      "rank 0 of {} has sent the field at {}, and rank {} has not. Let every rank send it alike.",
                      inlet->peer, stamp, inlet->peer_rank);
    }
    const std::size_t bytes = inlet->share.plan(field, false, inlet->peer) * size_of(field.type);
    if (static_cast<schema::Type>(block->type) != field.type || block->bytes < bytes) {
      throw Error("the type is wrong: {} sends {}, and this field is published as {}. Change one of them.", inlet->peer,
                  name_of(static_cast<schema::Type>(block->type)), name_of(field.type));
    }
    check_position(field, position, {inlet->first()->values() + bytes, block->bytes - bytes}, inlet->peer);
  }
  // Where the sender's ranks overlap, the lowest is written last.
  for (auto inlet = lanes.rbegin(); inlet != lanes.rend(); ++inlet) {
    MessageBlock& block = (*inlet)->take();
    (*inlet)->share.unpack(field, block.values());
    give_back(*arena_, (*inlet)->slot(), block);
  }
  time = stamp;
  return PortResult::done;
}

}  // namespace steer::coupling
