// Incoherent reads, which ask the ranks directly for one datum at a time.
#include <set>

#include "base/random.hpp"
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

static_assert(every_rank == protocol::every_rank);

void mark_incoherent(Datum& datum) {
  datum.release = "incoherent";
  for (Datum& column : datum.columns) column.release = datum.release;
}

// Data that is not distributed is that of the lowest rank that has it.
void join_readings(const schema::Description& description, wire::ReplyT& whole, wire::ReplyT part) {
  for (auto& reading : part.readings) {
    const auto known =
        std::ranges::find_if(whole.readings, [&](const auto& one) { return one->datum == reading->datum; });
    const schema::Datum& datum = description.data.at(reading->datum);
    if (known == whole.readings.end()) {
      whole.readings.push_back(std::move(reading));
    } else if (datum.distribution == schema::Distribution::distributed) {
      if ((*known)->global_shape != reading->global_shape || (*known)->type != reading->type)
        throw base::Error("cannot read {}: the ranks have different shapes or types now. Read each with --rank.",
                          datum.id);
      (*known)->coverage = redistribution::add_coverage((*known)->coverage, reading->coverage);
      std::ranges::move(reading->holders, std::back_inserter((*known)->holders));
    }
  }
}

// Adds nothing to the snapshot if no rank has published the datum.
void read_from_all(JobSession& session, const schema::Description& description, schema::DatumId datum,
                   wire::LookCallT call, const wire::DatumReadingT& located, Snapshot& snapshot) {
  const schema::Datum& described = description.data[datum];
  const Wait wait(session.options);
  call.shared = base::random_number() | 1;
  wire::ReplyT whole;
  std::vector<const wire::ChunkHolderT*> asked;
  std::exception_ptr refusal;
  const auto has_it = [&] {
    return std::ranges::any_of(whole.readings, [&](const auto& one) { return one->datum == datum; });
  };
  for (const auto& holder : located.holders) {
    if (has_it() && described.distribution != schema::Distribution::distributed) break;
    call.rank = holder->rank;
    try {
      wire::ReplyT reply = session.puller.call(*holder, protocol::call_of(call), described.id, wait);
      asked.push_back(holder.get());
      if (snapshot.moment.date.empty()) snapshot.moment = {reply.date, reply.place};
      std::tie(whole.number, whole.text) = std::tie(reply.number, reply.text);
      join_readings(description, whole, std::move(reply));
    } catch (const Error& failure) {
      if (failure.kind() != Error::Kind::refused) throw;
      refusal = std::current_exception();
      snapshot.missing_ranks.push_back(holder->rank);
    }
  }
  if (has_it()) {
    Parts parts = assemble_parts(session, description, {datum}, protocol::decode_query(whole.text), whole, {}, wait, 0);
    mark_incoherent(snapshot.data.emplace_back(std::move(parts.at(datum).at(0))));
  }
  for (const wire::ChunkHolderT* holder : asked)
    session.puller.send(*holder, protocol::call_of(wire::EndLookCallT{.rank = holder->rank, .look = whole.number}));
  if (refusal && (asked.empty() || described.expression)) std::rethrow_exception(refusal);
}

wire::LookCallT look_at(const schema::Description& description, const std::vector<schema::DatumId>& data,
                        schema::DatumId datum, const Selection& selection) {
  wire::LookCallT call;
  call.ids = {description.data[datum].id};
  call.query = std::make_unique<wire::QueryT>(query_for(fitted(selection, description, data, description.data[datum])));
  return call;
}

Snapshot get_from_all(JobSession& session, const schema::Description& description,
                      const std::vector<schema::DatumId>& data, bool are_named, const Selection& selection) {
  const wire::ReplyT reply = session.call(wire::LocateCallT{.rank = every_rank});
  if (reply.readings.empty())
    throw base::Error("every rank has exited. To keep a failing rank, call steer_fail with STEER_HOLD set.");
  auto& holders = reply.readings.front()->holders;
  std::ranges::sort(holders, {}, [](const auto& holder) { return holder->rank; });
  Snapshot snapshot{.incoherent_rank = every_rank};
  for (const schema::DatumId datum : data) {
    const std::size_t before = snapshot.data.size();
    read_from_all(session, description, datum, look_at(description, data, datum, selection), *reply.readings.front(),
                  snapshot);
    if (are_named && snapshot.data.size() == before)
      throw base::Error("cannot read {}: no rank that answers has published it.", description.data[datum].id);
  }
  std::set<std::uint32_t> missing(snapshot.missing_ranks.begin(), snapshot.missing_ranks.end());
  for (std::uint32_t rank = 0; rank < session.info.ranks; ++rank) {
    if (!std::ranges::binary_search(holders, rank, {}, [](const auto& holder) { return holder->rank; }))
      missing.insert(rank);
  }
  snapshot.missing_ranks.assign(missing.begin(), missing.end());
  return snapshot;
}

}  // namespace

Snapshot get_incoherent(JobSession& session, std::uint32_t rank, const std::vector<std::string>& ids,
                        const Selection& selection) {
  if (!selection.planes.empty() || !selection.levels.empty() || selection.surface || !selection.probes.empty())
    throw Error(Error::Kind::refused,
                "an incoherent read takes no plane, level, surface or probe. Give a region or a box.");
  const auto description = protocol::description_for(session.description(), query_for(selection));
  std::vector<schema::DatumId> data = description->find_all(ids);
  const bool are_named = !data.empty();
  for (schema::DatumId datum = 0; !are_named && datum < session.description().data.size(); ++datum)
    data.push_back(datum);
  if (rank == every_rank) return get_from_all(session, *description, data, are_named, selection);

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
    wire::LookCallT call = look_at(*description, data, datum, selection);
    call.rank = rank;
    wire::ReplyT reply;
    try {
      reply = session.puller.call(holder, protocol::call_of(std::move(call)), described.id, wait);
    } catch (const Error& failure) {
      if (are_named || failure.kind() != Error::Kind::refused || (datum == data.back() && snapshot.data.empty())) throw;
      if (session.options.on_wait) session.options.on_wait(failure.what());
      continue;
    }
    if (snapshot.data.empty()) snapshot.moment = {reply.date, reply.place};
    Datum& part = snapshot.data.emplace_back(
        assemble_parts(session, *description, {datum}, protocol::decode_query(reply.text), reply, {}, wait, 0)
            .at(datum)
            .at(0));
    mark_incoherent(part);
    session.puller.send(holder, protocol::call_of(wire::EndLookCallT{.rank = rank, .look = reply.number}));
  }
  return snapshot;
}

}  // namespace steer::client
