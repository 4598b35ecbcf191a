// The dialling end of a link to a standalone proxy, for a job or for another proxy. Its connection number 0 is
// ZeroMQ's, and reconnects by itself. The others are streams, which open when bulk data is seen. For one thread at a
// time.
#pragma once

#include <string>

#include "proxy/discovery/proxy_file.hpp"
#include "proxy/transport/outgoing_stream.hpp"

namespace steer::proxy {

class Uplink {
 public:
  enum class Change : std::uint8_t { connected, disconnected, key_rejected };  // of connection 0
  struct Arrival {
    std::size_t connection = 0;
    transport::ReceivedMessage received;
  };
  struct Events {
    std::vector<Change> changes;
    std::vector<Arrival> arrivals;
  };

  Uplink(zmq::context_t& context, const discovery::ProxyFile& proxy, int streams, bool is_proxy);

  // The items change from one wait to the next. Returns when to end the wait, on the clock of `now`.
  base::Deadline add_poll_items(std::vector<zmq::pollitem_t>& items, base::Clock::time_point now);
  Events serve(const transport::ReadyItems& ready);

  // The message is dropped while that connection is down, or if too much waits for the proxy.
  void send(std::size_t connection, std::string_view message, const transport::Cells& cells = {});
  // Returns the number of each open stream in turn, or 0 if there is none.
  std::size_t next_stream();
  const std::string& name() const { return proxy_.name; }

 private:
  void connect();
  void follow_connection(std::vector<Change>& changes);
  void say_hello(std::size_t connection);
  void dial_streams();

  std::string id_;
  bool is_proxy_;
  zmq::context_t* context_;
  discovery::ProxyFile proxy_;
  std::unique_ptr<transport::MonitoredSocket> socket_;
  transport::UnsentBytes backlog_ = std::make_shared<std::atomic<std::int64_t>>();
  bool is_connected_ = false;
  transport::CellBuffers buffers_;
  std::vector<transport::OutgoingStream> streams_;
  std::size_t last_stream_ = 0;
};

}  // namespace steer::proxy
