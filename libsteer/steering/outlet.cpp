#include "libsteer/steering/outlet.hpp"

#include "libsteer/steering/admission.hpp"
#include "libsteer/steering/codec.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using protocol::Clock;

constexpr auto lease = std::chrono::seconds(10);
constexpr std::size_t most_looks = 2;  // each may cost a copy of this process's share

}  // namespace

bool Outlet::serve(const protocol::Received& received, protocol::Socket& socket) {
  if (const wire::PullT* pull = received.envelope.body.AsPull())
    return serve_parcel(*pull, received.peer, socket), true;
  const wire::CallT* call = received.envelope.body.AsCall();
  if (call == nullptr) return false;
  if (call->verb == wire::Verb::release) drop(call->number);
  if (call->verb == wire::Verb::look) socket.send(look(*call), received.peer);
  return true;
}

void Outlet::serve_parcel(const wire::PullT& pull, const std::string& peer, protocol::Socket& socket) {
  if (const auto found = looks_.find(pull.number); found != looks_.end()) found->second = Clock::now() + lease;
  wire::ChunkT header;
  header.number = pull.number;
  header.frame = pull.frame;
  header.datum = pull.datum;
  header.index = pull.index;
  header.rank = rank_;
  std::shared_ptr<std::byte> cells;
  if (pull.datum == protocol::timing_datum) {
    if (auto timing = process_->timing(pull.number, pull.index != 0)) {
      const auto bytes = std::make_shared<std::string>(protocol::encode(protocol::body_of(std::move(*timing))));
      cells = {bytes, reinterpret_cast<std::byte*>(bytes->data())};
      header.bytes = bytes->size();
    }
  } else if (const SharedShipment shipment = process_->find_shipment({pull.number, pull.frame}, pull.datum)) {
    if (const redistribution::Parcel* parcel = shipment->parcel(pull.index); parcel != nullptr && parcel->buffer) {
      for (const redistribution::Piece& piece : parcel->chunk.pieces) header.pieces.push_back(protocol::to_wire(piece));
      cells = parcel->buffer;
      header.bytes = parcel->chunk.bytes;
      if (const auto place =
              pull.kernel == protocol::this_kernel() ? process_->pool().place_of(cells.get()) : std::nullopt) {
        header.pool = protocol::offer_of(place->descriptor);
        header.offset = place->offset;
        header.stamp = place->stamp;
      }
    }
    header.failure = shipment->failure();
  }
  header.gone = !cells;
  const std::size_t bytes = header.pool ? 0 : header.bytes;
  if (bytes == 0) return socket.send(std::move(header), peer);
  socket.send_cells(protocol::encode(protocol::body_of(std::move(header))), peer, cells, bytes);
}

wire::ReplyT Outlet::look(const wire::CallT& call) {
  const schema::Description& description = process_->description();
  const auto refuse = [&](const std::string& why) {
    return protocol::failure_reply(call.id, wire::Failure::refused, why);
  };
  agreement::Request request;
  try {
    request = admit_query(description, call.ids, protocol::decode_query(call.query));
  } catch (const schema::Error& failure) {
    return refuse(failure.what());
  }
  if (looks_.size() == most_looks) drop(looks_.begin()->first);
  request.number = ++last_look_;
  looks_[request.number] = Clock::now() + lease;
  try {
    const agreement::Report report = process_->look(request);
    const agreement::Outcome& outcome = report.outcomes.front();
    if (outcome.fate != agreement::Fate::fired) throw schema::Error("{}", outcome.detail);
    wire::ReplyT reply;
    reply.id = call.id;
    reply.date = schema::to_text(outcome.date);
    reply.place = description.graph.place_of(outcome.date);
    reply.number = request.number;
    reply.text = request.query;
    for (const agreement::Reading& reading : report.readings) reply.readings.push_back(to_wire(reading));
    return reply;
  } catch (const schema::Error& failure) {
    drop(request.number);
    return refuse(
        schema::say("cannot read {} on rank {}: {}", description.data[request.data.front()].id, rank_, failure.what()));
  }
}

void Outlet::drop(agreement::Number look) {
  if (looks_.erase(look) != 0) process_->drop(look);
}

protocol::Deadline Outlet::end_lapsed_looks() {
  protocol::Deadline next;
  for (const auto& [number, lapse] : std::map(looks_)) {
    if (protocol::has_passed(lapse)) drop(number);
    next = protocol::earlier(next, lapse);
  }
  return next;
}

}  // namespace steer::runtime
