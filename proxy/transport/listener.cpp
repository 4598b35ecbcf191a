#include "proxy/transport/listener.hpp"

#include <fcntl.h>
#include <netinet/in.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>

#include "base/files.hpp"
#include "base/text.hpp"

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
  rlimit files{1024, 1024};
  getrlimit(RLIMIT_NOFILE, &files);
  return std::min<rlim_t>(files.rlim_cur / 4, 4096);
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
      monitor_(authenticator.context(), socket_, ZMQ_EVENT_ACCEPTED | ZMQ_EVENT_DISCONNECTED) {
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

void Listener::follow_events() {
  while (const auto event = monitor_.next()) {
    if (auto closed = connections_.extract(event->descriptor)) {
      for (std::string& peer : closed.mapped().peers) {
        const auto gone = peers_.extract(peer);
        if (gone && gone.mapped().role == Role::proxy) departed_.push_back(std::move(peer));
      }
    }
    if (event->kind == ZMQ_EVENT_ACCEPTED) connections_[event->descriptor].order = ++accepted_;
  }
}

void Listener::handle_connections() {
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

// ZeroMQ cannot close one connection, and may just have closed the descriptor itself. So this shuts down a duplicate,
// after checking that it is a connection to this port.
void Listener::cut_off(int descriptor) const {
  if (!is_connected_to(descriptor, port_)) return;
  const base::Descriptor copy(fcntl(descriptor, F_DUPFD_CLOEXEC, 0));
  if (!is_connected_to(copy.number(), port_)) return;
  const linger unsent_data_is_dropped{1, 0};
  setsockopt(copy.number(), SOL_SOCKET, SO_LINGER, &unsent_data_is_dropped, sizeof unsent_data_is_dropped);
  shutdown(copy.number(), SHUT_RDWR);
}

std::optional<ReceivedMessage> Listener::receive() {
  std::vector<zmq::message_t> frames = receive_frames(socket_.socket_, 3);
  if (frames.size() < 2) return std::nullopt;
  ReceivedMessage received{.bytes = std::move(frames[1]), .peer = frames[0].to_string()};
  if (frames.size() > 2) received.cells = std::move(frames[2]);
  identify(received);
  if (!peers_.contains(received.peer)) register_peer(received);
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
  peers_[received.peer] = {descriptor, received.role,
                           received.role == Role::process ? nullptr : std::make_shared<std::atomic<std::int64_t>>()};
}

bool Listener::make_room_for(const Peer& peer) {
  if (bytes_since_audit_ > largest_backlog / 4) {
    bytes_since_audit_ = 0;
    std::int64_t total = 0;
    const Peer* slowest = &peer;
    for (const auto& [name, other] : peers_) {
      if (!is_a_client(other.role)) continue;
      total += *other.backlog;
      if (!is_a_client(slowest->role) || *other.backlog > *slowest->backlog) slowest = &other;
    }
    if (total > largest_backlog_in_all) cut_off(slowest->descriptor);
  }
  if (*peer.backlog <= largest_backlog) return true;
  if (is_a_client(peer.role)) cut_off(peer.descriptor);
  return false;
}

void Listener::send_bytes(const std::string& peer, std::string_view message, const SharedBytes& cells) {
  const auto known = peers_.find(peer);
  const Peer& to = known == peers_.end() ? over_limit_ : known->second;
  if (to.backlog) {
    bytes_since_audit_ += std::ssize(message) + std::ssize(cells.bytes);
    if (!make_room_for(to)) return;
  }
  if (send_frame(socket_.socket_, zmq::message_t(peer.data(), peer.size()), false))
    socket_.send_bytes(message, cells, to.backlog);
}

}  // namespace steer::transport
