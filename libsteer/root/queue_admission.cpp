#include "libsteer/root/queue_admission.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "libsteer/requests/admission.hpp"

namespace steer::runtime {
namespace {

void admit_snapshot_terms(const schema::Description& description, const wire::GetCallT& call,
                          PendingRequest& snapshot) {
  agreement::Request& request = snapshot.request;
  snapshot.is_paced = request.every != 0 && !request.lossless;
  if (snapshot.is_paced) request.frames = FramePacer::first_grant({});
  if (request.every != 0) return;
  snapshot.has_frame = std::ranges::any_of(
      request.data, [&](schema::DatumId datum) { return description.data[datum].kind != schema::DatumKind::scalar; });
  snapshot.usual_points = request.points;
  if (!call.query || call.query->at.empty())
    snapshot.points_if_paused = description.protection.reading_points(description.graph, request.data);
}

}  // namespace

PendingRequest admit_to(const RequestQueue& queue, const wire::CallT& call) {
  const schema::Description& description = queue.table().description;
  const wire::RequestOptionsT options = options_of(call.verb);
  PendingRequest admitted{.request = admit_call(description, call),
                          .pid = protocol::value_of(call.caller).pid,
                          .seconds = options.seconds,
                          .is_of_a_reader = call.role == wire::Role::reader,
                          .unjournalled = options.unjournalled};
  if (const auto* cancel = call.verb.AsCancelCall()) admitted.target = cancel->call;
  if (const auto* withdraw = call.verb.AsWithdrawCall())
    admitted.target = queue.table().ticket_labelled(withdraw->request);
  if (const auto* timing = call.verb.AsTimingCall()) admitted.stops = timing->stops;
  if (const auto* get = call.verb.AsGetCall()) admit_snapshot_terms(description, *get, admitted);
  if (admitted.request.kind == agreement::Kind::step && admitted.seconds == 0)
    admitted.seconds = queue.pause().seconds();
  check_room(queue.table(), admitted);
  if (!options.when.empty()) {
    [[maybe_unused]] const schema::Condition checked(options.when, description, options.every);
    if (!queue.mismatch().empty())
      throw base::Error("cannot {}: {}", name_request(description, admitted.request), queue.mismatch());
  }
  return admitted;
}

}  // namespace steer::runtime
