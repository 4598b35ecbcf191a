// What a job or another proxy needs to link to a standalone proxy: the file NAME.proxy. For any thread.
#pragma once

#include <string>

#include "proxy/protocol/private_file.hpp"
#include "proxy/protocol/process_identity.hpp"

namespace steer::protocol {

struct ProxyCard {
  std::string name;
  std::uint32_t protocol = 0;
  std::string endpoint;
  std::string server_public_key;
  std::string link_secret_key;
  ProcessIdentity process;  // of its latest run
};

std::string to_json(const ProxyCard& card);
// Throws an Error that says what is wrong.
ProxyCard parse_proxy_card(std::string_view text);

Path proxy_file(const Path& folder, const std::string& name);
// By a proxy's name in the folder, or by the path of its file. Throws an Error.
ProxyCard find_proxy(const Path& folder, const std::string& name_or_path);
// Throws an Error if it listens on another host's loopback, or speaks another protocol.
void check_reachable(const ProxyCard& card);

}  // namespace steer::protocol
