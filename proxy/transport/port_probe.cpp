#include "proxy/transport/port_probe.hpp"

#include <netdb.h>
#include <netinet/in.h>
#include <poll.h>

#include <cerrno>
#include <map>
#include <memory>

#include "base/files.hpp"

namespace steer::transport {
namespace {

constexpr std::size_t probes_at_once = 600;

std::optional<in_addr> resolve(const std::string& host) {
  const addrinfo hints{.ai_family = AF_INET, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), nullptr, &hints, &found) != 0) return std::nullopt;
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> list(found, freeaddrinfo);
  return reinterpret_cast<const sockaddr_in*>(found->ai_addr)->sin_addr;
}

PortState state_after(int error) {
  return error == 0 ? PortState::open : error == ECONNREFUSED ? PortState::refused : PortState::silent;
}

// The connections that are under way.
class Probes {
 public:
  std::size_t size() const { return items_.size(); }

  // Returns false if this process has no descriptor left.
  bool start(const sockaddr_in& address, PortState& result) {
    base::Descriptor probe(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!probe) return false;
    const bool is_connected = connect(probe.number(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
    if (is_connected || errno != EINPROGRESS) return result = state_after(is_connected ? 0 : errno), true;
    items_.push_back({probe.number(), POLLOUT, 0});
    sockets_.emplace_back(std::move(probe), &result);
    return true;
  }

  void finish(base::Clock::duration timeout) {
    const auto end = base::Clock::now() + timeout;
    for (std::size_t left = size(); left != 0 && base::Clock::now() < end;) {
      const auto wait = std::chrono::ceil<std::chrono::milliseconds>(end - base::Clock::now());
      if (poll(items_.data(), items_.size(), static_cast<int>(std::max<std::int64_t>(wait.count(), 0))) <= 0) continue;
      for (std::size_t i = 0; i < size(); ++i) {
        if (items_[i].revents == 0) continue;
        int error = EIO;
        socklen_t bytes = sizeof error;
        getsockopt(std::exchange(items_[i].fd, -1), SOL_SOCKET, SO_ERROR, &error, &bytes);
        *sockets_[i].second = state_after(error);
        --left;
      }
    }
    *this = {};
  }

 private:
  std::vector<pollfd> items_;
  std::vector<std::pair<base::Descriptor, PortState*>> sockets_;
};

}  // namespace

std::vector<PortState> probe_ports(const std::vector<HostAndPort>& places, base::Clock::duration timeout) {
  // A name server that is down takes seconds for each name, so the time for names that fail is bounded too.
  std::map<std::string, std::optional<in_addr>> addresses;
  base::Clock::duration lost{};
  for (const HostAndPort& place : places) {
    const auto [entry, is_new] = addresses.try_emplace(place.host);
    const auto start = base::Clock::now();
    if (!is_new || lost >= timeout) continue;
    entry->second = resolve(place.host);
    if (!entry->second) lost += base::Clock::now() - start;
  }
  std::vector<PortState> states(places.size(), PortState::silent);
  Probes probes;
  for (std::size_t i = 0; i < places.size(); ++i) {
    const std::optional<in_addr>& host = addresses.at(places[i].host);
    if (!host) continue;
    const sockaddr_in address{.sin_family = AF_INET, .sin_port = htons(places[i].port), .sin_addr = *host};
    if (probes.size() < probes_at_once && probes.start(address, states[i])) continue;
    probes.finish(timeout);
    probes.start(address, states[i]);
  }
  probes.finish(timeout);
  return states;
}

bool can_be_resolved(const std::string& host) {
  return resolve(host).has_value();
}

}  // namespace steer::transport
