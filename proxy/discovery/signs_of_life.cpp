#include "proxy/discovery/signs_of_life.hpp"

namespace steer::discovery {

using base::Liveness;
using base::LockState;
using transport::PortState;

bool SignsOfLife::has_likely_ended() const {
  if (process != Liveness::unknown) return process == Liveness::dead;
  return lock == LockState::free ? port != PortState::open
                                 : lock == LockState::unknown && port == PortState::refused && is_own_port;
}

bool SignsOfLife::has_certainly_ended() const {
  if (process != Liveness::unknown) return process == Liveness::dead;
  return lock == LockState::free && port == PortState::refused && is_own_port;
}

bool is_on_another_loopback(const Contact& contact, const std::string& host) {
  return transport::is_loopback(contact.endpoint) && !contact.endpoint_host.empty() && contact.endpoint_host != host;
}

std::vector<SignsOfLife> signs_of_life(const base::Path& folder, const std::vector<Contact>& contacts) {
  const std::string host = base::this_process().host;
  std::vector<SignsOfLife> all(contacts.size());
  std::vector<SignsOfLife*> probed;
  std::vector<transport::HostAndPort> places;
  for (std::size_t i = 0; i < contacts.size(); ++i) {
    const Contact& contact = contacts[i];
    SignsOfLife& signs = all[i];
    signs.process = base::liveness_of(contact.process);
    signs.is_own_port = contact.proxy.empty() || contact.is_a_model;
    if (signs.process != Liveness::unknown) continue;
    if (contact.holds_lock) signs.lock = base::lock_state_of(folder / file_name_of(contact));
    if (is_on_another_loopback(contact, host)) continue;
    // Another container on this host may have a loopback of its own.
    signs.is_own_port = signs.is_own_port && !transport::is_loopback(contact.endpoint);
    probed.push_back(&signs);
    places.push_back(transport::parse_host_and_port(contact.endpoint));
  }
  const std::vector<PortState> ports = transport::probe_ports(places, std::chrono::seconds(1));
  for (std::size_t i = 0; i < ports.size(); ++i) probed[i]->port = ports[i];
  return all;
}

}  // namespace steer::discovery
