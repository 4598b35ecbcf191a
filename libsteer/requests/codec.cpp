#include "libsteer/requests/codec.hpp"

#include "proxy/protocol/query.hpp"

namespace steer::runtime {
namespace {

using namespace agreement;
using protocol::body_of;

std::vector<wire::Doublet> pack(const Date& date) {
  return protocol::to_wire(date);
}

Date unpack(const std::vector<wire::Doublet>& packed) {
  return protocol::from_wire(packed);
}

std::unique_ptr<wire::RankSetT> pack(const RankSet& ranks) {
  auto packed = std::make_unique<wire::RankSetT>();
  for (const auto& [begin, end] : ranks.ranges) packed->ranges.emplace_back(begin, end);
  packed->count = ranks.count;
  return packed;
}

RankSet unpack(const std::unique_ptr<wire::RankSetT>& packed) {
  if (!packed) return {};
  RankSet ranks{{}, packed->count};
  for (const wire::Range& range : packed->ranges) {
    ranks.ranges.push_back({static_cast<Rank>(range.begin()), static_cast<Rank>(range.end())});
  }
  return ranks;
}

template <typename Enumeration>
std::uint8_t code(Enumeration value) {
  return static_cast<std::uint8_t>(value);
}

wire::AskT pack(const Ask& ask) {
  const Request& request = ask.request;
  wire::AskT packed;
  packed.number = request.number;
  packed.kind = code(request.kind);
  packed.points = request.points;
  packed.data = request.data;
  packed.values = request.values;
  packed.query = request.query;
  packed.every = request.every;
  packed.lossless = request.lossless;
  for (const auto& [datum, type, origin, shape] : request.patches) {
    packed.patches.push_back(std::make_unique<wire::PatchT>(wire::PatchT{{}, datum, code(type), origin, shape}));
  }
  packed.values_id = request.values_id;
  packed.action = request.action;
  packed.argument = request.argument;
  packed.down = request.down;
  packed.target = request.target;
  packed.from = pack(request.from);
  packed.is_standing = request.is_standing;
  packed.location = request.location;
  packed.frames = request.frames;
  packed.is_prepared = request.is_prepared;
  packed.hooks_only = request.hooks_only;
  return packed;
}

Ask unpack(const wire::AskT& r) {
  return {{r.number,       Kind{r.kind},         r.points,    r.data,   r.values,      r.query,     r.every,
           r.lossless,     from_wire(r.patches), r.values_id, r.action, r.argument,    r.down,      r.target,
           unpack(r.from), r.is_standing,        r.location,  r.frames, r.is_prepared, r.hooks_only}};
}

wire::AnswerT pack(const Answer& answer) {
  wire::AnswerT packed;
  packed.number = answer.number;
  packed.left = pack(answer.left);
  packed.held = pack(answer.held);
  packed.pausing = answer.pausing;
  if (const auto& no = answer.objection) {
    packed.objection = std::make_unique<wire::ObjectionT>(
        wire::ObjectionT{{}, code(no->reason), no->rank, no->detail, no->is_a_failure});
  }
  return packed;
}

Answer unpack(const wire::AnswerT& packed) {
  Answer answer{packed.number, unpack(packed.left), unpack(packed.held), packed.pausing, {}};
  if (const auto& no = packed.objection)
    answer.objection = Objection{Reason{no->reason}, no->rank, no->detail, no->is_a_failure};
  return answer;
}

wire::DecisionT pack(const Decision& decision) {
  return {{}, decision.number, decision.go, pack(decision.after), pack(decision.held)};
}

Decision unpack(const wire::DecisionT& packed) {
  return {packed.number, packed.go, unpack(packed.after), unpack(packed.held)};
}

wire::ReportT pack(const Report& report) {
  wire::ReportT packed;
  packed.number = report.number;
  for (const Outcome& outcome : report.outcomes) {
    wire::OutcomeT& entry = *packed.outcomes.emplace_back(std::make_unique<wire::OutcomeT>());
    entry.result = code(outcome.result);
    entry.date = pack(outcome.date);
    entry.detail = outcome.detail;
    entry.ranks = pack(outcome.ranks);
    entry.caught_up = outcome.caught_up;
  }
  for (const DatumReading& reading : report.readings) packed.readings.push_back(to_wire(reading));
  packed.frame = report.frame;
  packed.skipped = report.skipped;
  packed.cost = report.cost;
  return packed;
}

std::vector<DatumReading> unpack(const std::vector<std::unique_ptr<wire::DatumReadingT>>& packed) {
  std::vector<DatumReading> readings;
  for (const auto& r : packed) {
    DatumReading& reading = readings.emplace_back(DatumReading{r->datum,
                                                               r->rank,
                                                               {unpack(r->release), r->mutation},
                                                               schema::Type{r->type},
                                                               r->global_shape,
                                                               r->scalar,
                                                               {},
                                                               r->coverage,
                                                               r->in_place,
                                                               r->grid});
    reading.is_published_late = r->is_published_late;
    for (const auto& statistics : r->statistics) reading.statistics.push_back(protocol::from_wire(*statistics));
    for (const auto& h : r->holders) {
      ChunkHolder& holder = reading.holders.emplace_back(ChunkHolder{h->rank, h->endpoint, {}, {}, h->column_types});
      for (const wire::ChunkRange& lot : h->chunk_ranges)
        holder.chunk_ranges.push_back({lot.consumer(), lot.first(), lot.count()});
      for (const wire::RowBatch& batch : h->batches)
        holder.batches.push_back({batch.rows(), batch.links(), batch.on_cells()});
    }
  }
  return readings;
}

Report unpack(const wire::ReportT& packed) {
  Report report{packed.number, {}, unpack(packed.readings), packed.frame, packed.skipped, packed.cost};
  for (const auto& o : packed.outcomes)
    report.outcomes.push_back({Result{o->result}, unpack(o->date), o->detail, unpack(o->ranks), o->caught_up});
  return report;
}

wire::StatusReplyT pack(const StatusReply& status_reply) {
  wire::StatusReplyT packed;
  packed.number = status_reply.number;
  packed.answered = status_reply.answered;
  packed.slowest = pack(status_reply.slowest);
  packed.slowest_rank = status_reply.slowest_rank;
  packed.held = status_reply.held;
  packed.pausing = status_reply.pausing;
  packed.exited = pack(status_reply.exited);
  packed.silent = pack(status_reply.silent);
  packed.fired = pack(status_reply.fired);
  packed.skipped = pack(status_reply.skipped);
  for (const DatumReading& reading : status_reply.readings) packed.readings.push_back(to_wire(reading));
  for (const RankGroup& rank_group : status_reply.rank_groups) packed.rank_groups.push_back(to_wire(rank_group));
  for (const ChunkHolder& holder : status_reply.located) packed.located.push_back(to_wire(holder));
  return packed;
}

StatusReply unpack(const wire::StatusReplyT& c) {
  StatusReply status_reply{c.number,        c.answered,        unpack(c.slowest), c.slowest_rank,
                           c.held,          c.pausing,         unpack(c.exited),  unpack(c.silent),
                           unpack(c.fired), unpack(c.skipped), unpack(c.readings)};
  for (const auto& k : c.rank_groups)
    status_reply.rank_groups.push_back({k->point, RankActivity{k->doing}, unpack(k->first), unpack(k->last),
                                        unpack(k->ranks), k->milliseconds, k->detail});
  for (const auto& holder : c.located) status_reply.located.push_back({holder->rank, holder->endpoint});
  return status_reply;
}

wire::StatusPollT pack(const StatusPoll& poll) {
  return {{}, poll.number, poll.about, pack(poll.fired), poll.fields, poll.rank_groups, poll.locate};
}

wire::MismatchT pack(const Mismatch& mismatch) {
  return {{}, mismatch.rank, mismatch.detail, mismatch.is_a_failure};
}

wire::DropT pack(const Drop& drop) {
  return {{}, drop.id.number, drop.id.frame};
}

wire::LeavingT pack(const Leaving& /*farewell*/) {
  return {};
}

wire::PrepareT pack(const Prepare& prepare) {
  wire::PrepareT packed;
  packed.request = std::make_unique<wire::AskT>(pack(Ask{prepare.request}));
  return packed;
}

wire::LinkDownT pack(const LinkDown& severed) {
  return {{}, severed.rank};
}

wire::PreloadT pack(const Preload& preload) {
  wire::PreloadT packed;
  for (const DecidedRequest& decided : preload.decided) {
    wire::DecidedRequestT& entry = *packed.decided.emplace_back(std::make_unique<wire::DecidedRequestT>());
    entry.request = std::make_unique<wire::AskT>(pack(Ask{decided.request}));
    entry.after = pack(decided.after);
    entry.due = pack(decided.due);
    entry.catches_up = decided.catches_up;
    entry.is_exact = decided.is_exact;
    entry.must_succeed = decided.must_succeed;
  }
  packed.batch = preload.batch;
  packed.refill = pack(preload.refill);
  packed.horizon = pack(preload.horizon);
  return packed;
}

wire::BatchRequestT pack(const BatchRequest& demand) {
  return {{}, demand.batch};
}

}  // namespace

wire::BodyUnion to_wire(const Message& message) {
  return std::visit([](const auto& kind) { return body_of(pack(kind)); }, message);
}

std::unique_ptr<wire::ChunkHolderT> to_wire(const ChunkHolder& holder) {
  auto packed = std::make_unique<wire::ChunkHolderT>(
      wire::ChunkHolderT{{}, holder.rank, holder.endpoint, {}, {}, holder.column_types});
  for (const auto& [consumer, first, count] : holder.chunk_ranges)
    packed->chunk_ranges.emplace_back(consumer, first, count);
  for (const auto& [rows, links, on_cells] : holder.batches) packed->batches.emplace_back(rows, links, on_cells);
  return packed;
}

std::unique_ptr<wire::RankGroupT> to_wire(const RankGroup& rank_group) {
  auto packed = std::make_unique<wire::RankGroupT>();
  packed->point = rank_group.point;
  packed->doing = code(rank_group.doing);
  packed->first = pack(rank_group.first);
  packed->last = pack(rank_group.last);
  packed->ranks = pack(rank_group.ranks);
  packed->milliseconds = rank_group.milliseconds;
  packed->detail = rank_group.detail;
  return packed;
}

std::unique_ptr<wire::DatumReadingT> to_wire(const DatumReading& reading) {
  auto packed = std::make_unique<wire::DatumReadingT>();
  packed->datum = reading.datum;
  packed->rank = reading.rank;
  packed->release = pack(reading.release.date);
  packed->mutation = reading.release.mutation;
  packed->type = code(reading.type);
  packed->global_shape = reading.global_shape;
  packed->scalar = reading.scalar;
  for (const ChunkHolder& holder : reading.holders) packed->holders.push_back(to_wire(holder));
  packed->coverage = reading.coverage;
  packed->in_place = reading.in_place;
  packed->grid = reading.grid;
  packed->is_published_late = reading.is_published_late;
  for (const auto& statistics : reading.statistics) packed->statistics.push_back(protocol::to_wire(statistics));
  return packed;
}

std::vector<Patch> from_wire(const std::vector<std::unique_ptr<wire::PatchT>>& packed) {
  std::vector<Patch> patches;
  patches.reserve(packed.size());
  for (const auto& patch : packed)
    patches.push_back({patch->datum, schema::Type{patch->type}, patch->origin, patch->shape});
  return patches;
}

std::unique_ptr<wire::PreloadT> to_wire(const Preload& preload) {
  return std::make_unique<wire::PreloadT>(pack(preload));
}

Preload from_wire(const wire::PreloadT& packed) {
  Preload preload{{}, packed.batch, unpack(packed.refill), unpack(packed.horizon)};
  for (const auto& a : packed.decided) {
    preload.decided.push_back(
        {unpack(*a->request).request, unpack(a->after), unpack(a->due), a->catches_up, a->is_exact, a->must_succeed});
  }
  return preload;
}

wire::VerificationRecordT to_wire(const VerificationRecord& record) {
  wire::VerificationRecordT packed;
  packed.location = record.location;
  packed.is_void = record.is_void;
  for (const auto& [date, rank, values] : record.statements)
    packed.statements.push_back(std::make_unique<wire::DatedValuesT>(wire::DatedValuesT{{}, pack(date), rank, values}));
  return packed;
}

VerificationRecord from_wire(const wire::VerificationRecordT& packed) {
  VerificationRecord record{packed.location, {}, packed.is_void};
  for (const auto& statement : packed.statements)
    record.statements.push_back({unpack(statement->date), statement->rank, statement->values});
  return record;
}

std::optional<Message> from_wire(const wire::BodyUnion& body) {
  if (const auto* ask = body.AsAsk()) return unpack(*ask);
  if (const auto* answer = body.AsAnswer()) return unpack(*answer);
  if (const auto* decision = body.AsDecision()) return unpack(*decision);
  if (const auto* report = body.AsReport()) return unpack(*report);
  if (const auto* status_reply = body.AsStatusReply()) return unpack(*status_reply);
  if (const auto* poll = body.AsStatusPoll())
    return StatusPoll{poll->number, poll->about, unpack(poll->fired), poll->fields, poll->rank_groups, poll->locate};
  if (const auto* mismatch = body.AsMismatch())
    return Mismatch{mismatch->rank, mismatch->detail, mismatch->is_a_failure};
  if (const auto* drop = body.AsDrop()) return Drop{{drop->number, drop->frame}};
  if (const auto* prepare = body.AsPrepare()) return Prepare{unpack(*prepare->request).request};
  if (const auto* severed = body.AsLinkDown()) return LinkDown{severed->rank};
  if (const auto* preload = body.AsPreload()) return from_wire(*preload);
  if (const auto* demand = body.AsBatchRequest()) return BatchRequest{demand->batch};
  if (body.AsLeaving() != nullptr) return Leaving{};
  return std::nullopt;
}

}  // namespace steer::runtime
