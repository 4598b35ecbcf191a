// Interfaces, ports, endpoints and numbers of streams, as people write them. Any thread may call these. Each throws an
// Error with the remedy, for the caller to put the name of its setting in front of.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/text.hpp"

namespace steer::transport {

// With 0, the system chooses the port.
struct PortRange {
  int first = 0;
  int last = 0;
};

// Where to listen, and the name by which others reach that.
struct Address {
  std::string bound = "127.0.0.1";
  std::string advertised = "127.0.0.1";
  PortRange ports;
};

class PortsTaken : public base::Error {
 public:
  using Error::Error;
};

// "7100" or "7100-7199"
PortRange parse_ports(std::string_view text);
// The first of a list that this host has: "ib0", "10.1.0.7", "10.1.0.0/16" or "all".
Address address_on(std::string_view interfaces, PortRange ports);

struct HostAndPort {
  std::string host;
  std::uint16_t port = 0;
};
// "login:7100", with or without "tcp://" in front.
HostAndPort parse_host_and_port(std::string_view text);
std::string endpoint_of(const HostAndPort& place);
bool is_loopback(std::string_view endpoint);

// Connections for bulk data on a link: a whole number from 1 to 16.
int parse_streams(std::string_view text);
// From STEER_STREAMS, which its Error names.
int streams_setting(int otherwise);

}  // namespace steer::transport
