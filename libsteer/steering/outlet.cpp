#include "libsteer/steering/outlet.hpp"

#include "libsteer/requests/admission.hpp"
#include "libsteer/requests/codec.hpp"
#include "libsteer/requests/rights.hpp"
#include "proxy/protocol/compression.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using protocol::Clock;

constexpr auto lease = std::chrono::seconds(10);
constexpr std::size_t most_looks = 2;  // each may cost a copy of this process's share

void compress(wire::ChunkT& header, protocol::Cells& cells) {
  const Clock::time_point start = Clock::now();
  std::string compressed = protocol::compress(cells.bytes);
  header.nanoseconds = std::chrono::nanoseconds(Clock::now() - start).count();
  header.is_compressed = !compressed.empty();
  if (header.is_compressed) cells = protocol::Cells::of(std::move(compressed));
}

}  // namespace

Outlet::Answer Outlet::serve(const wire::BodyUnion& request, wire::Role role) {
  const bool may_steer = role == wire::Role::client;
  if (const wire::PullT* pull = request.AsPull()) return serve_parcel(*pull, may_steer);
  const wire::CallT* call = request.AsCall();
  if (call == nullptr) return {};
  if (call->verb == wire::Verb::release && may_steer) drop(call->number);
  if (call->verb != wire::Verb::look) return {};
  return {may_steer ? protocol::bytes_of(look(*call)) : protocol::refusal(call->id, refuse_reader("look at one rank"))};
}

Outlet::Answer Outlet::serve_parcel(const wire::PullT& pull, bool may_share) {
  if (const auto found = looks_.find(pull.number); found != looks_.end()) found->second = clock_->now() + lease;
  wire::ChunkT header;
  header.number = pull.number;
  header.frame = pull.frame;
  header.datum = pull.datum;
  header.index = pull.index;
  header.rank = rank_;
  protocol::Cells cells;
  if (pull.datum == protocol::timing_datum) {
    if (auto timing = process_->timing(pull.number, pull.index != 0))
      cells = protocol::Cells::of(protocol::bytes_of(std::move(*timing)));
  } else if (const SharedShipment shipment = process_->find_shipment({pull.number, pull.frame}, pull.datum)) {
    if (const redistribution::Parcel* parcel = shipment->parcel(pull.index); parcel != nullptr && parcel->buffer) {
      for (std::size_t i = 0; parcel->pieces != nullptr && i < parcel->pieces->size(); ++i)
        header.pieces.push_back(protocol::to_wire((*parcel->pieces)[i]));
      cells = {parcel->buffer, {parcel->buffer.get(), parcel->bytes}};
      const bool shares = may_share && pull.kernel == protocol::this_kernel();
      if (const auto place = shares ? process_->copier().pool().place_of(parcel->buffer.get()) : std::nullopt;
          place && (place->margin == 0 || pull.reads_margin)) {
        header.pool = protocol::offer_of(place->descriptor);
        header.offset = place->offset;
        header.margin = place->margin;
        header.stamp = place->stamp;
      }
    }
    header.failure = shipment->failure();
  }
  header.gone = !cells.keeper;
  header.bytes = cells.bytes.size();
  if (header.pool) cells = {};
  if (pull.frame != 0 && !cells.bytes.empty()) process_->note_sent(pull.number, cells.bytes.size());
  if (pull.compress) compress(header, cells);
  return {protocol::bytes_of(std::move(header)), cells};
}

wire::ReplyT Outlet::look(const wire::CallT& call) {
  const schema::Description& description = process_->description();
  const auto refuse = [&](const std::string& why) {
    return protocol::failure_reply(call.id, wire::Failure::refused, why);
  };
  agreement::Request request;
  try {
    wire::QueryT query = protocol::decode_query(call.query);
    if (!query.at.empty())
      return refuse("an incoherent read takes what the rank has now, at no point. Leave out --at.");
    request = admit_query(description, call.ids, std::move(query));
  } catch (const schema::Error& failure) {
    return refuse(failure.what());
  }
  if (looks_.size() == most_looks) drop(looks_.begin()->first);
  request.number = ++last_look_;
  looks_[request.number] = clock_->now() + lease;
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
    if (clock_->has_passed(lapse)) drop(number);
    next = protocol::earlier(next, lapse);
  }
  return next;
}

}  // namespace steer::runtime
