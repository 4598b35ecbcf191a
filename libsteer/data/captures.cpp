#include "libsteer/data/captures.hpp"

#include <algorithm>

#include "redistribution/selection.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

// Small enough that the steering thread answers between two chunks, and large enough for the largest cell.
constexpr std::size_t chunk_bytes = std::size_t{1} << 20;

void abandon(Capture& capture) {
  for (const auto& [datum, shipment] : capture.shipments) shipment->abandon();
  capture.shipments.clear();
}

}  // namespace

Captures::Captures(const schema::Description& description, const Storage& storage, const Releases& releases,
                   agreement::Rank rank, std::string endpoint)
    : description_(&description),
      storage_(&storage),
      releases_(&releases),
      rank_(rank),
      endpoint_(std::move(endpoint)),
      pool_(chunk_bytes) {}

bool Captures::could_start(const agreement::Request& snapshot) const {
  return !captures_.contains(snapshot.number) && std::ranges::all_of(snapshot.data, [&](schema::DatumId datum) {
    return storage_->publication(datum).type || !description_->data[datum].is_read_from(rank_);
  });
}

Capture& Captures::start(const agreement::Request& snapshot) {
  const auto [entry, is_new] = captures_.try_emplace(snapshot.number);
  Capture& capture = entry->second;
  if (!is_new) return capture;
  try {
    capture.data = snapshot.data;
    for (const schema::DatumId datum : snapshot.data) read(datum, snapshot.selection, capture);
  } catch (const std::bad_alloc&) {
    abandon(capture);
    pool_.trim();
    capture.failure = "there is no memory for a copy. Ask for less, with --region or --stride.";
  } catch (const std::exception& failure) {
    abandon(capture);
    capture.failure = failure.what();
  }
  return capture;
}

void Captures::read(schema::DatumId id, const redistribution::Selection& selection, Capture& capture) {
  const schema::Datum& datum = description_->data[id];
  const Publication& published = storage_->publication(id);
  if (!published.type || !datum.is_read_from(rank_)) return;
  agreement::Reading reading{id, rank_, releases_->of(id), *published.type};
  const redistribution::Cell cell{size_of(reading.type), datum.components};
  if (datum.kind == schema::DatumKind::scalar) {
    const auto* bytes = static_cast<const std::uint8_t*>(published.scalar);
    reading.scalar.assign(bytes, bytes + cell.bytes());
  } else {
    reading.global_shape = published.global_shape;
    const redistribution::Cut cut = resolve(selection, published.global_shape);
    const redistribution::Layout selected = redistribution::apply(cut, published.layout);
    const redistribution::Plan plan = make_plan(boxes_of(selected), {{redistribution::Box{{}, cut.shape}}});
    if (!plan.front().empty()) {
      const auto shipment = std::make_shared<redistribution::Shipment>(selected, plan.front(), cell, pool_);
      reading.holders.push_back({rank_, endpoint_, shipment->chunk_count()});
      capture.shipments[id] = shipment;
    }
  }
  capture.readings.push_back(std::move(reading));
}

Capture Captures::fire(const agreement::Request& snapshot) {
  Capture& capture = start(snapshot);
  capture.fired = true;
  Capture reported = capture;
  if (capture.shipments.empty()) captures_.erase(snapshot.number);
  return reported;
}

SharedShipment Captures::unfinished(const DatumFilter& filter) const {
  for (const auto& [number, capture] : captures_) {
    for (const auto& [datum, shipment] : capture.shipments) {
      if (filter(datum) && !shipment->is_packed()) return shipment;
    }
  }
  return nullptr;
}

SharedShipment Captures::find(agreement::Number number, schema::DatumId datum) const {
  const auto capture = captures_.find(number);
  if (capture == captures_.end() || !capture->second.fired) return nullptr;
  const auto shipment = capture->second.shipments.find(datum);
  return shipment == capture->second.shipments.end() ? nullptr : shipment->second;
}

bool Captures::has_frames_in_flight() const {
  return std::ranges::any_of(captures_, [](const auto& entry) {
    return std::ranges::any_of(entry.second.shipments, [](const auto& field) { return !field.second->is_taken(); });
  });
}

void Captures::drop(agreement::Number number) {
  if (auto dropped = captures_.extract(number)) abandon(dropped.mapped());
}

void Captures::drop_all() {
  while (!captures_.empty()) drop(captures_.begin()->first);
}

void Captures::drop_unfired(const DatumFilter& filter) {
  for (auto entry = captures_.begin(); entry != captures_.end();) {
    const auto& [number, capture] = *entry++;
    if (!capture.fired && std::ranges::any_of(capture.data, filter)) drop(number);
  }
}

}  // namespace steer::runtime
