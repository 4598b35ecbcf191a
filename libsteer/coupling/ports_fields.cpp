// The ports that carry a distributed field. A rank's first lane is that from, or to, the peer's rank 0.
#include <algorithm>

#include "libsteer/coupling/port_error.hpp"
#include "libsteer/coupling/ports.hpp"
#include "proxy/protocol/patterns.hpp"

namespace steer::coupling {

using post::Doing;
using schema::Error;
using schema::quote;
using schema::say;

std::vector<post::LayoutT> Ports::publish(const std::string& id, const Field* field) {
  std::vector<post::LayoutT> news;
  for (Port& port : ports_) {
    if (port.field != id) continue;
    port.published = field == nullptr ? std::nullopt : std::optional(*field);
    if (field == nullptr) continue;
    const post::LayoutT layout{
        {}, number_, port.number, field->shape, protocol::numbers_of(patterns_of(field->layout))};
    if (!port.layout) news.push_back(port.layout.emplace(layout));
    port.has_moved = layout.shape != port.layout->shape || layout.patterns != port.layout->patterns;
  }
  return news;
}

const Field& Ports::field_of(const Port& port) {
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

Result Ports::try_send_field(Port& port, double time) {
  end_wait();
  const Field& field = field_of(port);
  time_.check_stamp(time);
  if (time < port.last_stamp)
    throw PortError(STEER_ERROR_TIME,
                    say("the stamp {} is before the field's last. Stamp it {} or later.", time, port.last_stamp));
  if (!port.is_planned) return wait(Doing::planning, &port);
  check_readers(port, port.outlets);
  for (const auto& outlet : port.outlets) {
    if (!outlet->has_room(outlet->share.plan(field, true, outlet->peer) * size_of(field.type)))
      awaited_outlets_.push_back(outlet.get());
  }
  if (!awaited_outlets_.empty()) return wait(Doing::sending, &port);
  send_on(port.outlets, [&](Outlet& outlet) {
    outlet.stage({time, static_cast<steer_type>(field.type), outlet.share.plan(field, true, outlet.peer), nullptr},
                 [&](std::byte* values) { outlet.share.pack(field, values); });
  });
  port.last_stamp = time;
  return Result::done;
}

Result Ports::try_receive_field(Port& port, double& time) {
  end_wait();
  const Field& field = field_of(port);
  if (!port.is_planned) return wait(Doing::planning, &port);
  if (port.inlets.empty()) return Result::closed;
  Inlet* first = nullptr;
  const Result result = choose(port, 0, time_.policy().is_constrained ? time_.clock() : never, first);
  if (result != Result::done) return result == Result::waits ? wait_to_receive(port, 0) : result;
  const double stamp = first->first()->time;
  for (const auto& inlet : port.inlets) {
    const Block* block = inlet->first();
    if (block == nullptr && !inlet->is_spent())
      return awaited_inlets_.push_back(inlet.get()), wait(Doing::receiving, &port);
    if (block == nullptr || block->time != stamp) {
      throw PortError(STEER_ERROR_GONE,
                      say("rank 0 of {} has sent the field at {}, and rank {} has not. Let every rank send it alike.",
                          inlet->peer, stamp, inlet->peer_rank));
    }
    const std::size_t elements = inlet->share.plan(field, false, inlet->peer);
    if (static_cast<schema::Type>(block->type) != field.type || block->bytes != elements * size_of(field.type)) {
      throw Error("the type is wrong: {} sends {}, and this field is published as {}. Change one of them.", inlet->peer,
                  name_of(static_cast<schema::Type>(block->type)), name_of(field.type));
    }
  }
  // Where the sender's ranks overlap, the lowest is written last.
  for (auto inlet = port.inlets.rbegin(); inlet != port.inlets.rend(); ++inlet) {
    Block& block = (*inlet)->take();
    (*inlet)->share.unpack(field, {block.values(), block.bytes});
    give_back(*arena_, (*inlet)->slot(), block);
  }
  time = stamp;
  return Result::done;
}

}  // namespace steer::coupling
