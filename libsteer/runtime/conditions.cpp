#include "libsteer/runtime/conditions.hpp"

#include <algorithm>

#include "libsteer/data/storage_check.hpp"
#include "libsteer/host/host_guards.hpp"

namespace steer::runtime {
namespace {

using agreement::Number;
using What = WatchResult::What;

}  // namespace

void Conditions::watch(Number number, std::optional<Watch> watch) {
  watches_.erase(number);
  if (watch) watches_[number] = std::make_shared<const Watch>(std::move(*watch));
  awaited_.erase(number);
}

void Conditions::clear() {
  watches_.clear();
  awaited_.clear();
}

std::optional<WatchResult> Conditions::evaluate(Lock& lock, Number number, const Watch& watch) {
  if (!watch.condition.shared_points().empty()) return WatchResult{number, What::needs_hooks};
  const Storage& storage = state_->storage;
  const std::vector<schema::DatumId>& data = watch.condition.data();
  if (watch.hook_runner == 0 && storage.has_read_hooks(data))
    return watch.has_asked_for_hooks ? std::nullopt : std::optional(WatchResult{number, What::needs_hooks});
  FailureText failure = state_->publish_late(lock, data);
  const auto is_published = [&](schema::DatumId datum) { return storage.publication(datum).type.has_value(); };
  if (!failure && !std::ranges::all_of(data, is_published)) return std::nullopt;
  for (const schema::DatumId datum : data) {
    if (!failure)
      failure =
          failure_of([&] { check_storage(storage.publication(datum), state_->description.data[datum], Access::read); });
  }
  if (failure) return WatchResult{number, What::failed, *failure};
  const PlainArithmetic guard;
  const bool holds = watch.condition.holds([&](schema::DatumId datum) {
    const Publication& scalar = storage.publication(datum);
    return schema::number_in(scalar.type.value_or(schema::Type::float64), scalar.scalar);
  });
  return holds ? std::optional(WatchResult{number, What::met}) : std::nullopt;
}

void Conditions::evaluate(Lock& lock, const agreement::Mark& mark, schema::NodeId before, Number hook_runner) {
  if (watches_.empty() || state_->has_mismatch) return;
  const schema::Description& description = state_->description;
  // A callback lets go of the lock, so the map may change under this loop.
  for (auto entry = watches_.begin(); entry != watches_.end();) {
    const auto [number, watch] = *entry;
    if (watch->hook_runner == hook_runner && std::ranges::binary_search(watch->points, mark.point) &&
        description.protection.readable(before, description.graph.point(mark.point).scope, watch->condition.data())) {
      if (auto result = evaluate(lock, number, *watch); result && watches_.contains(number)) {
        results_.push_back(std::move(*result));
        awaited_.insert(number);
      }
    }
    entry = watches_.upper_bound(number);
  }
  if (awaited_.empty()) return;
  state_->wake();
  state_->changed.wait(lock, [&] { return awaited_.empty(); });  // no deadline of its own: the agreement has one
}

}  // namespace steer::runtime
