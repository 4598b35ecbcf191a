#include "libsteer/requests/codec.hpp"

#include <concepts>
#include <tuple>

#include "proxy/protocol/query.hpp"

namespace steer::runtime {
namespace {

using namespace agreement;

// The wire table of each alternative of Message, in the same order.
using MessageTables = std::tuple<wire::AskT, wire::AnswerT, wire::DecisionT, wire::ReportT, wire::StatusPollT,
                                 wire::StatusReplyT, wire::MismatchT, wire::DropT, wire::LeavingT, wire::PrepareT,
                                 wire::LinkDownT, wire::PreloadT, wire::BatchRequestT>;
static_assert(std::tuple_size_v<MessageTables> == std::variant_size_v<Message>);

template <typename T, typename... Types>
concept OneOf = (std::same_as<std::remove_const_t<T>, Types> || ...);

// A plain struct and its wire table have the same field names, so one list of fields serves both directions.
auto fields_of(OneOf<Request, wire::AskT> auto& x) {
  return std::tie(x.number, x.kind, x.points, x.data, x.values, x.query, x.every, x.lossless, x.patches, x.values_id,
                  x.action, x.argument, x.down, x.target, x.from, x.is_standing, x.location, x.frames, x.is_prepared,
                  x.hooks_only);
}

auto fields_of(OneOf<Ask> auto& x) {
  return fields_of(x.request);
}

auto fields_of(OneOf<Prepare, wire::PrepareT> auto& x) {
  return std::tie(x.request);
}

auto fields_of(OneOf<Patch, wire::PatchT> auto& x) {
  return std::tie(x.datum, x.type, x.origin, x.shape);
}

auto fields_of(OneOf<Objection, wire::ObjectionT> auto& x) {
  return std::tie(x.reason, x.rank, x.detail, x.is_a_failure);
}

auto fields_of(OneOf<Answer, wire::AnswerT> auto& x) {
  return std::tie(x.number, x.left, x.held, x.pausing, x.objection);
}

auto fields_of(OneOf<Decision, wire::DecisionT> auto& x) {
  return std::tie(x.number, x.go, x.after, x.held);
}

auto fields_of(OneOf<RankSet, wire::RankSetT> auto& x) {
  return std::tie(x.ranges, x.count);
}

auto fields_of(OneOf<Outcome, wire::OutcomeT> auto& x) {
  return std::tie(x.result, x.date, x.detail, x.ranks, x.caught_up);
}

auto fields_of(OneOf<ChunkHolder, wire::ChunkHolderT> auto& x) {
  return std::tie(x.rank, x.endpoint, x.chunk_ranges, x.batches, x.column_types);
}

auto fields_of(OneOf<DatumReading, wire::DatumReadingT> auto& x) {
  const auto rest = std::tie(x.datum, x.rank, x.type, x.global_shape, x.scalar, x.holders, x.coverage, x.in_place,
                             x.grid, x.statistics, x.is_published_late);
  if constexpr (requires { x.mutation; }) {
    return std::tuple_cat(std::tie(x.release, x.mutation), rest);
  } else {
    return std::tuple_cat(std::tie(x.release.date, x.release.mutation), rest);
  }
}

auto fields_of(OneOf<Report, wire::ReportT> auto& x) {
  return std::tie(x.number, x.outcomes, x.readings, x.frame, x.skipped, x.cost);
}

auto fields_of(OneOf<RankGroup, wire::RankGroupT> auto& x) {
  return std::tie(x.point, x.activity, x.first, x.last, x.ranks, x.milliseconds, x.detail);
}

auto fields_of(OneOf<StatusPoll, wire::StatusPollT> auto& x) {
  return std::tie(x.number, x.about, x.fired, x.fields, x.rank_groups, x.locate);
}

auto fields_of(OneOf<StatusReply, wire::StatusReplyT> auto& x) {
  return std::tie(x.number, x.answered, x.slowest, x.slowest_rank, x.held, x.pausing, x.exited, x.silent, x.fired,
                  x.skipped, x.readings, x.rank_groups, x.located);
}

auto fields_of(OneOf<Mismatch, wire::MismatchT> auto& x) {
  return std::tie(x.rank, x.detail, x.is_a_failure);
}

auto fields_of(OneOf<Drop> auto& x) {
  return std::tie(x.id.number, x.id.frame);
}

auto fields_of(OneOf<wire::DropT> auto& x) {
  return std::tie(x.number, x.frame);
}

auto fields_of(OneOf<Leaving, wire::LeavingT> auto& /*empty*/) {
  return std::tie();
}

auto fields_of(OneOf<LinkDown, wire::LinkDownT> auto& x) {
  return std::tie(x.rank);
}

auto fields_of(OneOf<DecidedRequest, wire::DecidedRequestT> auto& x) {
  return std::tie(x.request, x.after, x.due, x.catches_up, x.is_exact, x.must_succeed);
}

auto fields_of(OneOf<Preload, wire::PreloadT> auto& x) {
  return std::tie(x.decided, x.batch, x.refill, x.horizon);
}

auto fields_of(OneOf<BatchRequest, wire::BatchRequestT> auto& x) {
  return std::tie(x.batch);
}

auto fields_of(OneOf<DatedValues, wire::DatedValuesT> auto& x) {
  return std::tie(x.date, x.rank, x.values);
}

auto fields_of(OneOf<VerificationRecord, wire::VerificationRecordT> auto& x) {
  return std::tie(x.location, x.statements, x.is_void);
}

// Converts in either direction. `to` must have its default value. A table that the sender has left out keeps it.
template <typename From, typename To>
void convert(const From& from, To& to) {
  if constexpr (std::same_as<From, To> || std::is_enum_v<From> || std::is_enum_v<To>) {
    to = static_cast<To>(from);
  } else if constexpr (requires { *from; }) {
    if (from) convert(*from, to);
  } else if constexpr (std::same_as<From, Date> || std::same_as<From, redistribution::Statistics>) {
    to = protocol::to_wire(from);
  } else if constexpr (std::same_as<To, Date> || std::same_as<To, redistribution::Statistics>) {
    to = protocol::from_wire(from);
  } else if constexpr (requires { typename To::element_type; }) {
    convert(from, *(to = std::make_unique<typename To::element_type>()));
  } else if constexpr (requires { to.has_value(); }) {
    convert(from, to.emplace());
  } else if constexpr (requires { to.emplace_back(); }) {
    for (const auto& item : from) convert(item, to.emplace_back());
  } else if constexpr (std::same_as<From, RankRange>) {  // the fields of a FlatBuffers struct are private
    to = {from.begin, from.end};
  } else if constexpr (std::same_as<To, RankRange>) {
    to = {static_cast<Rank>(from.begin()), static_cast<Rank>(from.end())};
  } else if constexpr (std::same_as<From, ChunkRange>) {
    to = {from.consumer, from.first, from.count};
  } else if constexpr (std::same_as<To, ChunkRange>) {
    to = {from.consumer(), from.first(), from.count()};
  } else if constexpr (std::same_as<From, RowBatch>) {
    to = {from.rows, from.links, from.on_cells};
  } else if constexpr (std::same_as<To, RowBatch>) {
    to = {from.rows(), from.links(), from.on_cells()};
  } else {
    const auto convert_all = [&](const auto&... sources) {
      std::apply([&](auto&... targets) { (convert(sources, targets), ...); }, fields_of(to));
    };
    std::apply(convert_all, fields_of(from));
  }
}

template <typename To>
To converted(const auto& from) {
  To to{};
  convert(from, to);
  return to;
}

template <std::size_t Alternative = 0>
wire::BodyUnion pack_message(const Message& message) {
  if constexpr (Alternative + 1 < std::variant_size_v<Message>) {
    if (message.index() != Alternative) return pack_message<Alternative + 1>(message);
  }
  return protocol::body_of(converted<std::tuple_element_t<Alternative, MessageTables>>(std::get<Alternative>(message)));
}

template <std::size_t Alternative = 0>
std::optional<Message> unpack_message(const wire::BodyUnion& body) {
  using Table = std::tuple_element_t<Alternative, MessageTables>;
  if (body.type == wire::BodyTraits<typename Table::TableType>::enum_value)
    return converted<std::variant_alternative_t<Alternative, Message>>(*static_cast<const Table*>(body.value));
  if constexpr (Alternative + 1 < std::variant_size_v<Message>) return unpack_message<Alternative + 1>(body);
  return std::nullopt;
}

}  // namespace

wire::BodyUnion to_wire(const Message& message) {
  return pack_message(message);
}

std::optional<Message> from_wire(const wire::BodyUnion& body) {
  return body.value == nullptr ? std::nullopt : unpack_message(body);
}

std::unique_ptr<wire::ChunkHolderT> to_wire(const ChunkHolder& holder) {
  return converted<std::unique_ptr<wire::ChunkHolderT>>(holder);
}

std::unique_ptr<wire::RankGroupT> to_wire(const RankGroup& rank_group) {
  return converted<std::unique_ptr<wire::RankGroupT>>(rank_group);
}

std::unique_ptr<wire::DatumReadingT> to_wire(const DatumReading& reading) {
  return converted<std::unique_ptr<wire::DatumReadingT>>(reading);
}

std::unique_ptr<wire::PreloadT> to_wire(const Preload& preload) {
  return converted<std::unique_ptr<wire::PreloadT>>(preload);
}

Preload from_wire(const wire::PreloadT& packed) {
  return converted<Preload>(packed);
}

std::vector<Patch> from_wire(const std::vector<std::unique_ptr<wire::PatchT>>& packed) {
  return converted<std::vector<Patch>>(packed);
}

wire::VerificationRecordT to_wire(const VerificationRecord& record) {
  return converted<wire::VerificationRecordT>(record);
}

VerificationRecord from_wire(const wire::VerificationRecordT& packed) {
  return converted<VerificationRecord>(packed);
}

}  // namespace steer::runtime
