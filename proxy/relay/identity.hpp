// A standalone proxy's keys and port, which outlast it, so that its jobs find it again when it is restarted.
// For the proxy's thread. Each call throws an Error.
#pragma once

#include "proxy/discovery/proxy_file.hpp"
#include "proxy/transport/listener.hpp"

namespace steer::proxy {

class Identity {
 public:
  // Reads the identity of the earlier runs with this name, or else makes a new one.
  Identity(base::Path folder, std::string name);

  const std::string& server_secret_key() const { return server_secret_key_; }
  // Listens at the former port, unless the address excludes it, and then writes the proxy's files.
  std::unique_ptr<transport::Listener> listen(const transport::Authenticator& authenticator,
                                              transport::Address address);

  const discovery::ProxyFile& proxy_info() const { return proxy_info_; }
  base::Path file() const { return discovery::proxy_file(folder_, proxy_info_.name); }
  // The endpoint of the earlier run, if it was a different one.
  const std::string& former_endpoint() const { return former_endpoint_; }

 private:
  base::Path key_file() const { return file().string() + "-key"; }

  base::Path folder_;
  discovery::ProxyFile proxy_info_;
  std::string server_secret_key_;  // in a file of its own, which is never copied
  std::string former_endpoint_;
};

}  // namespace steer::proxy
