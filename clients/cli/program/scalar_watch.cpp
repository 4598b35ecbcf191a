#include "clients/cli/program/scalar_watch.hpp"

#include <functional>
#include <utility>

#include "xml-schema/expression/derived.hpp"
#include "xml-schema/reading/reader.hpp"
#include "xml-schema/value.hpp"

namespace steer::cli {
namespace {

std::map<schema::Location, std::vector<std::string>> by_location(
    client::Job& job, const std::vector<std::string>& ids, const std::vector<client::Selection::Definition>& let) {
  std::vector<schema::Definition> more;
  more.reserve(let.size());
  for (const auto& [id, value, units] : let) more.push_back({id, value, units});
  const schema::Description description =
      schema::with_derived(schema::parse_description(job.description(), job.info().name), more);
  std::map<schema::Location, std::vector<std::string>> groups;
  for (const std::string& id : ids) groups[description.data[description.find_datum(id)].location].push_back(id);
  return groups;
}

}  // namespace

ScalarWatch::ScalarWatch(client::Options options, std::vector<std::string> ids, std::chrono::milliseconds period,
                         std::size_t length, std::vector<client::Selection::Definition> let)
    : length_(length),
      let_(std::move(let)),
      thread_(std::bind_front(&ScalarWatch::run, this), std::move(options), std::move(ids), period) {}

ScalarWatch::History ScalarWatch::history() const {
  const std::lock_guard lock(mutex_);
  return history_;
}

bool ScalarWatch::sample(const std::stop_token& stop, client::Job& job, const std::vector<std::string>& ids) {
  client::Snapshot snapshot;
  try {
    snapshot = job.get(ids, {.let = let_});
  } catch (const client::Error& failure) {
    if (stop.stop_requested() || failure.kind() == client::Error::Kind::ended) throw;
    return false;
  }
  const std::lock_guard lock(mutex_);
  for (const client::Datum& scalar : snapshot.data) {
    const schema::Value value = load(static_cast<schema::Type>(scalar.type), scalar.bytes.data());
    Series& series = history_[scalar.id];
    if (std::exchange(series.date, snapshot.moment.date) == snapshot.moment.date) series.values.pop_back();
    series.values.push_back(schema::to_real(value));
    if (series.values.size() > length_) series.values.pop_front();
    series.latest = schema::to_text(value);
  }
  return true;
}

// Each round takes one snapshot of the scalars that can be read together, and tries to add one of the other scalars.
void ScalarWatch::run(const std::stop_token& stop, const client::Options& options, const std::vector<std::string>& ids,
                      std::chrono::milliseconds period) try {
  client::Job job(
      {.job = options.job, .interrupted = [&] { return stop.stop_requested(); }, .transport = options.transport});
  // Process groups may share no point for a long time, so each group is sampled by its own thread.
  if (const auto groups = by_location(job, ids, let_); groups.size() > 1) {
    std::vector<std::jthread> threads;
    threads.reserve(groups.size());
    for (const auto& [location, own] : groups)
      threads.emplace_back(&ScalarWatch::run, this, stop, options, own, period);
    return;
  }
  std::vector<std::string> together = ids;
  std::deque<std::string> others;
  while (!stop.stop_requested() && !ids.empty()) {
    const auto next = std::chrono::steady_clock::now() + period;
    std::size_t tries = std::min<std::size_t>(others.size(), 1);
    if (!together.empty() && !sample(stop, job, together)) {
      tries = together.size();
      others.insert(others.begin(), together.begin(), together.end());
      together.clear();
    }
    for (; tries > 0; --tries, others.pop_front()) {
      together.push_back(others.front());
      if (sample(stop, job, together)) continue;
      together.pop_back();
      if (!together.empty()) sample(stop, job, {others.front()});
      others.push_back(others.front());
    }
    std::unique_lock lock(mutex_);
    stopped_.wait_until(lock, stop, next, [] { return false; });
  }
} catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the caller learns of the end from its own Job
}

}  // namespace steer::cli
