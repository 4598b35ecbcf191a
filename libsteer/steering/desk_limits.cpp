// How much the desk takes on. Readers have room of their own, so that they can take none from those who steer.
#include <algorithm>

#include "libsteer/steering/admission.hpp"
#include "libsteer/steering/desk.hpp"
#include "libsteer/steering/rights.hpp"
#include "proxy/protocol/query.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using agreement::Kind;
using agreement::Request;
using schema::Error;

struct Room {
  std::ptrdiff_t cases;
  std::size_t frames;  // each may cost a process one copy of its share
  std::ptrdiff_t subscriptions;
  std::ptrdiff_t timings;
};

Room room_of(bool is_reader) {
  return is_reader ? Room{128, 2, 2, 2} : Room{1024, 8, 8, 8};
}

bool is_a_timing(const Request& request) {
  return request.kind == Kind::snapshot && request.data.empty();
}

}  // namespace

bool Desk::has_room_for_a_frame(const Case& next) const {
  return frames_.at(next.is_of_a_reader ? 1 : 0) < room_of(next.is_of_a_reader).frames;
}

void Desk::check_room(const Case& admitted) const {
  const Request& request = admitted.request;
  const Room room = room_of(admitted.is_of_a_reader);
  const char* whose = admitted.is_of_a_reader ? " of read-only contacts" : "";
  const auto count = [&](auto condition) {
    return std::ranges::count_if(cases_, [&](const auto& other) {
      return other.second.is_of_a_reader == admitted.is_of_a_reader && condition(other.second.request);
    });
  };
  const bool drains = request.kind == Kind::resume || request.kind == Kind::step || request.kind == Kind::cancel;
  if (!drains && count([](const Request&) { return true; }) >= room.cases) {
    throw Error("cannot {}: {} requests{} are pending. Let the job reach their points.",
                name_request(*description_, request), room.cases, whose);
  }
  if (request.every != 0 && count([](const Request& other) { return other.every != 0; }) >= room.subscriptions) {
    throw Error("cannot {}: the job has {} subscriptions{}. End one first.", name_request(*description_, request),
                room.subscriptions, whose);
  }
  if (!is_a_timing(request)) return;
  const agreement::Number stops = protocol::decode_query(request.query).stops;
  if (count(is_a_timing) >= room.timings + (stops == 0 ? 0 : room.timings))
    throw Error("cannot time the tasks: {} clients{} are doing so. Wait for one to end.", room.timings, whose);
  if (admitted.is_of_a_reader && stops != 0 && count([&](const Request& other) { return other.number == stops; }) == 0)
    throw Error("{}", refuse_reader("stop another's profile"));
}

}  // namespace steer::runtime
