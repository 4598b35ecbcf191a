// Finds out whether programs listen at TCP ports, for many ports at once. Any thread may call these.
#pragma once

#include <vector>

#include "base/clock.hpp"
#include "proxy/transport/address.hpp"

namespace steer::transport {

enum class PortState : std::uint8_t {
  open,     // the host accepts a connection, as it does also for a program that is stopped
  refused,  // by the host, or by a firewall
  silent    // there is no such host, no route to it, or no answer in time
};

// Probes some hundred ports at a time, and gives each group `timeout`. The result has the order of `places`.
std::vector<PortState> probe_ports(const std::vector<HostAndPort>& places, base::Clock::duration timeout);
bool can_be_resolved(const std::string& host);

}  // namespace steer::transport
