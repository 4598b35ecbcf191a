// A standalone proxy's keys and port, which outlast it, so that its jobs find it again when it is restarted.
// For the proxy's thread. Each call throws an Error.
#pragma once

#include "proxy/discovery/proxy_file.hpp"
#include "proxy/transport/listener.hpp"

namespace steer::proxy {

class Identity {
 public:
  // That of the earlier runs of this name, or else a new one.
  Identity(base::Path folder, std::string name);

  const std::string& server_secret_key() const { return server_secret_key_; }
  // At the port that it had, unless the address excludes that. It then writes its files.
  std::unique_ptr<transport::Listener> listen(const transport::Authenticator& authenticator,
                                              transport::Address address);

  const discovery::ProxyFile& card() const { return card_; }
  base::Path file() const { return discovery::proxy_file(folder_, card_.name); }
  // What it had, if that was another.
  const std::string& former_endpoint() const { return former_endpoint_; }

 private:
  base::Path key_file() const { return file().string() + "-key"; }

  base::Path folder_;
  discovery::ProxyFile card_;
  std::string server_secret_key_;  // in a file of its own, which is never copied
  std::string former_endpoint_;
};

}  // namespace steer::proxy
