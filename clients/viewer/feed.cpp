#include "clients/viewer/feed.hpp"

#include <utility>

namespace steer::viewer {
namespace {

constexpr auto between_frames = std::chrono::milliseconds(100);

}  // namespace

Feed::Feed(client::Options options, std::string id, client::Selection selection)
    : thread_(&Feed::run, this, std::move(options), std::move(id), std::move(selection)) {}

Feed::~Feed() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

Feed::News Feed::take() {
  const std::lock_guard lock(mutex_);
  changed_.notify_one();
  return {std::exchange(news_.frame, std::nullopt), news_.note};
}

void Feed::set_note(std::string note) {
  const std::lock_guard lock(mutex_);
  news_.note = std::move(note);
}

void Feed::run(client::Options options, const std::string& id, const client::Selection& selection) {
  options.wait_for_job = false;
  options.interrupted = [this] { return stopping_.load(); };
  options.on_wait = [this](const std::string& what) { set_note(what); };
  std::optional<client::Job> job;
  while (!stopping_) {
    const auto next = std::chrono::steady_clock::now() + between_frames;
    try {
      if (!job) job.emplace(options);
      client::Snapshot frame = job->get({id}, selection);
      const std::lock_guard lock(mutex_);
      news_ = {std::move(frame), ""};
    } catch (const client::Error& failure) {
      if (failure.kind() == client::Error::Kind::ended || failure.kind() == client::Error::Kind::no_job) {
        return set_note("The job has ended. This is the last frame that was taken.");
      }
      set_note(failure.what());
    } catch (const std::exception& failure) {
      return set_note(failure.what());
    }
    std::unique_lock lock(mutex_);
    changed_.wait_until(lock, next, [this] { return stopping_.load(); });
    changed_.wait(lock, [this] { return stopping_ || !news_.frame; });
  }
}

}  // namespace steer::viewer
