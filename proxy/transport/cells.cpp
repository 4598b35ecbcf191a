#include "proxy/transport/cells.hpp"

#include <utility>

#include "proxy/protocol/query.hpp"

namespace steer::transport {

Cells Cells::of(std::string text) {
  const auto kept = std::make_shared<const std::string>(std::move(text));
  return {kept, std::as_bytes(std::span(*kept))};
}

bool Cells::open() {
  if (!seal) return true;
  Cipher cipher;
  cipher.start_opening(seal->key, 0);
  cipher.convert(bytes, const_cast<std::byte*>(bytes.data()));
  const bool is_whole = cipher.finish_opening(seal->tag);
  seal.reset();
  if (!is_whole) *this = {};
  return is_whole;
}

CellBuffers::CellBuffers()
    : pool_(std::make_shared<base::BufferPool>(protocol::chunk_bytes, base::BufferPool::Sharing::none)) {}

std::shared_ptr<std::byte> CellBuffers::take(std::size_t bytes) const {
  if (bytes > protocol::chunk_bytes) {
    const auto own = std::make_shared<std::vector<std::byte>>(bytes);
    return {own, own->data()};
  }
  const auto both = std::make_shared<std::pair<decltype(pool_), base::BufferPool::Buffer>>(pool_, pool_->take(bytes));
  return {both, both->second.get()};
}

base::Deadline CellBuffers::trim(base::Clock::time_point now) const {
  constexpr auto keep_spares = std::chrono::seconds(2);
  constexpr auto between_trims = std::chrono::milliseconds(250);
  if (pool_->is_empty()) return std::nullopt;
  return pool_->trim_some(base::Clock::now() - keep_spares) ? now : now + between_trims;
}

}  // namespace steer::transport
