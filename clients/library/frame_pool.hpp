// Reuses the memory of snapshots, since touching new pages costs more than the copy. Any thread may release a frame,
// and a frame may outlive the pool.
#pragma once

#include <atomic>
#include <deque>
#include <mutex>

#include "proxy/transport/shared_memory.hpp"

namespace steer::client {

struct FrameMemory {
  std::unique_ptr<transport::SharedMemory> memory;
  bool shared = false;
  bool offered = false;  // true while a rank may still write into the memory
};

class FramePool {
 public:
  // The memory is not cleared. Throws an Error that names `id` if the host has no room.
  std::shared_ptr<FrameMemory> take(std::optional<std::int64_t> bytes, bool shared, const std::string& id);
  void keep_at_most(std::size_t frames);

 private:
  struct FreeList {
    std::mutex mutex;
    std::deque<std::unique_ptr<FrameMemory>> spares;  // the most recently released comes first
    std::size_t room = 2;
    std::atomic<int> in_use = 0;
  };
  std::shared_ptr<FreeList> free_list_ = std::make_shared<FreeList>();
};

constexpr const char* ask_for_less = "Ask for less, with --region or --stride.";
// Throws an Error that names `id` if the host has no room for `bytes`.
void check_room(std::optional<std::int64_t> bytes, const std::string& id, const char* remedy = ask_for_less);

}  // namespace steer::client
