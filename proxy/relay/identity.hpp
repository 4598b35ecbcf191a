// A standalone proxy's keys and port, which outlast it, so that its jobs find it again when it is restarted.
// For the proxy's thread. Each call throws an Error.
#pragma once

#include "proxy/protocol/listener.hpp"
#include "proxy/protocol/proxy_card.hpp"

namespace steer::proxy {

class Identity {
 public:
  // That of the earlier runs of this name, or else a new one.
  Identity(protocol::Path folder, std::string name);

  const std::string& server_secret_key() const { return server_secret_key_; }
  // At the port that it had, unless the address excludes that. It then writes its files.
  std::unique_ptr<protocol::Listener> listen(const protocol::Doorkeeper& doorkeeper, protocol::Address address);

  const protocol::ProxyCard& card() const { return card_; }
  protocol::Path file() const { return protocol::proxy_file(folder_, card_.name); }
  // What it had, if that was another.
  const std::string& former_endpoint() const { return former_endpoint_; }

 private:
  protocol::Path key_file() const { return file().string() + "-key"; }

  protocol::Path folder_;
  protocol::ProxyCard card_;
  std::string server_secret_key_;  // in a file of its own, which is never copied
  std::string former_endpoint_;
};

}  // namespace steer::proxy
