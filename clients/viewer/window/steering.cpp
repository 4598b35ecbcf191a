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
  for (WorkQueue* queue : {&holds_, &mutations_}) queue->thread = std::thread(&Steering::serve, this, std::ref(*queue));
  watcher_ = std::thread(&Steering::watch, this);
}

Steering::~Steering() {
  {
    const auto is_idle = [](const WorkQueue& queue) { return !queue.is_busy && queue.waiting.empty(); };
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, 1s, [&] { return is_idle(holds_) && is_idle(mutations_); });
    stopping_ = true;
  }
  changed_.notify_all();
  for (std::thread* thread : {&holds_.thread, &mutations_.thread, &watcher_}) thread->join();
}

Steering::Progress Steering::report() const {
  const std::lock_guard lock(mutex_);
  return report_;
}

void Steering::set_outcome(const std::string& outcome, bool has_failed) {
  const std::lock_guard lock(mutex_);
  report_.outcome = outcome;
  report_.has_failed = has_failed;
  ++report_.version;
}

void Steering::submit(WorkQueue& queue, Operation request) {
  {
    const std::lock_guard lock(mutex_);
    changed_.notify_all();
    if (queue.waiting.size() < most_waiting) return queue.waiting.push_back(std::move(request));
  }
  set_outcome(base::format("{} requests are still waiting for the job, so this one was not made.", most_waiting), true);
}

// Each request has its own connection, so that it finds the job's current launch.
void Steering::serve(WorkQueue& queue) {
  client::Options options = options_;
  options.on_wait = [this](const std::string& what) { set_outcome(what, false); };
  if (&queue == &holds_) options.interrupted = [this] { return stopping_ || pause_is_withdrawn_; };
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, [&] { return stopping_ || !queue.waiting.empty(); }), !stopping_) {
    const Operation request = std::move(queue.waiting.front());
    queue.waiting.pop_front();
    queue.is_busy = true;
    lock.unlock();
    try {
      client::Job job(options);
      set_outcome(request(job), false);
    } catch (const std::exception& failure) {
      set_outcome(failure.what(), true);
    }
    lock.lock();
    if (&queue == &holds_) pause_is_pending_ = pause_is_withdrawn_ = false;
    queue.is_busy = false;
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
    const auto key = [](const std::optional<client::Status>& of) {
      return of ? base::format("{}{}{}{}", static_cast<int>(of->state), of->slowest.date, of->silent, of->misfit) : "";
    };
    if (key(status) != key(report_.status)) ++report_.version;
    report_.status = status;
    changed_.wait_for(lock, 500ms, [&] { return stopping_ || report_.requests != requests; });
  }
}

std::string Steering::pause(client::Job& job) {
  pause_is_pending_ = true;
  return "paused at " + job.pause().place;
}

// A second press cancels a pause only after the pause is reported as waiting, so that a quick double press resumes.
void Steering::toggle_pause() {
  if (const Progress now = report(); pause_is_pending_ && now.outcome.starts_with("waiting")) {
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
