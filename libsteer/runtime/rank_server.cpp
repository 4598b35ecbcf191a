#include "libsteer/runtime/rank_server.hpp"

#include "base/text.hpp"
#include "libsteer/requests/admission.hpp"
#include "libsteer/requests/codec.hpp"
#include "libsteer/requests/rights.hpp"
#include "proxy/protocol/compression.hpp"

namespace steer::runtime {
namespace {

using base::Clock;

constexpr auto lease = std::chrono::seconds(10);
constexpr auto lease_of_a_shared_look = std::chrono::minutes(5);  // its client pulls from the other ranks meanwhile
constexpr std::size_t most_looks = 2;                             // each may cost a copy of this process's share

void compress(wire::ChunkT& header, transport::Cells& cells) {
  const Clock::time_point start = Clock::now();
  std::string compressed = protocol::compress(cells.bytes);
  header.nanoseconds = std::chrono::nanoseconds(Clock::now() - start).count();
  header.is_compressed = !compressed.empty();
  if (header.is_compressed) cells = transport::Cells::of(std::move(compressed));
}

}  // namespace

RankServer::Response RankServer::serve(const wire::BodyUnion& request, wire::Role role) {
  const bool may_steer = role == wire::Role::client;
  if (const wire::PullT* pull = request.AsPull()) return serve_chunk(*pull, may_steer);
  const wire::CallT* call = request.AsCall();
  if (call == nullptr) return {};
  if (const auto* end = call->verb.AsEndLookCall(); end != nullptr && may_steer) drop(end->look);
  if (call->verb.type == wire::Verb::NONE) return {protocol::refusal(call->id, protocol::unknown_verb)};
  const wire::LookCallT* wanted = call->verb.AsLookCall();
  if (wanted == nullptr) return {};
  return {may_steer ? protocol::bytes_of(look(call->id, *wanted))
                    : protocol::refusal(call->id, refuse_reader("look at one rank"))};
}

RankServer::Response RankServer::serve_chunk(const wire::PullT& pull, bool may_share) {
  if (const auto found = looks_.find(pull.number); found != looks_.end())
    found->second = std::max(found->second, clock_->now() + lease);
  wire::ChunkT header;
  header.number = pull.number;
  header.frame = pull.frame;
  header.datum = pull.datum;
  header.index = pull.index;
  header.rank = rank_;
  transport::Cells cells;
  if (pull.datum == protocol::timing_datum) {
    if (auto timing = process_->profiles().read(pull.number, pull.index != 0))
      cells = transport::Cells::of(protocol::bytes_of(std::move(*timing)));
  } else if (const SharedCopyJob copy_job = process_->find_copy_job({pull.number, pull.frame}, pull.datum)) {
    if (const ChunkBuffer* chunk = copy_job->chunk(pull.index); chunk != nullptr && chunk->buffer) {
      for (std::size_t i = 0; chunk->pieces != nullptr && i < chunk->pieces->size(); ++i)
        header.pieces.push_back(protocol::to_wire((*chunk->pieces)[i]));
      cells = {chunk->buffer, {chunk->buffer.get(), chunk->bytes}};
      const bool shares = may_share && pull.kernel == transport::this_kernel();
      if (const auto place = shares ? process_->copier().pool().place_of(chunk->buffer.get()) : std::nullopt) {
        header.pool = transport::offer_of(place->descriptor);
        header.offset = place->offset;
        header.margin = place->margin;
        header.stamp = place->stamp;
      }
    }
    header.failure = copy_job->failure();
  }
  header.gone = !cells.keeper;
  header.bytes = cells.bytes.size();
  if (header.pool) cells = {};
  if (pull.frame != 0 && !cells.bytes.empty()) process_->note_sent(pull.number, cells.bytes.size());
  if (pull.compress) compress(header, cells);
  return {protocol::bytes_of(std::move(header)), cells};
}

wire::ReplyT RankServer::look(std::uint64_t id, const wire::LookCallT& call) {
  const schema::Description& description = process_->description();
  const auto refuse = [&](const std::string& why) { return protocol::failure_reply(id, wire::Failure::refused, why); };
  agreement::Request request;
  try {
    wire::QueryT query = protocol::value_of(call.query);
    if (!query.at.empty())
      return refuse("an incoherent read takes what the rank has now, at no point. Leave out --at.");
    request = admit_query(description, call.ids, std::move(query));
  } catch (const base::Error& failure) {
    return refuse(failure.what());
  }
  request.number = call.shared != 0 ? call.shared | agreement::Number{1} << 63 : ++last_look_;
  drop(request.number);  // the call may come twice
  if (looks_.size() == most_looks)
    drop(std::ranges::min_element(looks_, {}, [](const auto& look) { return look.second; })->first);
  looks_[request.number] = clock_->now() + (call.shared != 0 ? lease_of_a_shared_look : lease);
  try {
    const agreement::Report report = process_->look(request, call.shared != 0);
    const agreement::Outcome& outcome = report.outcomes.front();
    if (outcome.result != agreement::Result::fired) throw base::Error("{}", outcome.detail);
    wire::ReplyT reply;
    reply.id = id;
    reply.date = schema::to_text(outcome.date);
    reply.place = description.graph.place_of(outcome.date);
    reply.number = request.number;
    reply.text = request.query;
    for (const agreement::DatumReading& reading : report.readings) reply.readings.push_back(to_wire(reading));
    return reply;
  } catch (const base::Error& failure) {
    drop(request.number);
    return refuse(base::format("cannot read {} on rank {}: {}", description.data[request.data.front()].id, rank_,
                               failure.what()));
  }
}

void RankServer::drop(agreement::Number look) {
  if (looks_.erase(look) != 0) process_->drop(look);
}

base::Deadline RankServer::drop_expired_looks() {
  base::Deadline next;
  for (const auto& [number, expiry] : std::map(looks_)) {
    if (clock_->has_passed(expiry)) drop(number);
    next = base::earlier(next, expiry);
  }
  return next;
}

}  // namespace steer::runtime
