#include "libsteer/data/captures.hpp"

#include <algorithm>

#include "libsteer/host/manners.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {

using agreement::Fate;
using agreement::FrameId;

Captures::Captures(const schema::Description& description, const Storage& storage, const Releases& releases,
                   agreement::Rank rank, std::string endpoint)
    : description_(&description),
      storage_(&storage),
      releases_(&releases),
      rank_(rank),
      endpoint_(std::move(endpoint)),
      pool_(protocol::chunk_bytes) {}

bool Captures::could_start(const agreement::Request& snapshot) const {
  return !captures_.contains({snapshot.number}) && std::ranges::all_of(snapshot.data, [&](schema::DatumId datum) {
    const bool is_there = storage_->publication(datum).type || !description_->data[datum].is_read_from(rank_);
    return is_there && storage_->hooks(datum).on_read.function == nullptr;
  });
}

void Captures::start_early(const agreement::Request& snapshot) {
  captures_.emplace(FrameId{snapshot.number}, start(snapshot, {}));
}

Captures::Capture Captures::start(const agreement::Request& snapshot, const schema::Date& date, bool from_any_rank) {
  const PlainArithmetic guard;
  Capture capture{snapshot.data};
  try {
    const wire::QueryT query = protocol::decode_query(snapshot.query);
    capture.room = query.buffer_bytes;
    capture.lossless = snapshot.lossless;
    for (const schema::DatumId datum : snapshot.data) {
      if (from_any_rank || description_->data[datum].is_read_from(rank_)) read(datum, query, date, capture);
    }
  } catch (const std::bad_alloc&) {
    capture.copies.clear();
    pool_.trim();
    capture.failure = "there is no memory for a copy. Ask for less, with --region or --stride.";
  } catch (const std::exception& failure) {
    capture.copies.clear();
    capture.failure = failure.what();
  }
  return capture;
}

void Captures::read(schema::DatumId id, const wire::QueryT& query, const schema::Date& date, Capture& capture) {
  const schema::Datum& datum = description_->data[id];
  const Publication& published = storage_->publication(id);
  if (!published.type) return;
  Copy copy{{id, rank_, releases_->of(id), *published.type}};
  if (storage_->hooks(id).on_read.function != nullptr) copy.reading.release.date = date;  // it has just been computed
  const CopyOrder order{id, datum, published, query, endpoint_, pool_};
  if (datum.kind == schema::DatumKind::scalar) {
    const auto* bytes = static_cast<const std::uint8_t*>(published.scalar);
    copy.reading.scalar.assign(bytes, bytes + size_of(copy.reading.type));
  } else if (datum.kind == schema::DatumKind::field) {
    copy.reading.global_shape = published.global_shape;
    copy.reading.grid = storage_->grid(id);
    fields_.start(order, copy);
  } else {
    start_table_copy(order, copy);
  }
  capture.bytes += copy.bytes;
  capture.copies.push_back(std::move(copy));
}

// One frame always has room, however large it is.
bool Captures::has_room(agreement::Number subscription, const Capture& capture) const {
  std::size_t frames = 0;
  std::size_t bytes = capture.bytes;
  for (auto entry = captures_.lower_bound({subscription}); entry != captures_.lower_bound({subscription + 1});
       ++entry) {
    ++frames;
    bytes += entry->second.bytes;
  }
  return frames == 0 || (frames < protocol::most_frames_of_a_subscription && bytes <= capture.room);
}

bool Captures::fire(const agreement::Request& snapshot, FrameId id, const schema::Date& date) {
  if (!captures_.contains(id)) {
    Capture capture = start(snapshot, date);
    if (!has_room(id.number, capture)) return false;
    captures_.emplace(id, std::move(capture));
  }
  captures_.at(id).fired = true;
  return true;
}

void Captures::look(agreement::Request& request) {
  const schema::Datum& datum = description_->data[request.data.front()];
  const Publication& published = storage_->publication(request.data.front());
  if (datum.is_foreign)
    throw schema::Error("it is of {}. Look at one of its ranks, such as {}.",
                        description_->name_location(datum.location), datum.rank);
  if (!datum.is_written_on(rank_)) throw schema::Error("it is located on rank {}. Look there.", datum.rank);
  if (!published.type) throw schema::Error("{}", unpublished(datum));
  wire::QueryT query = protocol::decode_query(request.query);
  if (datum.kind == schema::DatumKind::field && query.region.empty()) {
    if (published.layout.empty()) throw schema::Error("it has no cell of it. Look at another rank.");
    redistribution::Box own = bounds_of(published.layout.front().cells);
    for (const redistribution::Block& block : published.layout) own = enclose(own, bounds_of(block.cells));
    for (std::size_t axis = 0; axis < datum.dimension; ++axis)
      query.region.emplace_back(own.offset[axis], own.offset[axis] + own.shape[axis]);
    request.query = protocol::encode_query(query);
  }
  captures_.emplace(FrameId{request.number}, start(request, {}, true)).first->second.fired = true;
}

bool Captures::complete(agreement::Report& report) {
  agreement::Outcome& outcome = report.outcomes.front();
  const auto entry = captures_.find({report.number, report.frame});
  if (entry == captures_.end() || outcome.fate != Fate::fired) return true;
  Capture& capture = entry->second;
  if (std::ranges::any_of(capture.copies,
                          [](const Copy& copy) { return copy.complete && !copy.shipment->is_finished(); }))
    return false;
  bool holds_parcels = false;
  for (Copy& copy : capture.copies) {
    if (capture.failure.empty()) capture.failure = copy.shipment->failure();
    if (copy.complete) copy.complete(copy.reading);
    holds_parcels = holds_parcels || !copy.reading.holders.empty();
    report.readings.push_back(copy.reading);
  }
  if (!capture.failure.empty()) {
    outcome.fate = Fate::failed;
    outcome.detail = capture.failure;
  }
  // Each frame of a subscription stays until it is released, so that the frames on their way to the client are bounded.
  if (!holds_parcels && report.frame == 0) erase(entry);
  return true;
}

std::vector<agreement::Reading> Captures::survey(const std::vector<schema::DatumId>& fields) const {
  std::vector<agreement::Reading> readings;
  for (const schema::DatumId datum : fields) {
    const Publication& published = storage_->publication(datum);
    if (!published.type || !description_->data[datum].is_read_from(rank_)) continue;
    readings.push_back({.datum = datum,
                        .rank = rank_,
                        .type = *published.type,
                        .global_shape = published.global_shape,
                        .coverage = coverage_of(patterns_of(published.layout))});
  }
  return readings;
}

SharedShipment Captures::unfinished(const DatumFilter& filter) const {
  for (const auto& [id, capture] : captures_) {
    for (const Copy& copy : capture.copies) {
      if (filter(copy.reading.datum) && !copy.shipment->is_finished()) return copy.shipment;
    }
  }
  return nullptr;
}

SharedShipment Captures::find(FrameId id, schema::DatumId datum) const {
  const auto entry = captures_.find(id);
  if (entry == captures_.end() || !entry->second.fired) return nullptr;
  const std::vector<Copy>& copies = entry->second.copies;
  const auto copy = std::ranges::find_if(copies, [&](const Copy& other) { return other.reading.datum == datum; });
  return copy == copies.end() ? nullptr : copy->shipment;
}

bool Captures::has_frames_in_flight() const {
  return !captures_.empty();
}

bool Captures::has_lossless_frames() const {
  return std::ranges::any_of(captures_, [](const auto& entry) { return entry.second.lossless; });
}

Captures::Entry Captures::erase(Entry entry) {
  for (const Copy& copy : entry->second.copies) copy.shipment->abandon();
  return captures_.erase(entry);
}

void Captures::drop(FrameId id) {
  const auto end = id.frame == 0 ? captures_.lower_bound({id.number + 1}) : captures_.upper_bound(id);
  for (auto entry = captures_.lower_bound(id); entry != end;) entry = erase(entry);
}

void Captures::drop_all() {
  while (!captures_.empty()) erase(captures_.begin());
}

void Captures::drop_unfired(const DatumFilter& filter) {
  for (auto entry = captures_.begin(); entry != captures_.end();) {
    const bool goes = !entry->second.fired && std::ranges::any_of(entry->second.data, filter);
    entry = goes ? erase(entry) : std::next(entry);
  }
}

}  // namespace steer::runtime
