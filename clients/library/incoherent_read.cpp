// Incoherent reads, which ask one rank directly for one datum at a time.
#include "clients/library/reading.hpp"
#include "proxy/protocol/query.hpp"

namespace steer::client {
namespace {

// Each part of a selection applies to the data that it fits. A part that fits no datum is kept, so the rank refuses it.
Selection fitted(Selection selection, const schema::Description& description, const std::vector<schema::DatumId>& data,
                 const schema::Datum& datum) {
  const auto is_for_another = [&](auto fits) {
    return !fits(datum) &&
           std::ranges::any_of(data, [&](schema::DatumId other) { return fits(description.data[other]); });
  };
  const auto is_field = [](const schema::Datum& other) { return other.kind == schema::DatumKind::field; };
  const auto is_particles = [](const schema::Datum& other) { return other.kind == schema::DatumKind::particles; };
  if (is_for_another(is_field)) selection.region.clear();
  if (is_for_another(is_particles)) selection.box.clear();
  if (is_for_another([&](const auto& other) { return is_field(other) || is_particles(other); }))
    selection.stride.clear();
  if (is_for_another([](const auto& other) { return other.has_columns(); })) selection.columns.clear();
  if (is_for_another([](const auto& other) { return other.kind != schema::DatumKind::scalar; })) selection.type.reset();
  return selection;
}

}  // namespace

Snapshot get_incoherent(JobSession& session, std::uint32_t rank, const std::vector<std::string>& ids,
                        const Selection& selection) {
  if (!selection.planes.empty() || !selection.levels.empty() || selection.surface || !selection.probes.empty())
    throw Error(Error::Kind::refused,
                "an incoherent read takes no plane, level, surface or probe. Give a region or a box.");
  const auto description = protocol::description_for(session.description(), query_for(selection));
  const std::vector<schema::DatumId> data = description->find_all(ids);
  if (data.empty()) throw Error(Error::Kind::refused, "there is nothing to read. Give the id of a datum or a group.");

  const wire::ChunkHolderT holder{{}, rank, session.call(wire::LocateCallT{.rank = rank}).text};
  if (holder.endpoint.empty()) {
    throw Error(
        Error::Kind::refused,
        base::format(
            "rank {} has exited, or does not answer. To keep a failing rank, call steer_fail with STEER_HOLD set.",
            rank));
  }
  const Wait wait(session.options);
  Snapshot snapshot{.incoherent_rank = rank};
  for (const schema::DatumId datum : data) {
    const schema::Datum& described = description->data[datum];
    wire::LookCallT call;
    call.rank = rank;
    call.ids = {described.id};
    call.query = std::make_unique<wire::QueryT>(query_for(fitted(selection, *description, data, described)));

    const wire::ReplyT reply = session.puller.call(holder, protocol::call_of(std::move(call)), described.id, wait);
    if (snapshot.data.empty()) snapshot.moment = {reply.date, reply.place};
    Datum& part = snapshot.data.emplace_back(
        assemble_parts(session, *description, {datum}, protocol::decode_query(reply.text), reply, {}, wait, 0)
            .at(datum)
            .at(0));
    part.release = "incoherent";
    for (Datum& column : part.columns) column.release = part.release;
    session.puller.send(holder, protocol::call_of(wire::EndLookCallT{.rank = rank, .look = reply.number}));
  }
  return snapshot;
}

}  // namespace steer::client
