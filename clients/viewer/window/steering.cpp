#include "clients/viewer/window/steering.hpp"

#include "base/text.hpp"

namespace steer::viewer {
namespace {

using namespace std::chrono_literals;
using State = client::Status::State;

constexpr std::size_t most_waiting = 32;

}  // namespace

Steering::Steering(client::Options options) : options_(std::move(options)) {
  options_.wait_for_job = false;
  options_.on_wait = nullptr;
  options_.interrupted = [this] { return stopping_.load(); };
  for (Lane* lane : {&holds_, &mutations_}) lane->thread = std::thread(&Steering::serve, this, std::ref(*lane));
  watcher_ = std::thread(&Steering::watch, this);
}

Steering::~Steering() {
  {
    const auto is_idle = [](const Lane& lane) { return !lane.is_busy && lane.waiting.empty(); };
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, 1s, [&] { return is_idle(holds_) && is_idle(mutations_); });
    stopping_ = true;
  }
  changed_.notify_all();
  for (std::thread* thread : {&holds_.thread, &mutations_.thread, &watcher_}) thread->join();
}

Steering::Report Steering::report() const {
  const std::lock_guard lock(mutex_);
  return report_;
}

void Steering::tell(const std::string& outcome, bool has_failed) {
  const std::lock_guard lock(mutex_);
  report_.outcome = outcome;
  report_.has_failed = has_failed;
  ++report_.version;
}

void Steering::submit(Lane& lane, Request request) {
  {
    const std::lock_guard lock(mutex_);
    changed_.notify_all();
    if (lane.waiting.size() < most_waiting) return lane.waiting.push_back(std::move(request));
  }
  tell(base::format("{} requests are still waiting for the job, so this one was not made.", most_waiting), true);
}

// Each request has a connection of its own, so that it finds the launch that is live now.
void Steering::serve(Lane& lane) {
  client::Options options = options_;
  options.on_wait = [this](const std::string& what) { tell(what, false); };
  if (&lane == &holds_) options.interrupted = [this] { return stopping_ || pause_is_withdrawn_; };
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, [&] { return stopping_ || !lane.waiting.empty(); }), !stopping_) {
    const Request request = std::move(lane.waiting.front());
    lane.waiting.pop_front();
    lane.is_busy = true;
    lock.unlock();
    try {
      client::Job job(options);
      tell(request(job), false);
    } catch (const std::exception& failure) {
      tell(failure.what(), true);
    }
    lock.lock();
    if (&lane == &holds_) pause_is_pending_ = pause_is_withdrawn_ = false;
    lane.is_busy = false;
    ++report_.requests;
    ++report_.version;
    changed_.notify_all();
  }
}

void Steering::watch() {
  std::optional<client::Job> job;
  while (!stopping_) {
    const std::uint64_t requests = report().requests;
    std::optional<client::Status> status;
    try {
      if (!job) job.emplace(options_);
      status = job->status();
    } catch (const std::exception&) {
      job.reset();
    }
    std::unique_lock lock(mutex_);
    const auto essence = [](const std::optional<client::Status>& of) {
      return of ? base::format("{}{}{}{}", static_cast<int>(of->state), of->slowest.date, of->silent, of->misfit) : "";
    };
    if (essence(status) != essence(report_.status)) ++report_.version;
    report_.status = status;
    changed_.wait_for(lock, 500ms, [&] { return stopping_ || report_.requests != requests; });
  }
}

std::string Steering::pause(client::Job& job) {
  pause_is_pending_ = true;
  return "paused at " + job.pause().place;
}

// A second press takes a pause back only once that is said to be waiting, so that a quick double press resumes.
void Steering::toggle_pause() {
  if (const Report now = report(); pause_is_pending_ && now.outcome.starts_with("waiting")) {
    pause_is_withdrawn_ = true;
    return;
  }
  submit(holds_, [this](client::Job& job) {
    if (const State state = job.status().state; state != State::paused && state != State::pausing) return pause(job);
    job.resume();
    return std::string("resumed");
  });
}

void Steering::step() {
  submit(holds_, [this](client::Job& job) {
    return job.status().state == State::paused ? "stepped to " + job.step().place : pause(job);
  });
}

void Steering::set(const std::string& id, const std::string& value) {
  submit(mutations_,
         [=](client::Job& job) { return base::format("set {} = {} at {}", id, value, job.set({{id, value}}).place); });
}

void Steering::act(const std::string& id, const std::string& argument) {
  submit(mutations_,
         [=](client::Job& job) { return base::format("{} ran at {}", id, job.action(id, argument).place); });
}

}  // namespace steer::viewer
