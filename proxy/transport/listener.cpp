#include "proxy/transport/listener.hpp"

#include <fcntl.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>

#include "base/files.hpp"
#include "base/text.hpp"
#include "proxy/protocol/query.hpp"

namespace steer::transport {
namespace {

using wire::Role;

constexpr int accept_queue = 1024;
constexpr int messages_read_ahead = 16;  // of one peer. TCP holds back the rest
constexpr std::int64_t largest_backlog_in_all = std::int64_t{512} << 20;

bool is_a_client(Role role) {
  return role == Role::client || role == Role::reader;
}

std::size_t most_unidentified() {
  return std::clamp<std::size_t>(most_clients() / 4, 16, 256);
}

bool is_connected_to(int descriptor, std::uint16_t port) {
  sockaddr_in address{};
  socklen_t size = sizeof address;
  auto* any = reinterpret_cast<sockaddr*>(&address);
  return getsockname(descriptor, any, &size) == 0 && address.sin_family == AF_INET && ntohs(address.sin_port) == port &&
         getpeername(descriptor, any, &size) == 0;
}

}  // namespace

std::size_t most_clients() {
  return std::min(base::descriptor_limit() / 4, 4096);
}

std::string explain_client_limit() {
  return base::format(
      "too many clients are connected: the limit is {}, and half of that with the read-only key. Close some, or raise "
      "`ulimit -n` where the job or its proxy starts.",
      most_clients());
}

Listener::Listener(const Authenticator& authenticator, PortKind kind, const Address& address,
                   std::int64_t largest_frame)
    : socket_(authenticator.context(), zmq::socket_type::router),
      monitor_(authenticator.context(), socket_, ZMQ_EVENT_ACCEPTED | ZMQ_EVENT_DISCONNECTED),
      largest_frame_(largest_frame) {
  if (kind == PortKind::proxy) audit_.emplace();
  zmq::socket_t& socket = socket_.socket_;
  socket.set(zmq::sockopt::curve_server, true);
  socket.set(zmq::sockopt::curve_secretkey, authenticator.secret_key());
  socket.set(zmq::sockopt::zap_domain, domain_of(kind));
  socket.set(zmq::sockopt::maxmsgsize, largest_frame);
  socket.set(zmq::sockopt::rcvhwm, messages_read_ahead);
  socket.set(zmq::sockopt::backlog, accept_queue);
  if (kind == PortKind::rank) socket.set(zmq::sockopt::tcp_maxrt, longest_unconfirmed_ms);
  bind(address);
  const std::string bound = socket.get(zmq::sockopt::last_endpoint);
  port_ = static_cast<std::uint16_t>(base::parse_count(bound.substr(bound.rfind(':') + 1)).value_or(0));
  socket_.endpoint_ = endpoint_of({address.advertised, port_});
}

void Listener::bind(const Address& address) {
  const auto [first, last] = address.ports;
  const int count = last - first + 1;
  // The processes of one host start at different places, and so seldom try the same port.
  for (int tried = 0; tried < count; ++tried) {
    try {
      const int port = first + (getpid() + tried) % count;
      return socket_.socket_.bind(base::format("tcp://{}:{}", address.bound, port == 0 ? "*" : std::to_string(port)));
    } catch (const zmq::error_t& error) {
      if (error.num() == EADDRINUSE) continue;
      throw base::Error(
          "cannot listen on {}: {}. {}", base::quote(address.bound), error.what(),
          error.num() == EACCES ? "Give ports from 1024 on." : "Name an interface of this host in STEER_INTERFACE.");
    }
  }
  throw PortsTaken("cannot listen on {}: {} in use.", base::quote(address.bound),
                   count == 1 ? base::format("port {} is", first) : base::format("ports {}-{} are all", first, last));
}

base::Deadline Listener::add_poll_items(std::vector<zmq::pollitem_t>& items, base::Clock::time_point now) {
  items.insert(items.end(), {socket_.poll_item(), monitor_.poll_item()});
  for (const auto& [name, peer] : streaming_) items.push_back(peer->stream->poll_item());
  if (audit_) audit_->add_poll_items(items);
  return base::earlier(buffers_.trim(now), audit_ ? audit_->next_due() : std::nullopt);
}

std::vector<ReceivedMessage> Listener::serve(const ReadyItems& ready, base::Clock::time_point now) {
  if (!ready.has(socket_.poll_item())) just_closed_.clear();
  std::vector<ReceivedMessage> messages;
  for (auto entry = streaming_.begin(); entry != streaming_.end();) {
    const auto& [name, peer] = *entry++;
    const std::size_t first = messages.size();
    peer->stream->serve(ready, messages);
    for (ReceivedMessage& received : std::span(messages).subspan(first))
      std::tie(received.peer, received.role, received.job) = std::tie(name, peer->role, peer->job);
    if (peer->stream->is_broken()) remove_peer(std::string(name));
  }
  if (auto received = ready.has(socket_.poll_item()) ? receive() : std::nullopt) {
    const bool opens = received->envelope.body.AsOpenStream() != nullptr && !received->is_over_limit;
    opens ? start_opening(*received) : messages.push_back(std::move(*received));
  }
  if (ready.has(monitor_.poll_item())) close_oldest_silent();
  for (const int descriptor : audit_ ? audit_->run(ready, now) : std::vector<int>()) cut_off(descriptor);
  return messages;
}

void Listener::follow_events() {
  while (const auto event = monitor_.next()) {
    if (auto closed = connections_.extract(event->descriptor)) {
      auto& opening = closed.mapped().opening;
      for (const std::string& peer : closed.mapped().peers) {
        if (!opening || opening->first != peer) remove_peer(peer);
      }
      if (opening) finish_opening(opening->first, std::move(opening->second));
      if (audit_) audit_->forget(event->descriptor);
      just_closed_.insert(event->descriptor);
    }
    if (event->kind != ZMQ_EVENT_ACCEPTED) continue;
    connections_[event->descriptor].order = ++accepted_;
    if (audit_) audit_->watch(event->descriptor);
  }
}

void Listener::close_oldest_silent() {
  follow_events();
  std::vector<std::pair<std::uint64_t, int>> unidentified;
  for (const auto& [descriptor, connection] : connections_) {
    if (connection.is_unidentified) unidentified.emplace_back(connection.order, descriptor);
  }
  std::ranges::sort(unidentified);
  for (std::size_t i = 0, most = most_unidentified(); i + most < unidentified.size(); ++i) {
    cut_off(unidentified[i].second);
    connections_[unidentified[i].second].is_unidentified = false;
  }
}

// ZeroMQ may just have closed its descriptor. So the result is false unless it is a connection to this port.
base::Descriptor Listener::duplicate(int descriptor) const {
  base::Descriptor copy(is_connected_to(descriptor, port_) ? fcntl(descriptor, F_DUPFD_CLOEXEC, 0) : -1);
  return is_connected_to(copy.number(), port_) ? std::move(copy) : base::Descriptor();
}

// ZeroMQ has no call that closes one connection.
void Listener::cut_off(int descriptor) const {
  const base::Descriptor copy = duplicate(descriptor);
  if (!copy) return;
  const linger unsent_data_is_dropped{1, 0};
  setsockopt(copy.number(), SOL_SOCKET, SO_LINGER, &unsent_data_is_dropped, sizeof unsent_data_is_dropped);
  shutdown(copy.number(), SHUT_RDWR);
}

void Listener::cut_off(const Peer& peer) const {
  peer.stream ? peer.stream->cut_off() : cut_off(peer.descriptor);
}

std::optional<ReceivedMessage> Listener::receive() {
  std::vector<zmq::message_t> frames = receive_frames(socket_.socket_, 4);
  if (frames.size() < 2) return std::nullopt;
  ReceivedMessage received = message_of(std::span(frames).subspan(1));
  received.peer = frames[0].to_string();
  identify(received);
  if (!peers_.contains(received.peer)) register_peer(received);
  if (const int descriptor = zmq_msg_get(received.bytes.handle(), ZMQ_SRCFD); audit_) {
    // A message may outlast its connection, and a reader may have the descriptor by now.
    const bool is_trusted = received.role != Role::reader && !just_closed_.contains(descriptor);
    is_trusted ? audit_->forget(descriptor) : audit_->on_delivered(descriptor, received.bytes.size());
  }
  if (received.role == Role::reader) received.cells = {};
  if (!is_a_client(received.role) ||
      received.bytes.size() <= protocol::largest_call_of(received.role == Role::reader)) {
    if (auto envelope = protocol::decode(received.bytes.to_string_view())) received.envelope = std::move(*envelope);
  }
  return received;
}

void Listener::register_peer(ReceivedMessage& received) {
  follow_events();
  const int descriptor = zmq_msg_get(received.bytes.handle(), ZMQ_SRCFD);
  const auto connection = connections_.find(descriptor);
  if (connection == connections_.end()) {
    if (received.role == Role::proxy) departed_.push_back(received.peer);
    return;
  }
  std::size_t clients = 0;
  std::size_t readers = 0;
  for (const auto& [name, peer] : peers_) {
    clients += is_a_client(peer.role) ? 1 : 0;
    readers += peer.role == Role::reader ? 1 : 0;
  }
  const std::size_t most = most_clients();
  received.is_over_limit =
      is_a_client(received.role) && (clients >= most || (received.role == Role::reader && readers >= most / 2));
  if (received.is_over_limit) return;
  connection->second.is_unidentified = false;
  connection->second.peers.push_back(received.peer);
  peers_[received.peer] = {descriptor, received.role, received.job};
}

void Listener::remove_peer(const std::string& name) {
  streaming_.erase(name);
  const auto gone = peers_.extract(name);
  if (gone && gone.mapped().role == Role::proxy) departed_.push_back(name);
}

void Listener::start_opening(const ReceivedMessage& request) {
  const auto peer = peers_.find(request.peer);
  const auto connection = peer == peers_.end() ? connections_.end() : connections_.find(peer->second.descriptor);
  if (connection == connections_.end() || peer->second.stream) return;
  StreamEnd end{duplicate(connection->first), make_cipher_key(), make_cipher_key()};
  if (!end.connection) return send_bytes(request.peer, protocol::refusal(0, "there is no descriptor for a stream."));
  const auto numbers_of = [](const CipherKey& key) {
    const auto* first = reinterpret_cast<const std::uint8_t*>(key.data());
    return std::vector(first, first + key.size());
  };
  send_bytes(request.peer,
             protocol::bytes_of(wire::StreamKeysT{{}, numbers_of(end.for_receiving), numbers_of(end.for_sending)}));
  connection->second.opening.emplace(request.peer, std::move(end));
}

void Listener::finish_opening(const std::string& name, StreamEnd end) try {
  Peer& peer = peers_.at(name);
  const bool is_reader = peer.role == Role::reader;
  const auto of_a_process = static_cast<std::uint32_t>(largest_frame_);
  const RecordSizes of_a_client{static_cast<std::uint32_t>(protocol::largest_call_of(is_reader)),
                                is_reader ? 0 : static_cast<std::uint32_t>(protocol::chunk_bytes)};
  dismiss_zeromq(end.connection);
  peer.stream = std::make_unique<Stream>(
      std::move(end), is_a_client(peer.role) ? of_a_client : RecordSizes{of_a_process, of_a_process}, buffers_);
  streaming_[name] = &peer;
} catch (const std::exception&) {  // the dialler finds its connection closed
  remove_peer(name);
}

bool Listener::make_room_for(const Peer& peer) {
  if (bytes_since_total_ > largest_backlog / 4) {
    bytes_since_total_ = 0;
    std::int64_t total = 0;
    const Peer* slowest = &peer;
    for (const auto& [name, other] : peers_) {
      if (!is_a_client(other.role)) continue;
      total += other.unsent_bytes();
      if (!is_a_client(slowest->role) || other.unsent_bytes() > slowest->unsent_bytes()) slowest = &other;
    }
    if (total > largest_backlog_in_all) cut_off(*slowest);
  }
  if (peer.unsent_bytes() <= largest_backlog) return true;
  if (is_a_client(peer.role)) cut_off(peer);
  return false;
}

void Listener::send_bytes(const std::string& peer, std::string_view message, const Cells& cells) {
  const auto known = peers_.find(peer);
  const Peer& to = known == peers_.end() ? over_limit_ : known->second;
  const bool is_trusted = to.role == Role::process;
  if (!is_trusted) {
    bytes_since_total_ += std::ssize(message) + std::ssize(cells.bytes);
    if (!make_room_for(to)) return;
  }
  if (to.stream) return to.stream->send(message, cells);
  if (send_frame(socket_.socket_, zmq::message_t(peer.data(), peer.size()), false))
    socket_.send_bytes(message, cells, is_trusted && cells.bytes.empty() ? nullptr : to.backlog);
}

std::int64_t Listener::unsent_bytes(const std::string& peer) const {
  const auto known = peers_.find(peer);
  return known == peers_.end() ? 0 : known->second.unsent_bytes();
}

}  // namespace steer::transport
