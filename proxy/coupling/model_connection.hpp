// A participant's connection to a model's registrar, which may restart at any time. For one thread at a time.
#pragma once

#include "base/clock.hpp"
#include "proxy/discovery/contact.hpp"
#include "proxy/transport/outgoing_stream.hpp"
#include "proxy/transport/reliable_channel.hpp"

namespace steer::proxy {

class ModelConnection {
 public:
  struct Incoming {
    bool is_new_run = false;  // the registrar has restarted, and items on their way are lost
    std::vector<protocol::Item> items;
    std::vector<transport::ReceivedMessage> forwarded;  // posts from other participants, which the proxy has forwarded
    std::string refusal;                                // why a proxy has rejected the connection
  };

  // With `sends_heartbeats`, the connection sends regular heartbeats to the registrar.
  ModelConnection(zmq::context_t& context, discovery::Contact contact, bool sends_heartbeats = false);

  void send(std::string item) { channel_.add(std::move(item)); }
  // Sends a post through the proxy to the participant that the post names.
  void transmit(const transport::Record& post);
  // Returns when to call it again.
  base::Deadline flush();

  // The sockets may change at each flush.
  void add_poll_items(std::vector<zmq::pollitem_t>& items);
  // Never waits.
  Incoming receive(const transport::ReadyItems& ready);
  // Flushes, and waits until something arrives or the deadline passes.
  Incoming await(base::Deadline deadline);

  transport::ReliableChannel& channel() { return channel_; }
  protocol::ParticipantId participant() const { return channel_.header.from; }
  const transport::CellBuffers& buffers() const { return buffers_; }
  const discovery::Contact& contact() const { return contact_; }
  base::Clock::duration silence() const { return base::Clock::now() - last_heard_; }

 private:
  void connect();
  void take(transport::ReceivedMessage received, Incoming& incoming);

  zmq::context_t* context_;
  discovery::Contact contact_;
  bool sends_heartbeats_;
  std::unique_ptr<transport::MonitoredSocket> socket_;
  transport::CellBuffers buffers_;
  transport::OutgoingStream stream_;  // it opens when cells pass through the proxy, and then carries all posts
  transport::ReliableChannel channel_;
  int connections_ = 0;
  base::Clock::time_point last_sent_ = base::Clock::now();
  base::Clock::time_point last_heard_ = base::Clock::now();
};

}  // namespace steer::proxy
