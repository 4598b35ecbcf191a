#include "libsteer/runtime/profiles.hpp"

#include <algorithm>

#include "proxy/protocol/query.hpp"

namespace steer::runtime {

void Profiles::fire(const schema::TaskGraph& graph, const agreement::Request& request, const agreement::Mark& mark) {
  const wire::QueryT query = protocol::decode_query(request.query);
  if (query.stops == 0) stopwatches_.try_emplace(request.number, graph, query, mark);
  if (Stopwatch* running = find(query.stops)) running->stop();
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

}  // namespace steer::runtime
