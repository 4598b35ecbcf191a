#include "proxy/relay/identity.hpp"

#include "proxy/discovery/private_file.hpp"
#include "proxy/transport/keys.hpp"
#include "proxy/transport/port_probe.hpp"

namespace steer::proxy {

using base::Error;
using base::quote;

Identity::Identity(base::Path folder, std::string name) : folder_(std::move(folder)), proxy_info_{std::move(name)} {
  discovery::make_private_folder(folder_);
  if (!discovery::read_kept_file(file())) {
    server_secret_key_ = transport::make_secret_key();
    proxy_info_.server_public_key = transport::public_key_of(server_secret_key_);
    proxy_info_.link_secret_key = transport::make_secret_key();
    return;
  }
  const discovery::ProxyFile earlier = discovery::find_proxy(folder_, file());
  if (liveness_of(earlier.process) == base::Liveness::alive) {
    throw Error("the proxy {} is running, as process {}. Stop that, or give this one another --name.",
                quote(proxy_info_.name), earlier.process.pid);
  }
  server_secret_key_ = base::trim(discovery::read_kept_file(key_file()).value_or(""));
  if (!transport::is_key(server_secret_key_) ||
      transport::public_key_of(server_secret_key_) != earlier.server_public_key) {
    throw Error(
        "{} is of a proxy whose key is not in {}. Put that back, or give this one another --name. Removing both starts "
        "afresh, and cuts off the jobs that use it.",
        quote(file().string()), quote(key_file().string()));
  }
  proxy_info_.server_public_key = earlier.server_public_key;
  proxy_info_.link_secret_key = earlier.link_secret_key;
  former_endpoint_ = earlier.endpoint;
  const bool is_elsewhere = earlier.process.host != base::this_process().host;
  if (is_elsewhere && !transport::is_loopback(earlier.endpoint) &&
      transport::probe_ports({transport::parse_host_and_port(earlier.endpoint)}, std::chrono::seconds(1)).front() !=
          transport::PortState::refused) {
    throw Error(
        "the proxy {} last ran on {}, and may still. Start it there, give this one another --name, or remove {} if no "
        "job uses it.",
        quote(proxy_info_.name), quote(earlier.process.host), quote(file().string()));
  }
}

std::unique_ptr<transport::Listener> Identity::listen(const transport::Authenticator& authenticator,
                                                      transport::Address address) {
  const int former = former_endpoint_.empty() ? 0 : transport::parse_host_and_port(former_endpoint_).port;
  const auto [first, last] = address.ports;
  const bool returns = former != 0 && (first == 0 || (first <= former && former <= last));
  if (returns) address.ports = {former, former};
  std::unique_ptr<transport::Listener> listener;
  try {
    listener = std::make_unique<transport::Listener>(authenticator, transport::PortKind::proxy, address,
                                                     protocol::largest_message);
  } catch (const transport::PortsTaken& failure) {
    throw Error("{} {}", failure.what(),
                returns ? "Its jobs look for it there, so free that port, or else give another with --ports."
                        : "Give others with --ports.");
  }
  proxy_info_.protocol = protocol::version;
  proxy_info_.endpoint = listener->endpoint();
  proxy_info_.process = base::this_process();
  if (former_endpoint_ == proxy_info_.endpoint) former_endpoint_.clear();
  discovery::write_private_file(key_file(), server_secret_key_ + "\n");
  discovery::write_private_file(file(), to_json(proxy_info_));
  return listener;
}

}  // namespace steer::proxy
