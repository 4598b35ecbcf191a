// `steer top` and `steer pending`: the job's overview, live or once.
#include <unistd.h>

#include <condition_variable>
#include <thread>

#include "base/clock.hpp"
#include "clients/cli/console/commands.hpp"
#include "clients/cli/console/terminal.hpp"
#include "clients/cli/program/json.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::cli {
namespace {

using base::Clock;
using std::chrono::milliseconds;

constexpr std::size_t samples_kept = 200;

// Measures the turns of an outermost loop per second, over the last five seconds but over two turns at least.
class TurnRate {
 public:
  std::optional<double> measure(const std::string& slowest) {
    const schema::Date date = schema::parse_date(slowest).value_or(schema::Date{});
    const schema::Doublet now = date.empty() ? schema::Doublet{} : date.front();
    if (now.turn == 0 || (!seen_.empty() && seen_.back().first.point != now.point)) seen_.clear();
    if (now.turn == 0) return std::nullopt;
    if (seen_.empty() || seen_.back().first != now) seen_.emplace_back(now, Clock::now());
    while (seen_.size() > 3 && Clock::now() - seen_[1].second > std::chrono::seconds(5)) seen_.pop_front();
    if (seen_.size() < 2) return std::nullopt;
    const auto turns = static_cast<double>(now.turn - seen_.front().first.turn);
    const double between = client::Seconds(seen_.back().second - seen_.front().second).count();
    const double since = client::Seconds(Clock::now() - seen_.back().second).count();
    return since > std::max(1.0, 3 * between / turns) ? 0 : turns / between;
  }

 private:
  std::deque<std::pair<schema::Doublet, Clock::time_point>> seen_;
};

std::vector<std::string> scalars_of(const schema::Description& description) {
  std::vector<std::string> ids;
  for (const schema::Datum& datum : description.data) {
    if (datum.kind == schema::DatumKind::scalar) ids.push_back(datum.id);
  }
  return ids;
}

// Polls the job on separate threads, so that the page reacts to keys even when the job does not answer.
class JobPoller {
 public:
  JobPoller(const client::JobInfo& job, const schema::Description& description, milliseconds period)
      : sample_{job, {}, {}, {}, "Waiting for the ranks to answer."},
        scalars_({.job = job.name}, scalars_of(description), period, samples_kept),
        thread_([this, period](const std::stop_token& stop) { run(stop, period); }) {}

  JobSample sample() const {
    const std::lock_guard lock(mutex_);
    JobSample sample = sample_;
    sample.scalars = scalars_.history();
    return sample;
  }

  // Throws if the job could not be asked.
  void await_rounds(int rounds) {
    std::unique_lock lock(mutex_);
    while (rounds_ < rounds && !was_interrupted()) changed_.wait_for(lock, milliseconds(100));
    if (!sample_.problem.empty()) throw base::Error("{}", sample_.problem);
  }

 private:
  void run(const std::stop_token& stop, milliseconds period) {
    std::optional<client::Job> job;
    for (bool ended = false; !ended && !stop.stop_requested();) {
      const Clock::time_point next = Clock::now() + period;
      std::optional<client::Overview> overview;
      std::string problem;
      try {
        if (!job)
          job.emplace(client::Options{.job = sample_.job.name, .interrupted = [&] { return stop.stop_requested(); }});
        overview = job->overview();
      } catch (const client::Error& failure) {
        ended = failure.kind() == client::Error::Kind::ended || failure.kind() == client::Error::Kind::no_job;
        problem = ended ? "The job has ended." : failure.what();
      }
      std::unique_lock lock(mutex_);
      sample_.problem = problem;
      sample_.steps_a_second = overview ? rate_.measure(overview->status.slowest.date) : std::nullopt;
      if (overview) {
        std::erase_if(overview->pending,
                      [](const auto& request) { return request.pid == getpid() && request.what.starts_with("read "); });
        sample_.overview = std::move(*overview);
      }
      rounds_ = ended ? INT_MAX : std::min(rounds_ + 1, 1000);
      changed_.notify_all();
      changed_.wait_until(lock, stop, next, [] { return false; });
    }
  }

  mutable std::mutex mutex_;
  std::condition_variable_any changed_;
  JobSample sample_;
  TurnRate rate_;
  int rounds_ = 0;
  ScalarWatch scalars_;
  std::jthread thread_;
};

Json to_json(const JobSample& sample) {
  Json json = to_json(sample.job, sample.overview);
  json["steps_per_second"] = sample.steps_a_second ? Json(*sample.steps_a_second) : Json();
  json["scalars"] = Json::object();
  for (const auto& [id, series] : sample.scalars) json["scalars"][id] = real_to_json(series.values.back());
  return json;
}

}  // namespace

int top(const Invocation& invocation, milliseconds period, bool once) {
  client::Job job(invocation.client_options());
  const schema::Description description = schema::parse_description(job.description(), job.info().name);
  JobPoller poller(job.info(), description, period);
  if (!once && !invocation.json && has_terminal()) {
    show_pages(
        [&](std::size_t width, std::size_t height) { return draw_page(description, poller.sample(), width, height); });
    return 0;
  }
  poller.await_rounds(2);
  if (invocation.json) return print_json(to_json(poller.sample())), 0;
  for (const PageLine& line : draw_page(description, poller.sample(), page_width(160), SIZE_MAX)) print(line.text);
  return 0;
}

int list_pending(const Invocation& invocation) {
  const std::vector<client::PendingRequest> pending = client::Job(invocation.client_options()).overview().pending;
  if (invocation.json) return print_json(to_json(pending)), 0;
  if (pending.empty()) return print("No request is pending."), 0;
  for (const std::string& line : tabulate(rows_of(pending))) print(line);
  return 0;
}

}  // namespace steer::cli
