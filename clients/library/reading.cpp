#include "clients/library/reading.hpp"

#include <algorithm>

#include "clients/library/assembly.hpp"
#include "clients/library/lease_keeper.hpp"

namespace steer::client {
namespace {

using schema::DatumId;

static_assert(static_cast<int>(Type::boolean) == static_cast<int>(schema::Type::boolean));
static_assert(static_cast<int>(Datum::Kind::mesh) == static_cast<int>(schema::DatumKind::mesh));
static_assert(static_cast<int>(Share::Kind::block_cyclic) ==
              static_cast<int>(redistribution::Share::Kind::block_cyclic));

template <typename Work>
auto reading(const std::string& id, Work work) {
  try {
    return work();
  } catch (const std::invalid_argument& failure) {
    throw Error(Error::Kind::refused, base::format("cannot read {}: {}", id, failure.what()));
  }
}

std::vector<Datum> assemble(const Assembly& assembly, const Offers& offers) {
  const schema::Datum& described = assembly.described;
  const wire::DatumReadingT& found = assembly.request.reading;
  Datum head{described.id,
             release_of(found),
             described.units,
             Type{found.type},
             described.components,
             static_cast<Datum::Kind>(described.kind),
             false,
             described.component_names};
  if (described.has_columns()) return {assemble_table(assembly, std::move(head))};
  const auto offered = offers.find(found.datum);
  if (head.is_field())
    return assemble_field(assembly, std::move(head), offered == offers.end() ? nullptr : offered->second);
  const auto value = std::make_shared<const std::vector<std::uint8_t>>(found.scalar);
  head.bytes = std::as_bytes(std::span(*value));
  head.keeper = value;
  return {head};
}

void add_coordinates(Datum& field, const Datum& axis) {
  const std::int64_t extent = field.global_shape.at(field.grid.coordinates.size());
  if (axis.shape[0] != extent && (!field.on_cells || axis.shape[0] != extent + 1)) {
    throw Error(Error::Kind::refused,
                base::format("cannot read {}: axis {} has the extent {}, and its coordinates {} have {}. "
                             "Publish one for each index, or for each edge of the cells.",
                             field.id, field.grid.coordinates.size(), extent, axis.id, axis.shape[0]));
  }
  std::vector<double>& numbers = field.grid.coordinates.emplace_back();
  if (axis.type == Type::float32) numbers.assign(axis.values<float>().begin(), axis.values<float>().end());
  if (axis.type == Type::float64) numbers.assign(axis.values<double>().begin(), axis.values<double>().end());
}

}  // namespace

wire::ConsumerT consumer_for(const Share& share, const Offers& offers) {
  wire::ConsumerT consumer;
  consumer.share = static_cast<std::uint8_t>(share.kind);
  for (const auto& [offset, shape] : share.boxes)
    consumer.boxes.push_back(std::make_unique<wire::PartT>(wire::PartT{{}, offset, shape}));
  for (const auto& [block, processes, position] : share.cycles)
    consumer.cycles.emplace_back(block, processes, position);
  for (const auto& [datum, frame] : offers) {
    wire::FrameT& offer = *consumer.frames.emplace_back(std::make_unique<wire::FrameT>());
    offer.datum = datum;
    offer.memory = frame->memory->offer();
  }
  return consumer;
}

Order::Order(Session& session, const char* call, const std::vector<std::string>& ids, wire::QueryT asked)
    : query(std::move(asked)) {
  session.agree(call, ids, protocol::encode_query(query));
  session.together([&] { return data = session.data_called(ids), ""; });
  for (const DatumId datum : data) {
    const std::vector<DatumId>& axes = session.description().data[datum].grid.coordinates;
    query.coordinates.insert(query.coordinates.end(), axes.begin(), axes.end());
  }
}

wire::QueryT query_for(const Selection& selection) {
  wire::QueryT query;
  for (const auto& [begin, end] : selection.region) {
    // A negative end is an empty range, and must not pass for the mark of an open one.
    query.region.emplace_back(begin, end ? std::max<std::int64_t>(*end, 0) : redistribution::Selection::to_the_end);
  }
  query.stride = selection.stride;
  query.type = selection.type ? static_cast<std::uint8_t>(*selection.type) : 0;
  query.columns = selection.columns;
  query.owners = selection.owners;
  query.at = selection.at;
  for (const auto& [low, high] : selection.box) query.box.insert(query.box.end(), {low, high});
  return query;
}

void add_consumers(Session& session, const std::function<wire::ConsumerT()>& own, wire::QueryT& query) {
  const std::vector<std::string> parts = session.together([&] { return protocol::bytes_of(own()); });
  query.consumers.clear();
  for (const std::string& part : parts)
    query.consumers.push_back(std::make_unique<wire::ConsumerT>(from_a_member<wire::ConsumerT>(part)));
}

wire::CallT call_for(const std::vector<std::string>& ids, const wire::QueryT& query) {
  wire::GetCallT get;
  get.ids = ids;
  get.query = std::make_unique<wire::QueryT>(query);
  return protocol::call_of(std::move(get));
}

std::string release_of(const wire::DatumReadingT& reading) {
  return base::format("{}#{}", schema::to_text(protocol::from_wire(reading.release)), reading.mutation);
}

std::vector<Datum> collect_own(Session& session, const std::vector<DatumId>& data, const wire::QueryT& query,
                               const wire::ReplyT& reply, const Offers& offers, const Wait& wait,
                               std::size_t consumer) {
  const schema::Description& description = session.description();
  std::map<DatumId, std::vector<Datum>> parts;
  std::size_t arrays = 0;
  for (const auto& found : reply.readings) {
    const schema::Datum& described = description.data.at(found->datum);
    const Assembly assembly{
        {reply, *found, described.id, wait}, described, query, consumer, session.puller, session.frames};
    arrays += described.has_columns() ? described.columns.size() + schema::topology_columns.size() : 1;
    parts[found->datum] = reading(described.id, [&] { return assemble(assembly, offers); });
  }
  session.frames.keep_at_most(2 * arrays);
  std::vector<Datum> own;
  for (const DatumId datum : data) {
    const std::vector<DatumId>& axes = description.data[datum].grid.coordinates;
    // One rank alone may lack them.
    const bool has_axes = std::ranges::all_of(axes, [&](DatumId axis) { return parts.contains(axis); });
    for (Datum part : parts[datum]) {
      for (std::size_t i = 0; has_axes && i < axes.size(); ++i) add_coordinates(part, parts[axes[i]].at(0));
      own.push_back(std::move(part));
    }
  }
  return own;
}

Snapshot collect(Session& session, const Order& order, const wire::ReplyT& reply, const Offers& offers,
                 const Wait& wait) {
  Snapshot snapshot{{reply.date, reply.place}, {}};
  session.puller.take_transfer();
  session.together([&] {
    snapshot.data = collect_own(session, order.data, order.query, reply, offers, wait, session.options.team.rank);
    return "";
  });
  snapshot.transfer = session.puller.take_transfer();
  return snapshot;
}

wire::ReplyT Reader::survey(const std::vector<std::string>& ids) {
  return session_->call(wire::ShapesCallT{.ids = ids});
}

void Reader::remember(const wire::ReplyT& reply) {
  for (const auto& found : reply.readings) {
    if (found->global_shape.empty()) continue;
    wire::DatumReadingT& outline = outlines_[found->datum];
    outline.datum = found->datum;
    outline.type = found->type;
    outline.global_shape = found->global_shape;
    outline.coverage = found->coverage;
  }
}

// The ranks write at once, so only a field with no overlap can be written in place. Holes would need a pass of their
// own.
Offers Reader::make_offers(Order& order, const Share& share) {
  // A share's size depends on how many consumers there are, and not on what the others want.
  const auto own = static_cast<std::size_t>(session_->options.team.rank);
  order.query.consumers.resize(session_->options.team.size);
  order.query.consumers[own] = std::make_unique<wire::ConsumerT>(consumer_for(share, {}));
  Offers offers;
  for (const DatumId datum : order.data) {
    const auto outline = outlines_.find(datum);
    if (outline == outlines_.end()) continue;
    const schema::Datum& described = session_->description().data[datum];
    std::optional<std::int64_t> bytes;
    try {
      bytes = bytes_of_share(order.query, described, outline->second, own);
    } catch (const std::invalid_argument&) {
      continue;  // its shape may have changed, so the ranks are the judges
    }
    if (!session_->puller.shares_memory() || !is_tiled(outline->second)) {
      check_room(bytes, described.id);
    } else {
      (offers[datum] = session_->frames.take(bytes, true, described.id))->offered = true;
    }
  }
  return offers;
}

Snapshot Reader::get(const std::vector<std::string>& ids, const Selection& selection, bool as_doubles) {
  Session& session = *session_;
  Wait wait(session.options);
  Order order(session, "get", ids, query_for(selection));
  order.query.as_doubles = as_doubles;
  const auto is_new = [&](DatumId datum) {
    return session.description().data[datum].kind == schema::DatumKind::field && !outlines_.contains(datum);
  };
  if (std::ranges::any_of(order.data, is_new)) remember(session.through_the_first([&] { return survey(ids); }));

  for (bool in_place = true;; in_place = false) {
    Offers offers;

    try {
      add_consumers(
          session,
          [&] {
            return consumer_for(selection.share, offers = in_place ? make_offers(order, selection.share) : Offers());
          },
          order.query);
    } catch (const Error&) {
      outlines_.clear();  // the field may shrink
      throw;
    }

    const wire::ReplyT reply =
        session.through_the_first([&] { return session.connection.call(call_for(ids, order.query), wait); });
    for (const auto& [datum, frame] : offers) frame->offered = false;
    remember(reply);

    const bool holds_the_lease = reply.lease != 0 && session.is_first();
    std::optional<LeaseKeeper> keeper;
    if (holds_the_lease && session.options.team.size > 1)
      keeper.emplace(session.context, session.connection.contact(), reply.lease);
    const Lease lease(holds_the_lease ? &session.connection : nullptr, reply.id);
    // A layout that has just gained an overlap or a hole is read again, in parcels.
    if (std::ranges::none_of(reply.readings, [](const auto& found) { return found->in_place && !is_tiled(*found); })) {
      return collect(session, order, reply, offers, wait);
    }
  }
}

}  // namespace steer::client
