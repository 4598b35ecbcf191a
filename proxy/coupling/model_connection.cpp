#include "proxy/coupling/model_connection.hpp"

#include "base/random.hpp"

namespace steer::proxy {
namespace {

constexpr auto between_heartbeats = std::chrono::seconds(2);

}  // namespace

// Behind another proxy, nothing reports that the route back to this end is lost. So heartbeats keep renewing the route.
ModelConnection::ModelConnection(zmq::context_t& context, discovery::Contact contact, bool sends_heartbeats)
    : context_(&context),
      contact_(std::move(contact)),
      sends_heartbeats_(sends_heartbeats || contact_.ranks_public_key.empty()),
      channel_(base::random_number(), {base::random_number() | 1}) {
  connect();
}

void ModelConnection::connect() {
  socket_ = std::make_unique<transport::MonitoredSocket>(
      *context_, contact_.endpoint, transport::Credentials{contact_.server_public_key, contact_.client_secret_key},
      ZMQ_EVENT_HANDSHAKE_SUCCEEDED);
  socket_->socket.abandon();
}

void ModelConnection::transmit(std::string_view post) {
  last_sent_ = base::Clock::now();
  if (!socket_->socket.send_bytes(post)) connect();  // a proxy that had not found the model yet has rejected the key
}

base::Deadline ModelConnection::flush() {
  const base::Clock::time_point now = base::Clock::now();
  if (sends_heartbeats_ && now >= last_sent_ + between_heartbeats) channel_.inquire();
  for (const std::string& post : channel_.flush(now)) transmit(post);
  return base::earlier(channel_.next_due(),
                       sends_heartbeats_ ? base::Deadline(last_sent_ + between_heartbeats) : std::nullopt);
}

void ModelConnection::add_poll_items(std::vector<zmq::pollitem_t>& items) {
  items.insert(items.end(), {socket_->socket.poll_item(), socket_->monitor.poll_item()});
}

ModelConnection::Incoming ModelConnection::receive() {
  constexpr int most_at_once = 64;
  Incoming incoming;
  while (socket_->monitor.next()) {
    if (++connections_ > 1) channel_.inquire();
  }
  for (int count = 0; count < most_at_once && !incoming.is_new_run; ++count) {
    auto received = socket_->socket.receive();
    if (!received) break;
    if (protocol::is_of_another_version(received->envelope))
      incoming.refusal = protocol::explain_versions(protocol::version, received->envelope.protocol);
    if (const wire::ReplyT* reply = received->envelope.body.AsReply()) incoming.refusal = reply->message;
    if (wire::PostT* post = received->envelope.body.AsPost()) take(std::move(*post), incoming);
  }
  return incoming;
}

void ModelConnection::take(wire::PostT post, Incoming& incoming) {
  last_heard_ = base::Clock::now();
  if (post.from != 0) return incoming.forwarded.push_back(std::move(post));
  if (channel_.header.run != 0 && post.run != channel_.header.run) {
    channel_ = transport::ReliableChannel(base::random_number(), {participant(), 0, post.run});
    incoming.is_new_run = true;
    return;
  }
  channel_.header.run = post.run;
  for (const std::string& bytes : channel_.take(std::move(post), last_heard_))
    incoming.items.push_back(protocol::decode_item(bytes));
}

ModelConnection::Incoming ModelConnection::await(base::Deadline deadline) {
  deadline = base::earlier(deadline, flush());
  std::vector<zmq::pollitem_t> items;
  add_poll_items(items);
  transport::wait_for(items, deadline);
  return receive();
}

}  // namespace steer::proxy
