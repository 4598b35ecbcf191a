// The dialling end of a link to a standalone proxy, for a job or for another proxy. It has one connection for calls and
// several for bulk data, each of which reconnects by itself. For one thread at a time.
#pragma once

#include <string>

#include "proxy/discovery/proxy_file.hpp"
#include "proxy/transport/socket.hpp"

namespace steer::proxy {

class Uplink {
 public:
  enum class Change : std::uint8_t { connected, disconnected, key_rejected };
  struct Arrival {
    std::size_t stream = 0;
    transport::ReceivedMessage received;
  };

  Uplink(zmq::context_t& context, const discovery::ProxyFile& proxy, int bulk_streams, bool is_proxy);

  void add_poll_items(std::vector<zmq::pollitem_t>& items);
  // These take the uplink's part of the polled items. The changes are those of stream 0.
  std::vector<Change> take_changes(std::span<const zmq::pollitem_t> items);
  std::vector<Arrival> receive(std::span<const zmq::pollitem_t> items);

  // The message is dropped while the stream is not connected, or if too much waits for the proxy.
  void send(std::size_t stream, std::string_view message, const transport::SharedBytes& cells = {});
  // Returns each connected bulk stream in turn, or 0 if there is none.
  std::size_t next_bulk_stream();
  const std::string& name() const { return name_; }

 private:
  struct Stream {
    std::unique_ptr<transport::MonitoredSocket> connection;
    transport::UnsentBytes backlog;
    bool is_connected = false;
  };

  std::string name_;
  std::string id_;
  bool is_proxy_;
  std::vector<Stream> streams_;
  std::size_t last_bulk_stream_ = 0;
};

}  // namespace steer::proxy
