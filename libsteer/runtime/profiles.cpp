#include "libsteer/runtime/profiles.hpp"

#include <algorithm>

#include "base/process_identity.hpp"
#include "proxy/protocol/query.hpp"

namespace steer::runtime {

void Profiles::fire(const agreement::Request& request, const agreement::Mark& mark) {
  const wire::QueryT query = protocol::decode_query(request.query);
  if (query.stops == 0) stopwatches_.try_emplace(request.number, state_->description.graph, query, mark);
  if (Stopwatch* running = find(query.stops)) running->stop();
  state_->participant().report(request.number, agreement::Result::fired);
}

void Profiles::arrive(const agreement::Mark& mark) {
  for (auto& [number, stopwatch] : stopwatches_) stopwatch.arrive(mark);
}

void Profiles::leave(const agreement::Mark& mark) {
  for (auto& [number, stopwatch] : stopwatches_) stopwatch.leave(mark);
}

void Profiles::stop_all() {
  for (auto& [number, stopwatch] : stopwatches_) stopwatch.stop();
}

bool Profiles::is_running() const {
  return std::ranges::any_of(stopwatches_, [](const auto& entry) { return entry.second.is_running(); });
}

Stopwatch* Profiles::find(agreement::Number number) {
  const auto found = stopwatches_.find(number);
  return found == stopwatches_.end() ? nullptr : &found->second;
}

std::optional<wire::TimingT> Profiles::read(agreement::Number number, bool with_events) {
  Lock lock(state_->mutex);
  Stopwatch* stopwatch = find(number);
  if (stopwatch == nullptr) return std::nullopt;
  wire::TimingT timing = stopwatch->read(with_events);
  for (schema::DatumId datum = 0; datum < state_->description.data.size(); ++datum)
    timing.bytes.push_back(bytes_of(state_->storage.publication(datum), state_->description.data[datum]));
  lock.unlock();
  timing.host = base::this_process().host;
  return timing;
}

bool Profiles::complete(agreement::Report& report) {
  if (find(report.number) == nullptr) return false;
  report.readings.push_back(
      {.datum = protocol::timing_datum, .rank = state_->rank, .holders = {{state_->rank, state_->copier.endpoint()}}});
  return true;
}

}  // namespace steer::runtime
