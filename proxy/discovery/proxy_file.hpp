// What a job or another proxy needs to link to a standalone proxy: the file NAME.proxy. For any thread.
#pragma once

#include <string>

#include "base/files.hpp"
#include "base/process_identity.hpp"

namespace steer::discovery {

struct ProxyFile {
  std::string name;
  std::uint32_t protocol = 0;
  std::string endpoint;
  std::string server_public_key;
  std::string link_secret_key;
  base::ProcessIdentity process;  // of its latest run
};

std::string to_json(const ProxyFile& proxy_info);
// Throws an Error that says what is wrong.
ProxyFile parse_proxy_file(std::string_view text);

base::Path proxy_file(const base::Path& folder, const std::string& name);
// Finds a proxy by its name in the folder, or by the path of its file. Throws an Error.
ProxyFile find_proxy(const base::Path& folder, const std::string& name_or_path);
// Throws an Error if the proxy listens on another host's loopback, or speaks another protocol.
void check_reachable(const ProxyFile& proxy_info);

}  // namespace steer::discovery
