#include "proxy/discovery/proxy_file.hpp"

#include "proxy/discovery/json_record.hpp"
#include "proxy/discovery/private_file.hpp"
#include "proxy/protocol/messages.hpp"
#include "proxy/transport/address.hpp"

namespace steer::discovery {
namespace {

using base::Error;
using base::Path;
using base::quote;

constexpr std::uint64_t proxy_file_version = 1;
constexpr std::string_view proxy_suffix = ".proxy";

}  // namespace

std::string to_json(const ProxyFile& proxy_info) {
  return JsonRecord::write({{"steer_proxy", proxy_file_version},
                            {"name", proxy_info.name},
                            {"protocol", std::uint64_t{proxy_info.protocol}},
                            {"endpoint", proxy_info.endpoint},
                            {"server_public_key", proxy_info.server_public_key},
                            {"link_secret_key", proxy_info.link_secret_key},
                            {"host", proxy_info.process.host},
                            {"kernel", proxy_info.process.kernel},
                            {"pid", static_cast<std::uint64_t>(proxy_info.process.pid)},
                            {"birth", proxy_info.process.birth}});
}

ProxyFile parse_proxy_file(std::string_view text) {
  const JsonRecord record(text);
  if (record.has("steer_contact")) throw Error("it is the contact file of a job.");
  if (record.count("steer_proxy", UINT32_MAX) < proxy_file_version) throw Error("its version is 0.");
  return {record.text("name"),
          static_cast<std::uint32_t>(record.count("protocol", UINT32_MAX)),
          record.endpoint("endpoint"),
          record.curve_key("server_public_key"),
          record.curve_key("link_secret_key"),
          {record.text("host"), record.text("kernel"), static_cast<std::int64_t>(record.count("pid", INT32_MAX)),
           record.count("birth", UINT64_MAX)}};
}

Path proxy_file(const Path& folder, const std::string& name) {
  return folder / base::file_name_for(name).append(proxy_suffix);
}

ProxyFile find_proxy(const Path& folder, const std::string& name_or_path) {
  std::error_code ignored;
  const bool is_path =
      name_or_path.find('/') != std::string::npos || name_or_path.ends_with(proxy_suffix) ||
      (!exists(proxy_file(folder, name_or_path), ignored) && is_regular_file(Path(name_or_path), ignored));
  const Path path = is_path ? Path(name_or_path) : proxy_file(folder, name_or_path);
  if (name_or_path.starts_with("tcp://"))
    throw Error("{} is an address, which lacks the keys. Give the proxy's name, or its file.", quote(name_or_path));
  const auto text = is_path ? base::read_file(path, largest_record) : read_private_file(path, largest_record);
  if (!text) {
    std::vector<std::string> names;
    for (const Path& other : base::files_in(folder, "", proxy_suffix)) names.push_back(other.stem());
    throw Error("no proxy is called {} in {}. {}", quote(name_or_path), quote(folder.string()),
                names.empty() ? "Start steer-proxy with that --name first, or give the path of its file."
                              : base::suggest(name_or_path, names));
  }
  try {
    return parse_proxy_file(*text);
  } catch (const Error& failure) {
    throw Error("{} is not a proxy's file: {} Give the file as steer-proxy wrote it.", quote(path.string()),
                failure.what());
  }
}

void check_reachable(const ProxyFile& proxy_info) {
  if (proxy_info.protocol != protocol::version) {
    throw Error("the proxy {} speaks protocol {}, and this Steer speaks {}. Upgrade {}.", quote(proxy_info.name),
                proxy_info.protocol, protocol::version,
                proxy_info.protocol < protocol::version ? "steer-proxy" : "this one");
  }
  if (transport::is_loopback(proxy_info.endpoint) && proxy_info.process.host != base::this_process().host) {
    throw Error("the proxy {} listens on the loopback of {} alone. Start it with --interface.", quote(proxy_info.name),
                quote(proxy_info.process.host));
  }
}

}  // namespace steer::discovery
