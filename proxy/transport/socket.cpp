#include "proxy/transport/socket.hpp"

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstring>
#include <tuple>

#include "base/random.hpp"
#include "base/text.hpp"
#include "proxy/transport/keys.hpp"

namespace steer::transport {
namespace {

constexpr int linger_ms = 500;
constexpr int longest_between_dials_ms = 800;

std::pair<std::uintptr_t, int> key_of_item(const zmq::pollitem_t& item) {
  return {std::bit_cast<std::uintptr_t>(item.socket), item.fd};
}

// A client's thread takes signals, and ZeroMQ then fails even a call that would not wait.
template <typename Operation>
auto retrying_on_eintr(Operation operation) {
  for (;;) {
    try {
      return operation();
    } catch (const zmq::error_t& error) {
      if (error.num() != EINTR) throw;
    }
  }
}

zmq::send_flags flags_of(bool is_last) {
  return zmq::send_flags::dontwait | (is_last ? zmq::send_flags::none : zmq::send_flags::sndmore);
}

// Orders the hand-over of cells to another thread where the thread sanitizer can see it, as it cannot inside ZeroMQ.
std::atomic<std::int64_t> frames_in_flight = 0;

struct FrameOwner {
  std::shared_ptr<const void> keeper;
  UnsentBytes backlog;
  std::int64_t bytes = 0;
};

void free_frame(void* /*first*/, void* hint) {
  frames_in_flight.fetch_sub(1, std::memory_order_acquire);
  const std::unique_ptr<FrameOwner> owner(static_cast<FrameOwner*>(hint));
  if (owner->backlog) *owner->backlog -= owner->bytes;
}

zmq::message_t zero_copy_frame(const Cells& cells, const UnsentBytes& backlog) {
  auto owner =
      std::make_unique<FrameOwner>(FrameOwner{cells.keeper, backlog, std::ssize(cells.bytes) + bytes_of_a_message});
  zmq::message_t frame(const_cast<std::byte*>(cells.bytes.data()), cells.bytes.size(), free_frame, owner.get());
  const FrameOwner* owned_by_the_frame = owner.release();
  if (backlog) *backlog += owned_by_the_frame->bytes;
  frames_in_flight.fetch_add(1, std::memory_order_release);
  return frame;
}

}  // namespace

ReceivedMessage message_of(std::span<zmq::message_t> frames) {
  ReceivedMessage received{.bytes = std::move(frames[0])};
  if (frames.size() < 2 || frames[1].empty()) return received;
  std::ignore = frames_in_flight.load(std::memory_order_acquire);
  const auto kept = std::make_shared<const zmq::message_t>(std::move(frames[1]));
  received.cells = {kept, {kept->data<std::byte>(), kept->size()}};
  if (frames.size() > 2)
    frames[2].to_string_view().copy(reinterpret_cast<char*>(&received.cells.seal.emplace(Seal{})), sizeof(Seal));
  return received;
}

std::vector<zmq::message_t> receive_frames(zmq::socket_t& socket, std::size_t most) {
  std::vector<zmq::message_t> frames;
  for (bool more = true; more;) {
    zmq::message_t frame;
    if (!retrying_on_eintr([&] { return socket.recv(frame, zmq::recv_flags::dontwait); })) break;
    more = frame.more();
    if (frames.size() < most) frames.push_back(std::move(frame));
  }
  return frames;
}

bool send_frame(zmq::socket_t& socket, zmq::message_t frame, bool is_last) {
  return retrying_on_eintr([&] { return socket.send(frame, flags_of(is_last)); }).has_value();
}

Socket::Socket(zmq::context_t& context, zmq::socket_type type) : socket_(context, type) {
  socket_.set(zmq::sockopt::linger, linger_ms);
  socket_.set(zmq::sockopt::sndhwm, 0);
  // The kernel finds a peer whose host has gone, and keeps a firewall from forgetting an idle link. No thread wakes.
  socket_.set(zmq::sockopt::tcp_keepalive, 1);
  socket_.set(zmq::sockopt::tcp_keepalive_idle, 60);
  socket_.set(zmq::sockopt::tcp_keepalive_intvl, 60);
  socket_.set(zmq::sockopt::tcp_keepalive_cnt, 120);
}

void Socket::connect(const std::string& endpoint, const Credentials& credentials) {
  try {
    socket_.set(zmq::sockopt::reconnect_ivl_max, longest_between_dials_ms);
    socket_.set(zmq::sockopt::curve_serverkey, credentials.server_public_key);
    socket_.set(zmq::sockopt::curve_publickey, public_key_of(credentials.secret_key));
    socket_.set(zmq::sockopt::curve_secretkey, credentials.secret_key);
    socket_.connect(endpoint);
  } catch (const zmq::error_t& error) {
    throw base::Error("cannot connect to {}: {}.", base::quote(endpoint), error.what());
  }
  endpoint_ = endpoint;
}

Socket Socket::dial(zmq::context_t& context, const std::string& endpoint, const Credentials& credentials) {
  Socket made(context, zmq::socket_type::dealer);
  made.connect(endpoint, credentials);
  return made;
}

std::pair<Socket, Socket> Socket::pair(zmq::context_t& context) {
  std::pair ends(Socket(context, zmq::socket_type::pair), Socket(context, zmq::socket_type::pair));
  const std::string endpoint = "inproc://" + base::make_nonce();
  ends.first.socket_.bind(endpoint);
  ends.second.socket_.connect(endpoint);
  return ends;
}

bool Socket::send_bytes(std::string_view message, const Cells& cells, const UnsentBytes& backlog) {
  const bool is_last = cells.bytes.empty();
  const bool is_sent =
      backlog ? send_frame(socket_, zero_copy_frame(Cells::of(std::string(message)), backlog), is_last)
              : retrying_on_eintr([&] { return socket_.send(zmq::buffer(message), flags_of(is_last)); }).has_value();
  if (!is_sent) return false;
  if (is_last) return true;
  return send_frame(socket_, zero_copy_frame(cells, backlog), !cells.seal) &&
         (!cells.seal || send_frame(socket_, zmq::message_t(&*cells.seal, sizeof(Seal)), true));
}

std::optional<ReceivedMessage> Socket::receive() {
  std::vector<zmq::message_t> frames = receive_frames(socket_, 3);
  if (frames.empty()) return std::nullopt;
  ReceivedMessage received = message_of(frames);
  received.envelope = protocol::decode(received.bytes.to_string_view()).value_or(wire::EnvelopeT{});
  return received;
}

Monitor::Monitor(zmq::context_t& context, Socket& watched, int kinds)
    : watched_(watched.socket_.handle()), events_(context, zmq::socket_type::pair) {
  const std::string endpoint = "inproc://" + base::make_nonce();
  events_.set(zmq::sockopt::linger, 0);
  events_.set(zmq::sockopt::rcvhwm, 0);  // ZeroMQ's thread would wait for room, with a lock that closing needs
  if (zmq_socket_monitor(watched_, endpoint.c_str(), kinds) != 0) throw zmq::error_t();
  events_.connect(endpoint);
}

std::optional<Monitor::Event> Monitor::next() {
  const std::vector<zmq::message_t> frames = receive_frames(events_, 1);
  if (frames.empty()) return std::nullopt;
  Event event;
  std::memcpy(&event.kind, frames[0].data(), sizeof event.kind);
  std::memcpy(&event.descriptor, frames[0].data<char>() + sizeof event.kind, sizeof event.descriptor);
  return event;
}

MonitoredSocket::MonitoredSocket(zmq::context_t& context, const std::string& endpoint, const Credentials& credentials,
                                 int kinds, int unconfirmed_ms)
    : socket(context, zmq::socket_type::dealer), monitor(context, socket, kinds) {
  // Lost messages are sent again, so this socket soon gives up a connection to a silent host, and dials again.
  socket.socket_.set(zmq::sockopt::tcp_keepalive_idle, 10);
  socket.socket_.set(zmq::sockopt::tcp_keepalive_intvl, 5);
  socket.socket_.set(zmq::sockopt::tcp_keepalive_cnt, 3);
  socket.socket_.set(zmq::sockopt::connect_timeout, 3000);
  socket.socket_.set(zmq::sockopt::tcp_maxrt, unconfirmed_ms);
  socket.connect(endpoint, credentials);
}

void wait_for(std::vector<zmq::pollitem_t>& items, base::Deadline deadline) {
  using std::chrono::milliseconds;
  retrying_on_eintr([&] {
    const milliseconds left =
        deadline ? std::chrono::ceil<milliseconds>(*deadline - base::Clock::now()) : milliseconds(0);
    return zmq::poll(items, deadline ? std::max(left, milliseconds(0)) : milliseconds(-1));
  });
}

ReadyItems::ReadyItems(const std::vector<zmq::pollitem_t>& items) {
  std::ranges::copy_if(items, std::back_inserter(ready_), [](const auto& item) { return item.revents != 0; });
  std::ranges::sort(ready_, {}, key_of_item);
}

int ReadyItems::events_of(const zmq::pollitem_t& item) const {
  const auto found = std::ranges::equal_range(ready_, key_of_item(item), {}, key_of_item);
  return found.empty() ? 0 : found.front().revents;
}

}  // namespace steer::transport
