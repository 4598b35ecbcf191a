#include "proxy/protocol/socket.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>

#include "proxy/protocol/keys.hpp"
#include "xml-schema/text.hpp"

namespace steer::protocol {
namespace {

constexpr int linger_ms = 500;
constexpr int backlog = 1024;
constexpr std::size_t key_bytes = 32;

// A client's thread takes signals, and ZeroMQ then fails even a call that would not wait.
template <typename Operation>
auto despite_signals(Operation operation) {
  for (;;) {
    try {
      return operation();
    } catch (const zmq::error_t& error) {
      if (error.num() != EINTR) throw;
    }
  }
}

// All the frames of one message, up to `most`. The rest are dropped.
std::vector<zmq::message_t> receive_frames(zmq::socket_t& socket, std::size_t most) {
  std::vector<zmq::message_t> frames;
  for (bool more = true; more;) {
    zmq::message_t frame;
    if (!despite_signals([&] { return socket.recv(frame, zmq::recv_flags::dontwait); })) break;
    more = frame.more();
    if (frames.size() < most) frames.push_back(std::move(frame));
  }
  return frames;
}

void send_frames(zmq::socket_t& socket, const std::vector<zmq::const_buffer>& frames) {
  for (const zmq::const_buffer& frame : frames) {
    const auto flags =
        zmq::send_flags::dontwait | (&frame == &frames.back() ? zmq::send_flags::none : zmq::send_flags::sndmore);
    if (!despite_signals([&] { return socket.send(frame, flags); })) return;
  }
}

using Cells = std::shared_ptr<std::byte>;

// Orders the hand-over of cells to ZeroMQ's thread where the thread sanitizer can see it, as it cannot inside ZeroMQ.
std::atomic<std::int64_t> loans = 0;

void end_loan(void* /*first*/, void* cells) {
  loans.fetch_sub(1, std::memory_order_acquire);
  delete static_cast<Cells*>(cells);
}

wire::Role role_of(zmq::message_t& frame) {
  const char* user = zmq_msg_gets(frame.handle(), "User-Id");
  for (const wire::Role role : wire::EnumValuesRole()) {
    if (user != nullptr && std::string_view(user) == EnumNameRole(role)) return role;
  }
  return wire::Role::nobody;
}

}  // namespace

Deadline earlier(Deadline a, Deadline b) {
  if (!a || !b) return a ? a : b;
  return std::min(*a, *b);
}

Socket::Socket(zmq::context_t& context, zmq::socket_type type)
    : socket_(context, type), listening_(type == zmq::socket_type::router) {
  socket_.set(zmq::sockopt::linger, linger_ms);
  socket_.set(zmq::sockopt::sndhwm, 0);
}

Socket Socket::dial(zmq::context_t& context, const std::string& endpoint, const Credentials& credentials) {
  Socket made(context, zmq::socket_type::dealer);
  try {
    made.socket_.set(zmq::sockopt::curve_serverkey, credentials.server_public_key);
    made.socket_.set(zmq::sockopt::curve_publickey, public_key_of(credentials.secret_key));
    made.socket_.set(zmq::sockopt::curve_secretkey, credentials.secret_key);
    made.socket_.connect(endpoint);
  } catch (const zmq::error_t& error) {
    throw schema::Error("cannot connect to {}: {}.", schema::quote(endpoint), error.what());
  }
  made.endpoint_ = endpoint;
  return made;
}

std::pair<Socket, Socket> Socket::pair(zmq::context_t& context) {
  std::pair ends(Socket(context, zmq::socket_type::pair), Socket(context, zmq::socket_type::pair));
  const std::string endpoint = "inproc://" + make_nonce();
  ends.first.socket_.bind(endpoint);
  ends.second.socket_.connect(endpoint);
  return ends;
}

void Socket::send_bytes(std::string_view message, const std::string& peer) {
  std::vector<zmq::const_buffer> frames;
  if (listening_) frames.push_back(zmq::buffer(peer));
  frames.push_back(zmq::buffer(message));
  send_frames(socket_, frames);
}

void Socket::send_cells(std::string_view message, const std::string& peer, std::shared_ptr<std::byte> cells,
                        std::size_t bytes) {
  auto loan = std::make_unique<Cells>(std::move(cells));
  zmq::message_t last(loan->get(), bytes, end_loan, loan.get());
  [[maybe_unused]] const Cells* now_the_messages = loan.release();
  loans.fetch_add(1, std::memory_order_release);
  const auto more = zmq::send_flags::dontwait | zmq::send_flags::sndmore;
  if (socket_.send(zmq::buffer(peer), more) && socket_.send(zmq::buffer(message), more))
    socket_.send(last, zmq::send_flags::dontwait);
}

std::optional<Received> Socket::receive() {
  const std::size_t header = listening_ ? 1 : 0;
  std::vector<zmq::message_t> frames = receive_frames(socket_, header + 2);
  if (frames.size() <= header) return std::nullopt;
  Received received;
  if (listening_) {
    received.peer = frames[0].to_string();
    received.role = role_of(frames[header]);
  }
  if (auto envelope = decode(frames[header].to_string_view())) received.envelope = std::move(*envelope);
  if (frames.size() > header + 1) received.cells = std::move(frames.back());
  return received;
}

Doorkeeper::Doorkeeper(zmq::context_t& context, std::string server_secret_key,
                       std::map<std::string, wire::Role> public_keys)
    : context_(&context),
      socket_(context, zmq::socket_type::rep),
      secret_key_(std::move(server_secret_key)),
      public_keys_(std::move(public_keys)) {
  socket_.set(zmq::sockopt::linger, 0);
  socket_.bind("inproc://zeromq.zap.01");
}

Socket Doorkeeper::listen(const Address& address, std::int64_t largest_message, int queue) {
  Socket made(*context_, zmq::socket_type::router);
  made.socket_.set(zmq::sockopt::curve_server, true);
  made.socket_.set(zmq::sockopt::curve_secretkey, secret_key_);
  made.socket_.set(zmq::sockopt::zap_domain, "steer");
  made.socket_.set(zmq::sockopt::maxmsgsize, largest_message);
  made.socket_.set(zmq::sockopt::sndhwm, queue);
  made.socket_.set(zmq::sockopt::backlog, backlog);
  try {
    made.socket_.bind("tcp://" + address.bound + ":*");
  } catch (const zmq::error_t& error) {
    throw schema::Error("cannot listen on {}: {}. Name an interface of this host in STEER_INTERFACE.",
                        schema::quote(address.bound), error.what());
  }
  const std::string bound = made.socket_.get(zmq::sockopt::last_endpoint);
  made.endpoint_ = "tcp://" + address.advertised + bound.substr(bound.rfind(':'));
  return made;
}

// ZeroMQ RFC 27: a request is version, id, domain, address, routing id, mechanism and the client's key.
void Doorkeeper::answer() {
  constexpr std::size_t request_frames = 7;
  for (auto request = receive_frames(socket_, request_frames); request.size() > 1;
       request = receive_frames(socket_, request_frames)) {
    std::array<char, key_bytes * 5 / 4 + 1> key{};
    if (request.size() == request_frames && request[5].to_string_view() == "CURVE" && request[6].size() == key_bytes) {
      zmq_z85_encode(key.data(), request[6].data<std::uint8_t>(), key_bytes);
    }
    const auto known = public_keys_.find(key.data());
    const bool admitted = known != public_keys_.end();
    const std::string_view status = admitted ? "200" : "400";
    const std::string_view user = admitted ? EnumNameRole(known->second) : "";
    send_frames(socket_, {zmq::str_buffer("1.0"), zmq::buffer(request[1].to_string_view()), zmq::buffer(status),
                          zmq::str_buffer(""), zmq::buffer(user), zmq::str_buffer("")});
  }
}

void wait_for(std::vector<zmq::pollitem_t>& items, Deadline deadline) {
  using std::chrono::milliseconds;
  despite_signals([&] {
    const milliseconds left = deadline ? std::chrono::ceil<milliseconds>(*deadline - Clock::now()) : milliseconds(0);
    return zmq::poll(items, deadline ? std::max(left, milliseconds(0)) : milliseconds(-1));
  });
}

}  // namespace steer::protocol
