// Fetches frames on a thread of its own, so that the window never waits for the job. It asks for the next frame only
// when the last has been taken. The thread that draws makes the calls.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <steer/client.hpp>
#include <string>
#include <thread>

namespace steer::viewer {

class Feed {
 public:
  Feed(client::Options options, std::string id, client::Selection selection);
  Feed(const Feed&) = delete;
  Feed& operator=(const Feed&) = delete;
  ~Feed();

  struct News {
    std::optional<client::Snapshot> frame;
    std::string note;  // why no frame comes
  };
  News take();

 private:
  void run(client::Options options, const std::string& id, const client::Selection& selection);
  void set_note(std::string note);

  std::mutex mutex_;
  std::condition_variable changed_;
  News news_;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace steer::viewer
