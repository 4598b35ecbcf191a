// The memory of snapshots, reused, since touching new pages costs more than the copy. A frame may be let go of on any
// thread, and may outlive the pool.
#pragma once

#include <atomic>
#include <deque>
#include <mutex>

#include "proxy/transport/shared_memory.hpp"

namespace steer::client {

struct Frame {
  std::unique_ptr<transport::SharedMemory> memory;
  bool shared = false;
  bool offered = false;  // and not known to be filled, so that a rank may yet write into it
};

class FramePool {
 public:
  // With what it last held. Throws an Error that names `id` if the host has no room.
  std::shared_ptr<Frame> take(std::optional<std::int64_t> bytes, bool shared, const std::string& id);
  void keep_at_most(std::size_t frames);

 private:
  struct Shelf {
    std::mutex mutex;
    std::deque<std::unique_ptr<Frame>> spares;  // the latest first
    std::size_t room = 2;
    std::atomic<int> in_use = 0;
  };
  std::shared_ptr<Shelf> shelf_ = std::make_shared<Shelf>();
};

constexpr const char* ask_for_less = "Ask for less, with --region or --stride.";
// Throws the same Error.
void check_room(std::optional<std::int64_t> bytes, const std::string& id, const char* remedy = ask_for_less);

}  // namespace steer::client
