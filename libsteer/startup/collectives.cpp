#include "libsteer/startup/collectives.hpp"

#include <cstdint>

#include "base/error.hpp"

namespace steer::runtime {

std::vector<std::string> HostCollectives::gather(const std::string& part) {
  if (size_ == 1) return {part};
  std::string all(rank_ == 0 ? part.size() * size_ : 0, '\0');
  check(callbacks_.gather(part.data(), rank_ == 0 ? all.data() : nullptr, part.size(), timeout_.count(),
                          callbacks_.user));
  std::vector<std::string> parts;
  for (std::size_t at = 0; at < all.size(); at += part.size()) parts.push_back(all.substr(at, part.size()));
  return parts;
}

std::string HostCollectives::broadcast(std::string bytes) {
  if (size_ == 1) return bytes;
  std::uint64_t count = bytes.size();
  check(callbacks_.broadcast(&count, sizeof count, timeout_.count(), callbacks_.user));
  bytes.resize(count);
  check(callbacks_.broadcast(bytes.data(), bytes.size(), timeout_.count(), callbacks_.user));
  return bytes;
}

void HostCollectives::check(int result) const {
  if (result == 0) return;
  throw base::Error("rank {} waited {} s for the others. Start Steer on every rank, or raise STEER_INIT_TIMEOUT.",
                    rank_, timeout_.count());
}

}  // namespace steer::runtime
