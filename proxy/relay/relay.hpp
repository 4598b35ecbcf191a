// The standalone proxy: it passes clients' messages to their jobs, over links that jobs and other proxies have dialled
// and the one that it may dial itself. It keeps nothing of a call, so it may be killed at any time.
// For the one thread that runs it.
#pragma once

#include "proxy/relay/directory.hpp"
#include "proxy/relay/flow_control.hpp"
#include "proxy/server/local_service.hpp"
#include "proxy/server/uplink.hpp"
#include "proxy/transport/listener.hpp"

namespace steer::proxy {

class RelayServer {
 public:
  // `uplink` may be null.
  RelayServer(transport::Authenticator& authenticator, transport::Listener& listener, Uplink* uplink,
              Directory& directory, LogFunction log);

  // The service must outlive `run`.
  void host(LocalService& local_service, const discovery::Contact& contact);
  // Runs until `stop` is readable. Throws an Error if the other proxy rejects this proxy's key or protocol.
  void run(int stop);

 private:
  // A link that was dialled from the other end.
  struct Link {
    bool is_proxy = false;
    std::map<std::uint32_t, std::string> peers;  // by stream
    std::uint32_t last_bulk_stream = 0;
  };

  void serve_uplink(const transport::ReadyItems& ready);
  void from_client(transport::ReceivedMessage received);
  void from_dialler(transport::ReceivedMessage received);
  void on_departure(const std::string& peer);
  void from_link(const std::string& link, const std::string& hop, transport::ReceivedMessage received);
  void towards_job(wire::RelayT relay, const std::string& hop, const transport::Cells& cells);
  void towards_client(wire::RelayT relay, const transport::Cells& cells);
  base::Deadline flush_local_service();
  void announce(const std::string& link, const Directory::Announcements& announcements);
  void send(const std::string& link, bool is_bulk, std::string_view message, const transport::Cells& cells = {});

  transport::Authenticator& authenticator_;
  transport::Listener& listener_;
  Uplink* uplink_;
  LocalService* local_service_ = nullptr;
  Directory& directory_;
  LogFunction log_;
  std::string run_;  // a prefix of each hop, since a peer's name means nothing to a later run
  std::map<std::string, Link> links_;
  std::map<std::string, std::string> link_of_peer_;
  FlowControl flow_control_;
  base::Deadline uplink_is_late_;  // set until the uplink first connects
};

}  // namespace steer::proxy
