#include "libsteer/runtime/incoherent_read.hpp"

#include "libsteer/data/staging.hpp"
#include "libsteer/data/storage_check.hpp"

namespace steer::runtime {
namespace {

using agreement::Request;
using base::Error;

std::vector<wire::IndexRange> bounds_of_blocks(const Publication& published, const schema::Datum& datum) {
  if (published.layout.empty()) throw Error("it has no cell of it. Look at another rank.");
  redistribution::Box own = bounds_of(published.layout.front().cells);
  for (const redistribution::Block& block : published.layout) own = enclose(own, bounds_of(block.cells));
  std::vector<wire::IndexRange> region;
  region.reserve(datum.dimension);
  for (std::size_t axis = 0; axis < datum.dimension; ++axis)
    region.emplace_back(own.offset[axis], own.offset[axis] + own.shape[axis]);
  return region;
}

}  // namespace

agreement::Report read_incoherently(SharedState& state, Lock& lock, Request& request, const schema::Date& date,
                                    bool is_still, bool is_shared) {
  const schema::Description& description = state.description;
  wire::QueryT query = protocol::decode_query(request.query);
  schema::DatumId home = request.data.front();
  if (!query.outputs.empty())
    home = protocol::description_for(description, query)
               ->data[query.outputs.front()]
               .source.value_or(query.outputs.front());
  const schema::Datum& first = description.data[home];
  const Publication& of_the_first = state.storage.publication(home);
  if (is_shared && (!first.is_written_on(state.rank) || !of_the_first.type))
    return {request.number, {{agreement::Result::fired, date}}};
  if (first.is_foreign)
    throw Error("it is of {}. Look at one of its ranks, such as {}.", description.name_location(first.location),
                first.rank);
  if (!first.is_written_on(state.rank)) throw Error("it is located on rank {}. Look there.", first.rank);
  if (!of_the_first.type) throw Error("{}", unpublished(first));
  if (first.kind == schema::DatumKind::field && query.region.empty() && !is_shared)
    query.region = bounds_of_blocks(of_the_first, first);
  request.query = protocol::encode_query(query);

  std::deque<Publication> publications;
  std::vector<Copier::Source> sources;
  for (const schema::DatumId datum : request.data) {
    const Publication& published = state.storage.publication(datum);
    if (!published.type) continue;
    agreement::DatumReading reading{
        .datum = datum, .rank = state.rank, .type = *published.type, .grid = state.storage.grid(datum)};
    reading.release.date = date;
    sources.push_back({&publications.emplace_back(published), std::move(reading)});
  }
  // A program that is waiting goes on waiting while the lock is held. A running program may free its storage at any
  // time.
  std::deque<Staging> stagings;
  auto unlocked = is_still ? nullptr : std::make_unique<Unlocked>(lock);
  for (auto& [published, reading, is_reported] : sources) {
    const schema::Datum& datum = description.data[reading.datum];
    if (is_still) check_storage(*published, datum, Access::read);
    if (is_still) continue;
    published =
        &state.copier.with_room([&, of = published] { return &stagings.emplace_back(*of, datum, state.budget); })
             ->publication();
  }
  Capture capture = state.copier.start(sources, {description, std::move(query)});
  for (const auto& [datum, copy] : capture.copies) copy.copy_job->finish();
  unlocked.reset();
  state.captures.add({request.number}, std::move(capture), Captures::Purpose::frame);
  agreement::Report report{request.number, {{agreement::Result::fired, date}}};
  state.captures.complete(report);
  return report;
}

}  // namespace steer::runtime
