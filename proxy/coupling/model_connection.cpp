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
      stream_(context, contact_.endpoint, {contact_.server_public_key, contact_.client_secret_key}, buffers_,
              transport::longest_unconfirmed_ms),
      channel_(base::random_number(), {base::random_number() | 1}) {
  connect();
}

void ModelConnection::connect() {
  socket_ = std::make_unique<transport::MonitoredSocket>(
      *context_, contact_.endpoint, transport::Credentials{contact_.server_public_key, contact_.client_secret_key},
      ZMQ_EVENT_HANDSHAKE_SUCCEEDED);
  socket_->socket.abandon();
}

void ModelConnection::transmit(const transport::Record& post) {
  last_sent_ = base::Clock::now();
  if (stream_.is_open()) return stream_.send(post.message, post.cells);
  if (!post.cells.bytes.empty()) stream_.dial();
  // A proxy that had not found the model yet has rejected the key.
  if (!socket_->socket.send_bytes(post.message, post.cells)) connect();
}

base::Deadline ModelConnection::flush() {
  const base::Clock::time_point now = base::Clock::now();
  if (sends_heartbeats_ && now >= last_sent_ + between_heartbeats) channel_.inquire();
  for (const transport::Record& post : channel_.flush(now)) transmit(post);
  return base::earlier(base::earlier(channel_.next_due(), buffers_.trim(now)),
                       sends_heartbeats_ ? base::Deadline(last_sent_ + between_heartbeats) : std::nullopt);
}

void ModelConnection::add_poll_items(std::vector<zmq::pollitem_t>& items) {
  items.insert(items.end(), {socket_->socket.poll_item(), socket_->monitor.poll_item()});
  stream_.add_poll_items(items);
}

ModelConnection::Incoming ModelConnection::receive(const transport::ReadyItems& ready) {
  constexpr int most_at_once = 64;
  Incoming incoming;
  while (ready.has(socket_->monitor.poll_item()) && socket_->monitor.next()) {
    if (++connections_ == 1) continue;
    stream_.close();  // whatever ended the last connection may have ended the stream with no sign
    channel_.inquire();
  }
  transport::OutgoingStream::Events of_stream = stream_.serve(ready);
  if (of_stream.has_opened || of_stream.has_broken) channel_.inquire();  // so that the proxy learns the new route
  for (transport::ReceivedMessage& received : of_stream.messages) {
    if (!incoming.is_new_run) take(std::move(received), incoming);
  }
  for (int count = 0; ready.has(socket_->socket.poll_item()) && count < most_at_once && !incoming.is_new_run; ++count) {
    auto received = socket_->socket.receive();
    if (!received) break;
    take(std::move(*received), incoming);
  }
  return incoming;
}

void ModelConnection::take(transport::ReceivedMessage received, Incoming& incoming) {
  if (protocol::is_of_another_version(received.envelope))
    incoming.refusal = protocol::explain_versions(protocol::version, received.envelope.protocol);
  if (const wire::ReplyT* reply = received.envelope.body.AsReply()) incoming.refusal = reply->message;
  if (received.envelope.body.AsPost() == nullptr) return;
  wire::PostT& post = *received.envelope.body.AsPost();
  last_heard_ = base::Clock::now();
  if (!received.cells.bytes.empty()) stream_.dial();
  if (post.from != 0) return incoming.forwarded.push_back(std::move(received));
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
  return receive(transport::ReadyItems(items));
}

}  // namespace steer::proxy
