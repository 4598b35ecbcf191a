#include "clients/cli/program/scalar_watch.hpp"

#include <utility>

#include "xml-schema/reader.hpp"
#include "xml-schema/value.hpp"

namespace steer::cli {
namespace {

std::map<schema::Location, std::vector<std::string>> by_location(client::Job& job,
                                                                 const std::vector<std::string>& ids) {
  const schema::Description description = schema::parse_description(job.description(), job.info().name);
  std::map<schema::Location, std::vector<std::string>> groups;
  for (const std::string& id : ids) groups[description.data[description.find_datum(id)].location].push_back(id);
  return groups;
}

}  // namespace

ScalarWatch::ScalarWatch(client::Options options, std::vector<std::string> ids, std::chrono::milliseconds period,
                         std::size_t length)
    : length_(length), thread_(&ScalarWatch::run, this, std::move(options), std::move(ids), period) {}

ScalarWatch::~ScalarWatch() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  stopped_.notify_one();
  thread_.join();
}

ScalarWatch::History ScalarWatch::history() const {
  const std::lock_guard lock(mutex_);
  return history_;
}

bool ScalarWatch::sample(client::Job& job, const std::vector<std::string>& ids) {
  client::Snapshot snapshot;
  try {
    snapshot = job.get(ids);
  } catch (const client::Error& failure) {
    if (stopping_ || failure.kind() == client::Error::Kind::ended) throw;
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

// One snapshot serves those that can be read together. One of the others is tried again in each round.
void ScalarWatch::run(client::Options options, const std::vector<std::string>& ids,
                      std::chrono::milliseconds period) try {
  client::Job job(
      {.job = options.job, .interrupted = [this] { return stopping_.load(); }, .transport = options.transport});
  // Groups may share no point for a long time, so each has a thread.
  if (const auto groups = by_location(job, ids); groups.size() > 1) {
    std::vector<std::jthread> threads;
    threads.reserve(groups.size());
    for (const auto& [location, own] : groups) threads.emplace_back(&ScalarWatch::run, this, options, own, period);
    return;
  }
  std::vector<std::string> together = ids;
  std::deque<std::string> others;
  while (!stopping_ && !ids.empty()) {
    const auto next = std::chrono::steady_clock::now() + period;
    std::size_t tries = std::min<std::size_t>(others.size(), 1);
    if (!together.empty() && !sample(job, together)) {
      tries = together.size();
      others.insert(others.begin(), together.begin(), together.end());
      together.clear();
    }
    for (; tries > 0; --tries, others.pop_front()) {
      together.push_back(others.front());
      if (sample(job, together)) continue;
      together.pop_back();
      if (!together.empty()) sample(job, {others.front()});
      others.push_back(others.front());
    }
    std::unique_lock lock(mutex_);
    stopped_.wait_until(lock, next, [this] { return stopping_.load(); });
  }
} catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the job has gone, which its owner learns by itself
}

}  // namespace steer::cli
