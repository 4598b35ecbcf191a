#include "libsteer/runtime/mutations.hpp"

#include <algorithm>
#include <thread>

#include "libsteer/data/storage_check.hpp"
#include "libsteer/host/host_guards.hpp"
#include "xml-schema/point_names.hpp"

namespace steer::runtime {

using namespace std::chrono_literals;
using agreement::Kind;
using agreement::Number;
using agreement::Request;
using agreement::Result;
using schema::DatumId;

bool Mutations::looks_sound_from_here(Lock& lock, const Request& write) {
  const Storage& storage = state_->storage;
  if (storage.is_published_late(write.data) && failure_of([&] { storage.check_fit(write); })) return false;
  std::vector<std::pair<DatumId, Publication>> targets;
  for (const DatumId datum : write.data) {
    if (storage.has_part_in(datum)) targets.emplace_back(datum, storage.publication(datum));
  }
  const Unlocked unlocked(lock);
  return std::ranges::all_of(targets, [&](const auto& target) {
    return looks_sound(target.second, state_->description.data[target.first], Access::write);
  });
}

// A request for a turn or a condition needs no preparation here, since its storage may change before it fires.
agreement::HostCheck Mutations::precheck(Lock& lock, const Request& mutation) {
  const Storage& storage = state_->storage;
  if (!mutation.is_prepared && !mutation.is_standing && !looks_sound_from_here(lock, mutation))
    return {.needs_preparing = true};
  return {.inability = failure_of([&] { storage.check_fit(mutation); })};
}

void Mutations::prepare(Lock& lock, const Request& write) {
  if (write.is_standing || looks_sound_from_here(lock, write)) return start_fetching(lock, write);
  checks_.emplace(write.number, write);
  if (state_->participant().is_retired()) give_up_checks();
}

void Mutations::run_checks(Lock& lock, const agreement::Mark& mark) {
  const schema::TaskGraph& graph = state_->description.graph;
  const auto is_due = [&](const auto& entry) {
    const schema::PointSet& points = entry.second.points;
    return std::ranges::binary_search(points, mark.point) || !next_date_among(graph, points, mark.date);
  };
  for (auto due = checks_.begin(); (due = std::ranges::find_if(checks_, is_due)) != checks_.end(); state_->wake()) {
    const Request write = due->second;
    // If none of the write's points is left, the agreement reports that.
    const FailureText failure =
        std::ranges::binary_search(write.points, mark.point) ? check(lock, write) : std::nullopt;
    if (checks_.erase(write.number) == 0) continue;
    if (failure) state_->participant().report(write.number, Result::failed, *failure);
    if (!failure) start_fetching(lock, write);
  }
}

void Mutations::give_up_checks() {
  for (const auto& [number, write] : std::exchange(checks_, {})) state_->participant().report(number, Result::prepared);
}

FailureText Mutations::check(Lock& lock, const Request& mutation) {
  if (FailureText failure = state_->publish_late(lock, mutation.data)) return failure;
  const Unlocked unlocked(lock);
  return failure_of([&] {
    const Storage& storage = state_->storage;
    storage.check_fit(mutation);
    for (const DatumId datum : mutation.data) {
      if (storage.has_part_in(datum))
        check_storage(storage.publication(datum), state_->description.data[datum], Access::write);
    }
  });
}

// A write that does not fit fetches nothing, and its agreement says why.
void Mutations::start_fetching(Lock& lock, const Request& write) {
  const Storage& storage = state_->storage;
  if (write.patches.empty() || failure_of([&] { storage.check_fit(write); }))
    return state_->participant().report(write.number, Result::prepared);
  std::deque<redistribution::Layout> copies;
  FieldValues::Layouts layouts;
  for (const agreement::Patch& patch : write.patches)
    layouts.push_back(storage.has_part_in(patch.datum) ? &copies.emplace_back(storage.publication(patch.datum).layout)
                                                       : nullptr);
  fetching_.insert(write.number);
  std::shared_ptr<FieldValues> values;
  const FailureText failure = failure_of([&, serial = ++last_serial_] {
    const Unlocked unlocked(lock);
    values = std::make_shared<FieldValues>(write, state_->description, layouts, serial);
    state_->budget.refresh();
    state_->copier.with_room([&] { values->fetch_all(state_->budget); });
  });
  if (!fetching_.contains(write.number)) return;
  if (failure)
    return fetching_.erase(write.number), state_->participant().report(write.number, Result::failed, *failure);
  values_[write.number] = values;
  report_if_fetched(write.number);
}

void Mutations::report_if_fetched(Number id) {
  const FieldValues& values = *values_.at(id);
  if ((values.has_all() || !values.failure().empty()) && fetching_.erase(id) != 0)
    state_->participant().report(id, values.has_all() ? Result::prepared : Result::failed, values.failure());
}

std::vector<wire::ValuesPullT> Mutations::take_pulls() {
  std::vector<wire::ValuesPullT> pulls;
  for (const auto& [id, values] : values_) values->add_pulls(state_->rank, pulls);
  return pulls;
}

void Mutations::receive(const wire::FieldChunkT& header, const transport::Cells& cells) {
  for (const auto& [id, awaited] : values_) {
    awaited->receive(header, cells);
    report_if_fetched(id);
  }
}

void Mutations::forget_pulls() {
  for (const auto& [id, values] : values_) values->forget_pulls();
}

void Mutations::drop(Number preparation) {
  values_.erase(preparation);
  if (checks_.erase(preparation) + fetching_.erase(preparation) != 0)
    state_->participant().report(preparation, Result::cancelled);
}

// After a replay or a change of its blocks, a rank has fetched nothing. It then waits here for each chunk, since going
// on would leave the write half applied.
FailureText Mutations::write_fields(Lock& lock, const agreement::DecidedRequest& due) {
  const Request& write = due.request;
  const Storage& storage = state_->storage;
  FieldValues::Layouts layouts;
  for (const agreement::Patch& patch : write.patches)
    layouts.push_back(storage.has_part_in(patch.datum) ? &storage.publication(patch.datum).layout : nullptr);
  std::shared_ptr<FieldValues>& kept = values_[write.values_id];
  if (!kept || !kept->is_for(layouts))
    kept = std::make_shared<FieldValues>(write, state_->description, layouts, ++last_serial_);
  const std::shared_ptr<FieldValues> values = kept;
  has_fired_a_field_write_ = true;
  for (bool has_told = false; !values->is_used_up();) {
    if (!values->has_all()) state_->wake();
    if (const auto delivery = values->take()) {
      const Unlocked unlocked(lock);
      const agreement::Patch& patch = write.patches[delivery->patch];
      write_chunk(*delivery, *layouts[delivery->patch],
                  {size_of(patch.type), state_->description.data[patch.datum].components});
    } else if (state_->tree_node.is_cut_off()) {
      return "rank 0 had ended before this rank had the values.";
    } else if (values->failure().empty()) {
      state_->changed.wait(lock);
    } else if (due.must_succeed) {
      return values->failure();
    } else {
      const std::string cause = values->failure();
      {
        const Unlocked unlocked(lock);
        if (!std::exchange(has_told, true))
          tell_user(base::format("rank {} waits for the values of a write.", state_->rank), cause);
        std::this_thread::sleep_for(1s);
      }
      values->try_again();
    }
  }
  values_.erase(write.values_id);
  return std::nullopt;
}

FailureText Mutations::apply(Lock& lock, const agreement::DecidedRequest& due, const schema::Date& date) {
  constexpr auto longest_wait_for_the_journal = 100ms;
  const Request& request = due.request;
  if (state_->participant().has_reports()) state_->wake();
  if (const std::shared_future<void> written = std::exchange(journalled_, {}); written.valid()) {
    const Unlocked unlocked(lock);
    written.wait_for(longest_wait_for_the_journal);
  }
  state_->finish_copies(lock, any_datum);
  state_->releases.mutate(request, date);
  FailureText failure = check(lock, request);
  if (!failure && request.kind == Kind::action)
    failure = state_->call(lock, HostCallback(state_->storage.callback(request.action)), request.argument);
  if (!failure && !request.patches.empty()) failure = write_fields(lock, due);
  if (!failure && request.kind == Kind::write) {
    state_->storage.write_scalars(request);
    if (const FailureText of_a_hook = state_->run_hooks(lock, request.data, &Hooks::on_write))
      failure = "the values are in place, but " + *of_a_hook;
  }
  state_->participant().report(request.number, failure ? Result::failed : Result::fired, failure.value_or(""));
  return failure;
}

void Mutations::fire(Lock& lock, const agreement::DecidedRequest& due, const schema::Date& date) {
  const schema::TaskGraph& graph = state_->description.graph;
  const agreement::Number number = due.request.number;
  // A steered replay may take another path on purpose. A rank cannot tell whether another group was steered.
  is_steered_ = is_steered_ || (!due.must_succeed && !due.is_exact);
  if (due.is_exact && due.due != date && !is_steered_ && state_->description.process_groups.empty()) {
    state_->end_the_replay(
        lock, base::format("mutation {} fired at {}, and this run has taken another path, to {}. Give it the input of "
                           "the run that wrote the journal.",
                           number, graph.place_of(due.due), graph.place_of(date)));
  }
  const FailureText failure = apply(lock, due, date);
  if (failure && due.must_succeed)
    state_->end_the_replay(lock,
                           base::format("mutation {} has failed at {}: {}", number, graph.place_of(date), *failure));
}

}  // namespace steer::runtime
