#include "proxy/coupling/model_connection.hpp"

#include "base/random.hpp"

namespace steer::proxy {
namespace {

constexpr auto between_signs = std::chrono::seconds(2);

}  // namespace

// Behind another proxy, nothing tells it when the way back to it has been lost. So it keeps showing the way.
ModelConnection::ModelConnection(zmq::context_t& context, discovery::Contact contact, bool stays_in_touch)
    : context_(&context),
      contact_(std::move(contact)),
      stays_in_touch_(stays_in_touch || contact_.ranks_public_key.empty()),
      channel_(base::random_number(), {base::random_number() | 1}) {
  dial();
}

void ModelConnection::dial() {
  line_ = std::make_unique<transport::MonitoredSocket>(
      *context_, contact_.endpoint, transport::Credentials{contact_.server_public_key, contact_.client_secret_key},
      ZMQ_EVENT_HANDSHAKE_SUCCEEDED);
  line_->socket.abandon();
}

void ModelConnection::transmit(std::string_view post) {
  last_sent_ = base::Clock::now();
  if (!line_->socket.send_bytes(post)) dial();  // its key was turned away, by a proxy that had yet to find the model
}

base::Deadline ModelConnection::flush() {
  const base::Clock::time_point now = base::Clock::now();
  if (stays_in_touch_ && now >= last_sent_ + between_signs) channel_.inquire();
  for (const std::string& post : channel_.flush(now)) transmit(post);
  return base::earlier(channel_.next_due(),
                       stays_in_touch_ ? base::Deadline(last_sent_ + between_signs) : std::nullopt);
}

void ModelConnection::add_poll_items(std::vector<zmq::pollitem_t>& items) {
  items.insert(items.end(), {line_->socket.poll_item(), line_->monitor.poll_item()});
}

ModelConnection::Mail ModelConnection::receive() {
  constexpr int most_at_once = 64;
  Mail mail;
  while (line_->monitor.next()) {
    if (++connections_ > 1) channel_.inquire();
  }
  for (int count = 0; count < most_at_once && !mail.is_new_run; ++count) {
    auto received = line_->socket.receive();
    if (!received) break;
    if (protocol::is_of_another_version(received->envelope))
      mail.refusal = protocol::explain_versions(protocol::version, received->envelope.protocol);
    if (const wire::ReplyT* reply = received->envelope.body.AsReply()) mail.refusal = reply->message;
    if (wire::PostT* post = received->envelope.body.AsPost()) take(std::move(*post), mail);
  }
  return mail;
}

void ModelConnection::take(wire::PostT post, Mail& mail) {
  last_heard_ = base::Clock::now();
  if (post.from != 0) return mail.of_others.push_back(std::move(post));
  if (channel_.heading.run != 0 && post.run != channel_.heading.run) {
    channel_ = transport::ReliableChannel(base::random_number(), {party(), 0, post.run});
    mail.is_new_run = true;
    return;
  }
  channel_.heading.run = post.run;
  for (const std::string& bytes : channel_.take(std::move(post), last_heard_))
    mail.items.push_back(protocol::decode_item(bytes));
}

ModelConnection::Mail ModelConnection::await(base::Deadline deadline) {
  deadline = base::earlier(deadline, flush());
  std::vector<zmq::pollitem_t> items;
  add_poll_items(items);
  transport::wait_for(items, deadline);
  return receive();
}

}  // namespace steer::proxy
