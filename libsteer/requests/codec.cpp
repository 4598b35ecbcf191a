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
    packed.objection = std::make_unique<wire::ObjectionT>(wire::ObjectionT{{}, code(no->reason), no->rank, no->detail});
  }
  return packed;
}

Answer unpack(const wire::AnswerT& packed) {
  Answer answer{packed.number, unpack(packed.left), unpack(packed.held), packed.pausing, {}};
  if (const auto& no = packed.objection) answer.objection = Objection{Reason{no->reason}, no->rank, no->detail};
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
    entry.fate = code(outcome.fate);
    entry.date = pack(outcome.date);
    entry.detail = outcome.detail;
    entry.ranks = pack(outcome.ranks);
    entry.caught_up = outcome.caught_up;
  }
  for (const Reading& reading : report.readings) packed.readings.push_back(to_wire(reading));
  packed.frame = report.frame;
  packed.skipped = report.skipped;
  packed.cost = report.cost;
  return packed;
}

std::vector<Reading> unpack(const std::vector<std::unique_ptr<wire::ReadingT>>& packed) {
  std::vector<Reading> readings;
  for (const auto& r : packed) {
    Reading& reading = readings.emplace_back(Reading{r->datum,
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
      Holder& holder = reading.holders.emplace_back(Holder{h->rank, h->endpoint, {}, {}, h->column_types});
      for (const wire::Lot& lot : h->lots) holder.lots.push_back({lot.consumer(), lot.first(), lot.count()});
      for (const wire::Batch& batch : h->batches)
        holder.batches.push_back({batch.rows(), batch.links(), batch.on_cells()});
    }
  }
  return readings;
}

Report unpack(const wire::ReportT& packed) {
  Report report{packed.number, {}, unpack(packed.readings), packed.frame, packed.skipped, packed.cost};
  for (const auto& o : packed.outcomes)
    report.outcomes.push_back({Fate{o->fate}, unpack(o->date), o->detail, unpack(o->ranks), o->caught_up});
  return report;
}

wire::CensusT pack(const Census& census) {
  wire::CensusT packed;
  packed.number = census.number;
  packed.answered = census.answered;
  packed.slowest = pack(census.slowest);
  packed.slowest_rank = census.slowest_rank;
  packed.held = census.held;
  packed.pausing = census.pausing;
  packed.exited = pack(census.exited);
  packed.silent = pack(census.silent);
  packed.fired = pack(census.fired);
  packed.skipped = pack(census.skipped);
  for (const Reading& reading : census.readings) packed.readings.push_back(to_wire(reading));
  for (const Crowd& crowd : census.crowds) packed.crowds.push_back(to_wire(crowd));
  for (const Holder& holder : census.located) packed.located.push_back(to_wire(holder));
  return packed;
}

Census unpack(const wire::CensusT& c) {
  Census census{c.number,        c.answered,        unpack(c.slowest), c.slowest_rank,
                c.held,          c.pausing,         unpack(c.exited),  unpack(c.silent),
                unpack(c.fired), unpack(c.skipped), unpack(c.readings)};
  for (const auto& k : c.crowds)
    census.crowds.push_back(
        {k->point, Doing{k->doing}, unpack(k->first), unpack(k->last), unpack(k->ranks), k->milliseconds, k->detail});
  for (const auto& holder : c.located) census.located.push_back({holder->rank, holder->endpoint});
  return census;
}

wire::PollT pack(const Poll& poll) {
  return {{}, poll.number, poll.about, pack(poll.fired), poll.fields, poll.crowds, poll.locate};
}

wire::MisfitT pack(const Misfit& misfit) {
  return {{}, misfit.rank, misfit.detail};
}

wire::DropT pack(const Drop& drop) {
  return {{}, drop.id.number, drop.id.frame};
}

wire::FarewellT pack(const Farewell& /*farewell*/) {
  return {};
}

wire::PrepareT pack(const Prepare& prepare) {
  wire::PrepareT packed;
  packed.request = std::make_unique<wire::AskT>(pack(Ask{prepare.request}));
  return packed;
}

wire::SeveredT pack(const Severed& severed) {
  return {{}, severed.rank};
}

wire::PreloadT pack(const Preload& preload) {
  wire::PreloadT packed;
  for (const Appointment& appointment : preload.appointments) {
    wire::AppointmentT& entry = *packed.appointments.emplace_back(std::make_unique<wire::AppointmentT>());
    entry.request = std::make_unique<wire::AskT>(pack(Ask{appointment.request}));
    entry.after = pack(appointment.after);
    entry.due = pack(appointment.due);
    entry.catches_up = appointment.catches_up;
    entry.is_exact = appointment.is_exact;
    entry.must_succeed = appointment.must_succeed;
  }
  packed.batch = preload.batch;
  packed.refill = pack(preload.refill);
  packed.horizon = pack(preload.horizon);
  return packed;
}

wire::DemandT pack(const Demand& demand) {
  return {{}, demand.batch};
}

}  // namespace

wire::BodyUnion to_wire(const Message& message) {
  return std::visit([](const auto& kind) { return body_of(pack(kind)); }, message);
}

std::unique_ptr<wire::HolderT> to_wire(const Holder& holder) {
  auto packed =
      std::make_unique<wire::HolderT>(wire::HolderT{{}, holder.rank, holder.endpoint, {}, {}, holder.column_types});
  for (const auto& [consumer, first, count] : holder.lots) packed->lots.emplace_back(consumer, first, count);
  for (const auto& [rows, links, on_cells] : holder.batches) packed->batches.emplace_back(rows, links, on_cells);
  return packed;
}

std::unique_ptr<wire::CrowdT> to_wire(const Crowd& crowd) {
  auto packed = std::make_unique<wire::CrowdT>();
  packed->point = crowd.point;
  packed->doing = code(crowd.doing);
  packed->first = pack(crowd.first);
  packed->last = pack(crowd.last);
  packed->ranks = pack(crowd.ranks);
  packed->milliseconds = crowd.milliseconds;
  packed->detail = crowd.detail;
  return packed;
}

std::unique_ptr<wire::ReadingT> to_wire(const Reading& reading) {
  auto packed = std::make_unique<wire::ReadingT>();
  packed->datum = reading.datum;
  packed->rank = reading.rank;
  packed->release = pack(reading.release.date);
  packed->mutation = reading.release.mutation;
  packed->type = code(reading.type);
  packed->global_shape = reading.global_shape;
  packed->scalar = reading.scalar;
  for (const Holder& holder : reading.holders) packed->holders.push_back(to_wire(holder));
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
  for (const auto& a : packed.appointments) {
    preload.appointments.push_back(
        {unpack(*a->request).request, unpack(a->after), unpack(a->due), a->catches_up, a->is_exact, a->must_succeed});
  }
  return preload;
}

wire::TestimonyT to_wire(const Testimony& testimony) {
  wire::TestimonyT packed;
  packed.location = testimony.location;
  packed.is_void = testimony.is_void;
  for (const auto& [date, rank, values] : testimony.statements)
    packed.statements.push_back(std::make_unique<wire::StatementT>(wire::StatementT{{}, pack(date), rank, values}));
  return packed;
}

Testimony from_wire(const wire::TestimonyT& packed) {
  Testimony testimony{packed.location, {}, packed.is_void};
  for (const auto& statement : packed.statements)
    testimony.statements.push_back({unpack(statement->date), statement->rank, statement->values});
  return testimony;
}

std::optional<Message> from_wire(const wire::BodyUnion& body) {
  if (const auto* ask = body.AsAsk()) return unpack(*ask);
  if (const auto* answer = body.AsAnswer()) return unpack(*answer);
  if (const auto* decision = body.AsDecision()) return unpack(*decision);
  if (const auto* report = body.AsReport()) return unpack(*report);
  if (const auto* census = body.AsCensus()) return unpack(*census);
  if (const auto* poll = body.AsPoll())
    return Poll{poll->number, poll->about, unpack(poll->fired), poll->fields, poll->crowds, poll->locate};
  if (const auto* misfit = body.AsMisfit()) return Misfit{misfit->rank, misfit->detail};
  if (const auto* drop = body.AsDrop()) return Drop{{drop->number, drop->frame}};
  if (const auto* prepare = body.AsPrepare()) return Prepare{unpack(*prepare->request).request};
  if (const auto* severed = body.AsSevered()) return Severed{severed->rank};
  if (const auto* preload = body.AsPreload()) return from_wire(*preload);
  if (const auto* demand = body.AsDemand()) return Demand{demand->batch};
  if (body.AsFarewell() != nullptr) return Farewell{};
  return std::nullopt;
}

}  // namespace steer::runtime
