#include "clients/library/frame_pool.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <steer/client.hpp>

#include "base/text.hpp"

namespace steer::client {
namespace {

constexpr int most_shared_in_use = 64;  // each shared frame takes a descriptor
constexpr std::int64_t always_fits = std::int64_t{256} << 20;

std::int64_t available_bytes() {
  std::ifstream table("/proc/meminfo");
  std::int64_t available = INT64_MAX;
  for (std::string key; table >> key;) {
    if (key == "MemAvailable:" && table >> available) available *= 1024;
  }
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur < static_cast<rlim_t>(available))
    available = static_cast<std::int64_t>(limit.rlim_cur);
  return available;
}

[[noreturn]] void refuse(std::optional<std::int64_t> bytes, const std::string& id, const char* remedy = ask_for_less) {
  throw Error(Error::Kind::refused, base::format("cannot read {}: its {} MiB do not fit in this client's memory. {}",
                                                 id, bytes.value_or(INT64_MAX) >> 20, remedy));
}

}  // namespace

void check_room(std::optional<std::int64_t> bytes, const std::string& id, const char* remedy) {
  if (!bytes || (*bytes > always_fits && *bytes > available_bytes())) refuse(bytes, id, remedy);
}

std::shared_ptr<FrameMemory> FramePool::take(std::optional<std::int64_t> bytes, bool shared, const std::string& id) {
  constexpr std::size_t page = 4096;
  const auto size = static_cast<std::size_t>(bytes.value_or(INT64_MAX));
  shared = shared && free_list_->in_use < most_shared_in_use;
  std::unique_ptr<FrameMemory> frame;
  {
    const std::lock_guard lock(free_list_->mutex);
    const auto spare = std::ranges::find_if(free_list_->spares, [&](const auto& other) {
      const std::size_t has = other->memory->bytes().size();
      return (other->shared || !shared) && has >= size && has - size <= size / 4 + page;
    });
    if (spare != free_list_->spares.end()) {
      frame = std::move(*spare);
      free_list_->spares.erase(spare);
    }
  }
  try {
    if (!frame) check_room(bytes, id);
    if (!frame) frame = std::make_unique<FrameMemory>(FrameMemory{transport::SharedMemory::make(size, shared), shared});
  } catch (const std::bad_alloc&) {
    refuse(bytes, id);
  }
  free_list_->in_use += frame->shared ? 1 : 0;
  return {frame.release(), [weak_list = std::weak_ptr(free_list_)](FrameMemory* released) {
            std::unique_ptr<FrameMemory> owned(released);
            const auto free_list = weak_list.lock();
            if (!free_list) return;
            free_list->in_use -= owned->shared ? 1 : 0;
            const std::lock_guard lock(free_list->mutex);
            if (!owned->offered) free_list->spares.push_front(std::move(owned));
            if (free_list->spares.size() > free_list->room) free_list->spares.resize(free_list->room);
          }};
}

void FramePool::keep_at_most(std::size_t frames) {
  const std::lock_guard lock(free_list_->mutex);
  free_list_->room = frames;
}

}  // namespace steer::client
