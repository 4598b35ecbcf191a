#include "proxy/transport/address.hpp"

#include <arpa/inet.h>
#include <ifaddrs.h>
#include <netinet/in.h>

#include <algorithm>
#include <array>
#include <memory>

#include "base/process_identity.hpp"
#include "base/setting.hpp"

namespace steer::transport {
namespace {

using base::Error;
using base::quote;
using base::trim;

constexpr const char* everywhere = "0.0.0.0";

struct Interface {
  std::string name;
  in_addr address;
};

std::vector<Interface> interfaces_here() {
  ifaddrs* first = nullptr;
  if (getifaddrs(&first) != 0) return {};
  const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> list(first, freeifaddrs);
  std::vector<Interface> found;
  for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
    if (entry->ifa_addr != nullptr && entry->ifa_addr->sa_family == AF_INET)
      found.push_back({entry->ifa_name, reinterpret_cast<const sockaddr_in*>(entry->ifa_addr)->sin_addr});
  }
  return found;
}

std::string to_text(in_addr address) {
  std::array<char, INET_ADDRSTRLEN> text{};
  return inet_ntop(AF_INET, &address, text.data(), text.size());
}

bool matches(const Interface& interface, const std::string& wanted) {
  const std::size_t slash = wanted.find('/');
  in_addr network{};
  if (inet_pton(AF_INET, wanted.substr(0, slash).c_str(), &network) != 1) return wanted == interface.name;
  const auto bits = slash == std::string::npos ? 32 : base::parse_count(wanted.substr(slash + 1)).value_or(33);
  if (bits > 32) throw Error("{} is not a network. Write one such as 10.1.0.0/16.", quote(wanted));
  return std::uint64_t{ntohl(network.s_addr ^ interface.address.s_addr)} >> (32 - bits) == 0;
}

int parse_port(std::string_view text) {
  const auto port = base::parse_count(trim(text));
  return port && *port <= UINT16_MAX ? static_cast<int>(*port) : 0;
}

}  // namespace

PortRange parse_ports(std::string_view text) {
  if (trim(text).empty()) return {};
  const auto bounds = base::split(text, text.find(':') == std::string_view::npos ? '-' : ':');
  const PortRange ports{parse_port(bounds.front()), parse_port(bounds.back())};
  if (bounds.size() <= 2 && ports.first != 0 && ports.first <= ports.last) return ports;
  throw Error("{} is not a port or a range of ports. Write one such as 7100-7199, within 1-65535.", quote(text));
}

Address address_on(std::string_view interfaces, PortRange ports) {
  const std::vector<Interface> here = interfaces_here();
  const auto choices = base::split(interfaces, ',');
  for (const std::string_view choice : choices) {
    const std::string wanted(trim(choice));
    if (wanted == everywhere || base::lower(wanted) == "all") return {everywhere, base::this_process().host, ports};
    const auto found = std::ranges::find_if(here, [&](const Interface& one) { return matches(one, wanted); });
    if (found != here.end()) return {to_text(found->address), to_text(found->address), ports};
    // Loopback has more addresses than it lists.
    if (in_addr literal{}; choices.size() == 1 && inet_pton(AF_INET, wanted.c_str(), &literal) == 1)
      return {wanted, wanted, ports};
  }
  std::vector<std::string> names;
  std::vector<std::string> both;
  for (const auto& [name, address] : here) {
    names.push_back(name);
    both.push_back(base::format("{} ({})", name, to_text(address)));
  }
  const bool is_misspelt = !base::nearest_spelling(trim(interfaces), names).empty();
  throw Error("{} is not an IPv4 address, network or interface of {}. {}", quote(interfaces), base::this_process().host,
              is_misspelt    ? base::suggest(trim(interfaces), names)
              : both.empty() ? "Unset it."
                             : base::format("It has {}.", base::enumerate(both, "and")));
}

HostAndPort parse_host_and_port(std::string_view text) {
  std::string_view rest = trim(text);
  if (rest.starts_with("tcp://")) rest.remove_prefix(std::string_view("tcp://").size());
  const std::size_t colon = rest.rfind(':');
  const std::string host(rest.substr(0, colon));
  const int port = colon == std::string_view::npos ? 0 : parse_port(rest.substr(colon + 1));
  const auto is_of_a_name = [](char c) {
    return (c >= '0' && c <= '9') || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '.' || c == '-' || c == '_';
  };
  if (port == 0 || host.empty() || !std::ranges::all_of(host, is_of_a_name))
    throw Error("{} is not a host and a port. Write them as in login:7100.", quote(text));
  return {host == "localhost" ? "127.0.0.1" : host, static_cast<std::uint16_t>(port)};
}

std::string endpoint_of(const HostAndPort& place) {
  return base::format("tcp://{}:{}", place.host, place.port);
}

bool is_loopback(std::string_view endpoint) {
  return endpoint.starts_with("tcp://127.");
}

int parse_streams(std::string_view text) {
  const auto streams = base::parse_count(base::trim(text)).value_or(0);
  if (streams < 1 || streams > 16)
    throw base::Error("{} is not a number of streams. Give from 1 to 16.", base::quote(text));
  return static_cast<int>(streams);
}

int streams_setting(int otherwise) {
  const std::string text = base::environment("STEER_STREAMS");
  return base::trim(text).empty() ? otherwise
                                  : base::reading_setting("STEER_STREAMS", [&] { return parse_streams(text); });
}

}  // namespace steer::transport
